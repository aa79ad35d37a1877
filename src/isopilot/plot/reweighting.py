"""The figure of reweighted isotherms."""

from __future__ import annotations

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from isopilot.errors import InputError
from isopilot.phases.series import axis_heading, label
from isopilot.plot.drawing import Panels, Plain, dot_style, floats, literal, panels, unzipped
from isopilot.plot.palette import series_colour

_MOST_PANELS = 12


def plot_isotherms(isotherms: Sequence[Plain], *, axes: Panels | None = None) -> list[Axes]:
    """Draw reweighted isotherms with their 95% bands, and the simulated points on them.

    A pressure is in bar. A temperature that was not simulated has a dashed line.

    Args:
        isotherms: What ``isopilot.phases.continuous_isotherms`` returns.
        axes: One panel for each pair of a framework and a gas; by default, a new figure's.

    Returns:
        The panels, in the order of ``isotherms``.

    Raises:
        InputError: There is no isotherm, ``axes`` has another number of panels, or a new figure
            would have over 12.
    """
    groups: dict[str, list[Plain]] = {}
    for each in isotherms:
        groups.setdefault(label(each["parameters"]), []).append(each)
    if not groups:
        raise InputError("there is no isotherm to draw")
    if axes is None and len(groups) > _MOST_PANELS:
        raise InputError(
            f"a figure holds {_MOST_PANELS} panels, not {len(groups)}; add --framework or --gas"
        )
    grid = panels(axes, len(groups), columns=min(3, math.ceil(math.sqrt(len(groups)))))
    for ax, (title, members) in zip(grid, groups.items(), strict=True):
        lines = [(each, name) for each in members for name in each["observables"]]
        for index, (each, name) in enumerate(lines):
            _draw_isotherm(ax, each, name, series_colour(index))
        values = [value for each in members for value in each["values"]]
        if 0 < 50 * min(values) < max(values):
            ax.set_xscale("log")
            ax.xaxis.set_major_formatter("{x:g}")
        else:
            ax.locator_params(axis="x", nbins=5)
        heading, unit = axis_heading(members[0]["axis"])[0], members[0]["unit"]
        ax.set_xlabel(literal(heading.replace("pressure", "Pressure")))
        ax.set(ylabel=f"Loading ({unit})" if unit else "Molecules", ylim=(0, None))
        ax.set_title(literal(title), size=10)
        ax.legend(frameon=False, fontsize=8)
    return grid


def _draw_isotherm(ax: Axes, isotherm: Plain, name: str, colour: str) -> None:
    axis, band = isotherm["axis"], isotherm["observables"][name]
    scale = axis_heading(axis)[1]
    x = floats(isotherm["values"]) / scale
    mean, width = floats(band["mean"]), floats(band["half_width"])
    words = literal(f"{name.partition(':')[2]} {isotherm['temperature']:g} K".strip())
    style = ("-" if isotherm["simulated"] else "--") + ("." if len(x) < 10 else "")
    ax.fill_between(x, mean - width, mean + width, color=colour, alpha=0.25, linewidth=0)
    ax.plot(x, mean, style, color=colour, linewidth=1.2, label=words)
    if points := isotherm["points"]:
        means, widths = unzipped([point["observables"][name] for point in points])
        ax.errorbar([point[axis] / scale for point in points], means, widths, **dot_style(colour))
