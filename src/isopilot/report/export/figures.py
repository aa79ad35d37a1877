"""Writes the figures of an export: a set for each framework and gas."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from isopilot.errors import InputError, suggest
from isopilot.formats.measured import Measured
from isopilot.phases import coexistence_curves
from isopilot.plot.journal import Curve, Dot, Plot, plot_curves, save_for_journal
from isopilot.plot.phases import plot_coexistence_curves
from isopilot.report.export.selection import Selection
from isopilot.report.export.sheets import Sheet, x_axis
from isopilot.report.html.curves import MOST_REWEIGHTED, bands
from isopilot.report.output import Names, writing_bytes
from isopilot.report.overlays import Boxes, Overlay, overlays
from isopilot.report.stored import axis_units, kind_of
from isopilot.results.point import Result
from isopilot.units.constants import BAR

log = logging.getLogger("isopilot")

_MOST_SHEETS = 100
_WHICH = ("framework", "gas")


def write_figures(
    selection: Selection,
    folder: Path,
    suffix: str,
    measured: Sequence[Measured] = (),
    logarithmic: bool | None = None,
) -> Iterator[Path]:
    """Write the figures in the format that ``suffix`` names, and yield each path."""
    campaign, names = selection.campaign, Names(folder)
    x, units = _axes(selection, measured)
    groups, kinds, boxes = _gather(selection)
    laid_over = overlays(measured, boxes)
    if "density:liquid" in kinds and (curves := coexistence_curves(campaign)):
        path = names.path([campaign.manifest.name, "coexistence"], suffix)
        with writing_bytes(path) as file:
            save_for_journal(partial(plot_coexistence_curves, curves), file, suffix)
        yield path
    between = _bands(selection, sum(map(len, groups.values())), units[x])
    for (framework, gas), points in groups.items():
        own = {name: kinds[name] for point in points for name in point["observables"]}
        words = [str(each) for each in (framework, gas) if each is not None]
        here = [each for each in laid_over if each.gas == gas and framework in each.frameworks]
        sheet = Sheet(points, x, units, own, between)
        for plot in (each for each in sheet.plots() if each.series):
            path = names.path([*(words or [campaign.manifest.name]), plot.name], suffix)
            whole = replace(plot, measured=[*_measured(plot, here, framework, points, own)])
            with writing_bytes(path) as file:
                save_for_journal(
                    partial(plot_curves, whole, sheet.title, logarithmic), file, suffix
                )
            yield path


def draw_together(
    selection: Selection,
    observable: str | None,
    measured: Sequence[Measured],
    logarithmic: bool | None,
    ax: Axes | None,
) -> Axes:
    """Draw one observable of every framework and gas on ``ax``, or on a new figure of pyplot's."""
    x, units = _axes(selection, measured)
    groups, kinds, boxes = _gather(selection)
    points = [point for group in groups.values() for point in group]
    if len({bool(box["mass"]) for box in boxes.values()}) > 1 and not selection.unit:
        raise InputError("an empty box has no loading by mass; choose a framework, or molecules/uc")
    sheet = Sheet(points, x, units, kinds, _bands(selection, len(points), units[x]))
    plots = {each.name.casefold(): each for each in sheet.plots() if each.series}
    if not plots:
        raise InputError("no point has a result to plot yet", file=selection.campaign.folder)
    name = observable or next(iter(plots))
    if name.casefold() not in plots:
        raise InputError(f'no point has a value of "{name}"; {suggest(name, plots)}')
    plot = plots[name.casefold()]
    beside = [
        curve
        for each in overlays(measured, boxes)
        for curve in _measured(plot, [each], next(iter(each.frameworks)), points, kinds)
    ]
    if ax is None:
        from matplotlib import pyplot  # a notebook and pyplot.show() find only its figures

        ax = pyplot.subplots(figsize=(5.6, 4), layout="constrained")[1]
    return plot_curves(replace(plot, measured=beside), sheet.title, logarithmic, ax=ax)


def _axes(selection: Selection, measured: Sequence[Measured]) -> tuple[str, dict[str, str]]:
    """The campaign's axis that runs along x, and the unit of each of its axes."""
    manifest = selection.campaign.manifest
    x, units = x_axis(manifest), axis_units(manifest)
    if x is None:
        raise InputError("the campaign has no temperatures, pressures or sweep to plot; export csv")
    if measured and units[x] != "Pa":
        raise InputError("the figure is not against pressure; leave --measured out")
    return x, units


def _bands(selection: Selection, points: int, x_unit: str) -> Sequence[Any]:
    """The reweighted curves between the points, if they are few enough."""
    if points > MOST_REWEIGHTED or x_unit != "Pa":
        return []
    return bands(selection.campaign, unit=selection.unit, **selection.chosen)


def _gather(selection: Selection) -> tuple[dict[Any, list[Result]], dict[str, str], Boxes]:
    """The points and a box of each framework and gas, and the kind of each observable."""
    groups: dict[tuple[Any, ...], list[Result]] = {}
    kinds: dict[str, str] = {}
    boxes: dict[tuple[Any, ...], Any] = {}
    for point, box in selection:
        key = tuple(map(point["parameters"].get, _WHICH))
        groups.setdefault(key, []).append(point)
        kinds |= {name: kind_of(name, box) for name in point["observables"]}
        if box:
            boxes[key] = box
        if len(groups) > _MOST_SHEETS:
            raise InputError(
                f"figures of over {_MOST_SHEETS} frameworks and gases are too many; choose some"
                " with --framework or --gas"
            )
    return groups, kinds, boxes


def _measured(
    plot: Plot, here: Sequence[Overlay], framework: Any, points: list[Result], kinds: dict[str, str]
) -> Iterator[Curve]:
    """The measurements for a plot: those of its kind of loading, and those of unknown kind."""
    if not kinds.get(plot.name) or plot.name not in ("loading", "excess"):
        return
    unit = next(
        p["observables"][plot.name]["unit"] for p in points if plot.name in p["observables"]
    )
    for overlay in here:
        found = overlay.measured.in_unit(unit, overlay.frameworks[framework])
        if found.kind == ("absolute" if plot.name == "excess" else "excess"):
            if "excess" in kinds:
                continue
            log.warning(
                "%s: its loadings are excess, and the campaign's absolute; give the framework a"
                " void_fraction to compare like with like",
                found.source,
            )
        rows = zip(found.pressures, found.loadings, found.uncertainties, strict=True)
        yield Curve(overlay.label, [Dot(p / BAR, n, error) for p, n, error in rows])
