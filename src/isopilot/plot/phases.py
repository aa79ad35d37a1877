"""The figures of phase coexistence: from ln Π(N), from Gibbs runs and from a Gibbs campaign."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from isopilot.phases.series import label
from isopilot.plot.drawing import Panels, Plain, dot_style, floats, literal, panels, unzipped
from isopilot.plot.palette import GREEN, GREY, INK, PHASE_COLOURS, PINK, SHADE, series_colour
from isopilot.units.printing import plus_minus

if TYPE_CHECKING:
    from isopilot.phases.saturation import GibbsRun, Saturation
    from isopilot.phases.transition import Transition
    from isopilot.thermo.gibbs import Equilibrium
    from isopilot.thermo.peaks import Histogram

_BOX_COLOURS = (GREEN, PINK)
_MOST_RUNS = 12
_MOST_DOTS = 5000


def plot_transition(transition: Transition, *, axes: Panels | None = None) -> list[Axes]:
    """Draw ln Π(N) at coexistence, beside the isotherm with its metastable branches.

    Args:
        transition: What ``isopilot.phases.read_transition`` returns.
        axes: Two panels; by default, a new figure's.

    Returns:
        The panel of ln Π and that of the isotherm, whose density is in molecules per unit volume.

    Raises:
        InputError: ``axes`` has another number of panels.
    """
    left, right = panels(axes, 2, size=(4.2, 3.4))
    states, both = transition.states, transition.coexistence
    ln_z = both.ln_z if both else states.ln_z
    ln_pi = states.at(ln_z)
    left.plot(states.counts, ln_pi, color=INK, linewidth=1.2)
    left.set(xlabel="Molecules, $N$", ylabel=r"$\ln\,\Pi(N)$", xlim=(states.first, states.last))
    left.set_title(rf"$\ln z = {ln_z:.4f}$, {'coexistence' if both else 'one phase'}", size=10)
    rows = transition.isotherm()
    line = {name: floats([row[name] for row in rows]) for name in (rows[0] if rows else ())}
    right.plot(line.get("ln_z", []), line.get("density", []), c=INK, lw=1.2, label="equilibrium")
    right.set(xlabel=r"$\ln z$", ylabel="Density, $N/V$")
    if both:
        left.set_ylim(ln_pi.max() - 1.5 * both.barrier - 4, ln_pi.max() + 0.1 * both.barrier + 1)
        left.axvline(both.divide, color=GREY, linestyle=":", linewidth=1)
        for phase, colour in PHASE_COLOURS.items():
            molecules = getattr(both, phase).molecules
            beyond = line["ln_z"] >= ln_z if phase == "vapour" else line["ln_z"] <= ln_z
            left.plot(molecules, np.interp(molecules, states.counts, ln_pi), "o", color=colour)
            right.plot(ln_z, molecules / transition.volume, "o", color=colour, label=phase)
            branch = np.where(beyond, line[f"{phase}_density"], np.nan)
            right.plot(line["ln_z"], branch, "--", color=colour, label=f"metastable {phase}")
        metastable = line["ln_z"][np.isfinite(line["vapour_density"] + line["liquid_density"])]
        reach = 2 * np.abs(metastable - ln_z).max(initial=0.1)
        right.set_xlim(ln_z - reach, ln_z + reach)
        right.locator_params(axis="x", nbins=5)
        right.legend(frameon=False, fontsize=8)
    return [left, right]


def plot_saturation(saturation: Saturation, *, axes: Panels | None = None) -> list[Axes]:
    """Draw both boxes' densities (g/mL) in each Gibbs run by cycle, beside its histograms.

    That of the densities shows the fitted Gaussians, and shades the tops. Those of the pressure
    (kPa) and of Z are of the samples under the tops.

    Args:
        saturation: What ``isopilot.phases.read_saturation`` returns. Up to 12 runs are drawn.
        axes: Four panels for each run; by default, a new figure's.

    Returns:
        The first run's trajectory and three histograms, then the second run's, and so on.

    Raises:
        InputError: ``axes`` has another number of panels.
    """
    runs = saturation.runs[:_MOST_RUNS]
    size = (3.0, 3.6 if len(runs) == 1 else 2.4)
    grid = panels(axes, 4 * len(runs), columns=4, size=size, width_ratios=(5, 3, 2, 2))
    for index, run in enumerate(runs):
        trajectory, density, pressure, z = grid[4 * index : 4 * index + 4]
        density.sharey(trajectory)
        _draw_trajectory(trajectory, run)
        _draw_peaks(density, run.equilibrium)
        _draw_under_tops(pressure, run.equilibrium, "pressure", "Pressure (kPa)")
        _draw_under_tops(z, run.equilibrium, "Z", "$Z$")
    for ax, words in zip(grid[-4:], ("Cycle", "Samples", "Samples", "Samples"), strict=True):
        ax.set_xlabel(words)
    grid[0].legend(frameon=False, fontsize=8, ncols=3, loc="lower right", bbox_to_anchor=(1, 0.98))
    return grid


def _draw_trajectory(ax: Axes, run: GibbsRun) -> None:
    density = run.trajectory.density
    cycles = np.arange(0, len(density), math.ceil(len(density) / _MOST_DOTS))
    for box, colour in enumerate(_BOX_COLOURS):
        ax.plot(cycles, density[cycles, box], color=colour, lw=0.6, label=f"box {box + 1}")
    if run.equilibrium.t0:
        ax.axvspan(0, run.equilibrium.t0, color=SHADE, linewidth=0, label="transient")
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.set(ylabel="Density (g/mL)", xlim=(0, len(density)))
    ax.set_title(literal("/".join(Path(run.name).parts[-2:])[-40:]), size=9, loc="left")


def _draw_peaks(ax: Axes, found: Equilibrium) -> None:
    for phase, colour in PHASE_COLOURS.items():
        _draw_bins(ax, found.histograms[phase]["density"], GREY)
        ax.axhspan(*found.tops[phase], color=colour, alpha=0.25, linewidth=0)
        if fitted := found.gaussians[phase]:
            z = np.linspace(-2.5, 2.5, 101)
            heights = fitted.height * np.exp(-(z**2) / 2)
            ax.plot(heights, fitted.centre + z * fitted.deviation, color=INK, linewidth=0.9)
        if top := found.properties[phase]["density"].histogram:
            words = f"{phase} {plus_minus(top.mean, top.half_width)}"
            ax.axhline(top.mean, color=colour, linewidth=1, label=words)
    ax.tick_params(labelleft=False)
    ax.legend(frameon=False, fontsize=7, loc="center right", handlelength=1)


def _draw_under_tops(ax: Axes, found: Equilibrium, name: str, words: str) -> None:
    ax.set_ylabel(words)
    for phase, colour in PHASE_COLOURS.items():
        if histogram := found.histograms[phase].get(name):
            _draw_bins(ax, histogram, colour)
    if not ax.has_data():
        ax.text(0.5, 0.5, "not known", color=GREY, ha="center", transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])


def _draw_bins(ax: Axes, histogram: Histogram, colour: str) -> None:
    counts, edges = histogram.counts, histogram.edges
    ax.stairs(counts, edges, orientation="horizontal", fill=True, color=colour, alpha=0.6)


def plot_coexistence_curves(curves: Sequence[Plain], *, ax: Axes | None = None) -> Axes:
    """Draw the temperature (K) against the densities of both phases (g/mL), with 95% intervals.

    A star marks the critical point. Points that were left out of its fit are hollow.

    Args:
        curves: What ``isopilot.phases.coexistence_curves`` returns.
        ax: Where to draw; by default, on a new figure.

    Returns:
        The axes.
    """
    (ax,) = panels(ax, 1, size=(5.2, 4.0))
    for index, curve in enumerate(curves):
        colour, name = series_colour(index), literal(label(curve["parameters"]))
        ax.plot([], [], "o", color=colour, markersize=5, label=name)
        for point in (each for each in curve["points"] if each["status"] != "merged"):
            means, widths = unzipped([point[phase] for phase in PHASE_COLOURS])
            face = colour if point["fitted"] else "white"
            ax.errorbar(means, [point["temperature"]] * 2, xerr=widths, **dot_style(colour, face))
        if line := curve["curve"]:
            for phase in PHASE_COLOURS:
                ax.plot(line[phase], line["temperatures"], color=colour, linewidth=1)
            diameter = np.add(line["liquid"], line["vapour"]) / 2
            ax.plot(diameter, line["temperatures"], ":", color=colour, linewidth=1)
            critical = [curve["critical"][key] for key in ("density", "temperature")]
            (x, y), (dx, dy) = unzipped(critical)
            words = rf"$T_\mathrm{{c}}$ = {plus_minus(y, dy)} K"
            ax.errorbar(x, y, dy, dx, label=words, color=colour, fmt="*", ms=10, lw=1)
    ax.set(xlabel="Density (g/mL)", ylabel="Temperature (K)", xlim=(0, None))
    ax.legend(frameon=False, fontsize=8, loc="upper right")
    return ax
