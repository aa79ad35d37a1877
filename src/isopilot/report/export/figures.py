"""Writes the figures of an export: a set for each framework and gas."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from isopilot.errors import InputError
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
    x = x_axis(campaign.manifest)
    if x is None:
        raise InputError("the campaign has no temperatures, pressures or sweep to plot; export csv")
    groups, kinds, boxes = _gather(selection)
    laid_over, units = overlays(measured, boxes), axis_units(campaign.manifest)
    if laid_over and units[x] != "Pa":
        raise InputError("the figure is not against pressure; leave --measured out")
    if "density:liquid" in kinds and (curves := coexistence_curves(campaign)):
        path = names.path([campaign.manifest.name, "coexistence"], suffix)
        with writing_bytes(path) as file:
            save_for_journal(partial(plot_coexistence_curves, curves), file, suffix)
        yield path
    small = sum(map(len, groups.values())) <= MOST_REWEIGHTED and units[x] == "Pa"
    between = bands(campaign, unit=selection.unit, **selection.chosen) if small else []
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
