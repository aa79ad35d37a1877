"""The results of ``analyze`` as a CSV file, figures and AIF files."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

import isopilot
from isopilot.errors import InputError
from isopilot.plot.journal import Curve, Dot, Plot, plot_curves, save_for_journal
from isopilot.plot.saving import save_figure
from isopilot.plot.series import plot_series
from isopilot.recordings.findings import Findings, estimates_in
from isopilot.recordings.states import AXES, RecordedStates, isotherm_of
from isopilot.recordings.summary import UNITS, write_points_csv
from isopilot.report.export.aif import Row, forcefield_items, write_aif
from isopilot.report.output import Names, writing, writing_bytes
from isopilot.units.printing import cell_text, with_unit

log = logging.getLogger("isopilot")


def export_runs(
    runs: RecordedStates, points: list[Findings], batch: int, folder: Path
) -> Iterator[Path]:
    """Write all that these runs allow, and yield each path. ``points`` are their findings."""
    with writing(path := folder / "analysis.csv") as table:
        write_points_csv(table, points)
    yield path
    if len(points) == 1:
        save_figure(draw(runs, points, batch), path := folder / "analysis.png")
        yield path
    else:
        try:
            plot = _plot(points)
        except InputError as error:
            log.warning("no figure: %s", error.message)
        else:
            with writing_bytes(path := folder / "analysis.png") as file:
                save_for_journal(partial(plot_curves, *plot), file, "png")
            yield path
    yield from _aifs(runs, points, Names(folder))


def draw(runs: RecordedStates, points: list[Findings], batch: int) -> Axes:
    """The series of one state point, or the means of many against what varies among them."""
    if len(points) == 1:
        return plot_series(runs.points[0].chains, points[0], batch)[0]
    return plot_curves(*_plot(points))


def _plot(points: list[Findings]) -> tuple[Plot, str]:
    """The means of the points that have the first one's quantity, and a title."""
    points = [each for each in points if each["mean"] is not None]
    if not points:
        raise InputError("no state point has a mean to draw")
    kind, unit = points[0]["column"].partition(":")[0], points[0]["unit"]
    if any((each["column"].partition(":")[0], each["unit"]) != (kind, unit) for each in points):
        raise InputError("the runs give different quantities; choose one with --column")
    states = [each["parameters"] for each in points]
    names = dict.fromkeys(name for state in states for name in state)
    varied = [name for name in names if len({state.get(name) for state in states}) > 1]
    numeric = [x for x in varied if not any(isinstance(s.get(x, ""), str) for s in states)]
    along = [name for name in numeric if name.partition(":")[0] in AXES]
    x = next(iter(along or numeric), None)
    apart = [name for name in varied if name != x and name in isotherm_of(dict.fromkeys(names, ""))]
    curves: dict[str, list[Dot]] = {}
    for place, (point, state) in enumerate(zip(points, states, strict=True), 1):
        for name, found in estimates_in(point).items():
            if name.partition(":")[0] == kind and found["mean"] is not None:
                words = [_word(each, state[each]) for each in apart if each in state]
                label = ", ".join(filter(None, [*words, name.partition(":")[2]]))
                status = "converged" if found["status"] == "converged" else "unconverged"
                dot = Dot(
                    state[x] if x else place, found["mean"], found["half_width"], state=status
                )
                curves.setdefault(label, []).append(dot)
    series = [Curve(k, sorted(v, key=lambda dot: dot.x), bool(x)) for k, v in curves.items()]
    x_label = with_unit(x, UNITS.get(x.partition(":")[0], "")) if x else "row of the table"
    title = ", ".join(_word(name, states[0][name]) for name in names if name not in varied)
    return Plot(kind, x_label, with_unit(kind, unit), series), title


def _word(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    return f"{cell_text(value)} {UNITS[name]}" if name in UNITS else f"{name} = {cell_text(value)}"


def _aifs(runs: RecordedStates, points: list[Findings], names: Names) -> Iterator[Path]:
    """Readers of AIF take every row for a result, so it gets only the points that converged."""
    isotherms: dict[tuple[str, tuple[tuple[str, object], ...]], list[Row]] = {}
    for state, point in zip(runs.points, points, strict=True):
        origin, pressure = state.chains[0].origin, state.parameters.get("pressure")
        if not (origin.box and isinstance(pressure, int | float) and pressure):
            continue
        estimates = estimates_in(point)
        loadings = [x for name, x in estimates.items() if name.partition(":")[0] == "loading"]
        whole = len(loadings) == len(origin.box.adsorbates)
        if whole and all(each["status"] == "converged" for each in loadings):
            good = {
                k: x for k, x in estimates.items() if x.get("status", "converged") == "converged"
            }
            row = Row(pressure, False, good, asdict(origin.box), point["flags"])
            shared = tuple(isotherm_of(state.parameters).items())
            isotherms.setdefault((origin.engine, shared), []).append(row)
    for (engine, parameters), rows in isotherms.items():
        rows.sort(key=lambda row: row.pressure)
        items = {
            "_audit_creation_method": f"isopilot {isopilot.__version__}, from the engine's output",
            "_simltn_code": engine or None,
            "_simltn_sampling": "GCMC",
            **forcefield_items(None, ""),
        }
        for index in range(len(rows[0].box["adsorbates"])):
            yield write_aif(names, rows, index, dict(parameters), "framework", items)
    if left_out := len(points) - sum(map(len, isotherms.values())):
        why = "for want of a pressure, or of a converged loading in mol/kg"
        log.warning("points left out of AIF, %s: %s", why, f"{left_out:,}")
