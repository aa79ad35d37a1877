"""The figures of ``coexist``, ``gemc`` and ``reweight``. matplotlib is loaded when one is drawn."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from isopilot.errors import InputError
from isopilot.phases.series import label
from isopilot.units.printing import plus_minus

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from isopilot.phases.saturation import GibbsRun, Saturation
    from isopilot.phases.transition import Transition

Plain = Mapping[str, Any]

#: Okabe and Ito's, which the colour-blind can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_PHASE_COLOURS = {"liquid": _COLOURS[0], "vapour": _COLOURS[1]}
_BOX_COLOURS = _COLOURS[2:4]
_MOST_PANELS = 12
_MOST_DOTS = 5000


def transition_figure(found: Transition) -> Figure:
    """ln Π at coexistence, beside the isotherm with its metastable branches."""
    figure, (left, right) = _panels(1, 2, (8.4, 3.4))
    states, both = found.states, found.coexistence
    ln_z = both.ln_z if both else states.ln_z
    ln_pi = states.at(ln_z)
    left.plot(states.counts, ln_pi, color="black", linewidth=1.2)
    left.set(xlabel="Molecules, $N$", ylabel=r"$\ln\,\Pi(N)$", xlim=(states.first, states.last))
    left.set_title(rf"$\ln z = {ln_z:.4f}$, {'coexistence' if both else 'one phase'}", size=10)
    rows = found.isotherm()
    line = {name: _floats([row[name] for row in rows]) for name in (rows[0] if rows else ())}
    right.plot(line.get("ln_z", []), line.get("density", []), "k", lw=1.2, label="equilibrium")
    right.set(xlabel=r"$\ln z$", ylabel="Density, $N/V$")
    if both:
        left.set_ylim(ln_pi.max() - 1.5 * both.barrier - 4, ln_pi.max() + 0.1 * both.barrier + 1)
        left.axvline(both.divide, color="0.6", linestyle=":", linewidth=1)
        for phase, colour in _PHASE_COLOURS.items():
            molecules, sign = getattr(both, phase).molecules, 1 if phase == "vapour" else -1
            left.plot(molecules, np.interp(molecules, states.counts, ln_pi), "o", color=colour)
            right.plot(ln_z, molecules / found.volume, "o", color=colour, label=phase)
            branch = np.where(sign * (line["ln_z"] - ln_z) >= 0, line[f"{phase}_density"], np.nan)
            right.plot(line["ln_z"], branch, "--", color=colour, label=f"metastable {phase}")
        metastable = line["ln_z"][np.isfinite(line["vapour_density"] + line["liquid_density"])]
        reach = 2 * np.abs(metastable - ln_z).max(initial=0.1)
        right.set_xlim(ln_z - reach, ln_z + reach)
        right.locator_params(axis="x", nbins=5)
        right.legend(frameon=False, fontsize=8)
    return figure


def saturation_figure(found: Saturation) -> Figure:
    """For each run, both boxes' densities by cycle, beside their pooled histogram."""
    runs = found.runs[:_MOST_PANELS]
    size = (8.0, 0.6 + 3 * len(runs) ** 0.8)
    figure, axes = _panels(len(runs), 2, size, sharey=True, width_ratios=(3, 1))
    for run, left, right in zip(runs, axes[::2], axes[1::2], strict=True):
        _draw_trajectory(left, run)
        _draw_histogram(right, run)
    axes[-2].set_xlabel("Cycle")
    axes[-1].set_xlabel("Samples")
    axes[0].legend(frameon=False, fontsize=8, ncols=3, loc="lower right", bbox_to_anchor=(1, 0.98))
    return figure


def _draw_trajectory(axes: Axes, run: GibbsRun) -> None:
    density = run.trajectory.density
    cycles = np.arange(0, len(density), math.ceil(len(density) / _MOST_DOTS))
    for box, colour in enumerate(_BOX_COLOURS):
        axes.plot(cycles, density[cycles, box], color=colour, lw=0.6, label=f"box {box + 1}")
    if run.equilibrium.t0:
        axes.axvspan(0, run.equilibrium.t0, color="0.85", linewidth=0, label="transient")
    axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set(ylabel="Density (g/mL)", xlim=(0, len(density)))
    axes.set_title(_literal("/".join(Path(run.name).parts[-2:])[-40:]), size=9, loc="left")


def _draw_histogram(axes: Axes, run: GibbsRun) -> None:
    kept = run.trajectory.density[run.equilibrium.t0 :].ravel()
    heights, edges = np.histogram(kept, int(np.clip(2 * math.sqrt(len(kept)), 30, 200)))
    axes.stairs(heights, edges, orientation="horizontal", fill=True, color="0.65")
    for phase, colour in _PHASE_COLOURS.items():
        axes.axhspan(*run.equilibrium.tops[phase], color=colour, alpha=0.25, linewidth=0)
        if top := run.equilibrium.properties[phase]["density"].histogram:
            words = f"{phase} {plus_minus(top.mean, top.half_width)}"
            axes.axhline(top.mean, color=colour, linewidth=1, label=words)
    axes.legend(frameon=False, fontsize=7, loc="center right", handlelength=1)


def curves_figure(curves: Sequence[Plain]) -> Figure:
    """Temperature against both densities. Points that were not fitted are hollow."""
    figure, (axes,) = _panels(1, 1, (5.2, 4.0))
    for index, curve in enumerate(curves):
        colour, name = _COLOURS[index % len(_COLOURS)], _literal(label(curve["parameters"]))
        axes.plot([], [], "o", color=colour, markersize=5, label=name)
        for point in (each for each in curve["points"] if each["status"] != "merged"):
            means, widths = _estimates([point[phase] for phase in _PHASE_COLOURS])
            face = colour if point["fitted"] else "white"
            axes.errorbar(means, [point["temperature"]] * 2, xerr=widths, **_dots(colour, face))
        if line := curve["curve"]:
            for phase in _PHASE_COLOURS:
                axes.plot(line[phase], line["temperatures"], color=colour, linewidth=1)
            diameter = np.add(line["liquid"], line["vapour"]) / 2
            axes.plot(diameter, line["temperatures"], ":", color=colour, linewidth=1)
            (x, y), (dx, dy) = _estimates(
                [curve["critical"][k] for k in ("density", "temperature")]
            )
            words = rf"$T_\mathrm{{c}}$ = {plus_minus(y, dy)} K"
            axes.errorbar(x, y, dy, dx, label=words, color=colour, fmt="*", ms=10, lw=1)
    axes.set(xlabel="Density (g/mL)", ylabel="Temperature (K)", xlim=(0, None))
    axes.legend(frameon=False, fontsize=8, loc="upper right")
    return figure


def isotherms_figure(isotherms: Sequence[Plain]) -> Figure:
    """A panel for each framework and gas: bands, and the simulated points on them."""
    panels: dict[str, list[Plain]] = {}
    for each in isotherms:
        panels.setdefault(label(each["parameters"]), []).append(each)
    if len(panels) > _MOST_PANELS:
        raise InputError(
            f"a figure holds {_MOST_PANELS} panels, not {len(panels)}; add --framework or --gas"
        )
    columns = min(3, math.ceil(math.sqrt(len(panels))))
    rows = math.ceil(len(panels) / columns)
    figure, grid = _panels(rows, columns, (1 + 4.2 * columns, 0.4 + 3.4 * rows))
    for axes, (title, members) in zip(grid, panels.items(), strict=False):
        lines = [(each, name) for each in members for name in each["observables"]]
        for index, (each, name) in enumerate(lines):
            _draw_isotherm(axes, each, name, _COLOURS[index % len(_COLOURS)])
        pressures = [pressure for each in members for pressure in each["pressures"]]
        if max(pressures) > 50 * min(pressures):
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
        axes.set(xlabel="Pressure (bar)", ylabel=f"Loading ({members[0]['unit']})", ylim=(0, None))
        axes.set_title(_literal(title), size=10)
        axes.legend(frameon=False, fontsize=8)
    for axes in grid[len(panels) :]:
        axes.remove()
    return figure


def _draw_isotherm(axes: Axes, isotherm: Plain, name: str, colour: str) -> None:
    bar, band = _floats(isotherm["pressures"]) / 1e5, isotherm["observables"][name]
    mean, width = _floats(band["mean"]), _floats(band["half_width"])
    words = _literal(f"{name.partition(':')[2]} {isotherm['temperature']:g} K".strip())
    style = ("-" if isotherm["simulated"] else "--") + ("." if len(bar) < 10 else "")
    axes.fill_between(bar, mean - width, mean + width, color=colour, alpha=0.25, linewidth=0)
    axes.plot(bar, mean, style, color=colour, linewidth=1.2, label=words)
    if points := isotherm["points"]:
        means, widths = _estimates([point["observables"][name] for point in points])
        axes.errorbar([point["pressure"] / 1e5 for point in points], means, widths, **_dots(colour))


def _panels(
    rows: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Figure, list[Axes]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in grid:
        axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=9)
    return figure, grid


def _dots(colour: str, face: str | None = None) -> dict[str, Any]:
    return {"fmt": "o", "color": colour, "mfc": face or colour, "ms": 4, "capsize": 2, "lw": 1}


def _floats(values: Sequence[float | None]) -> Any:
    return np.array(values, dtype=np.float64)


def _estimates(estimates: Sequence[Plain]) -> tuple[Any, Any]:
    means, widths = (_floats([each[key] for each in estimates]) for key in ("mean", "half_width"))
    return means, np.nan_to_num(widths)


def _literal(text: str) -> str:
    """matplotlib reads what stands between dollars as mathematics."""
    return text.replace("$", r"\$")
