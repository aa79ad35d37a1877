"""The findings at many state points, as rows for a table or a CSV file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TextIO

from isopilot.files.spreadsheet import write_csv
from isopilot.recordings.estimates import Request
from isopilot.recordings.findings import Findings, advice, estimates_in, findings
from isopilot.recordings.states import RecordedStates
from isopilot.units.printing import STATE_UNITS

#: The units of the parameters that have the same one in every engine's output.
UNITS = {**STATE_UNITS, "fugacity": "Pa"}


def summarise(runs: RecordedStates, request: Request) -> Findings:
    """JSON data: the findings at each of the ``points``, and the files that were ``skipped``."""
    points = [findings(x.chains, request) | {"parameters": x.parameters} for x in runs.points]
    skipped = [{"file": str(each.file), "reason": each.message} for each in runs.skipped]
    return {"points": points, "skipped": skipped}


def notes_on(runs: RecordedStates, request: Request) -> Iterator[str]:
    """Each note once, however many files it is about; then what was skipped."""
    files: dict[str, dict[str, None]] = {}
    for series in (series for point in runs.points for series in point.chains):
        for note in (*series.notes, *advice(series, request)):
            files.setdefault(note, {})[series.source] = None
    for note, (first, *more) in files.items():
        yield f"{first} and {len(more):,} more: {note}" if more else f"{first}: {note}"
    yield from (f"skipped {each}" for each in runs.skipped)


def write_points_csv(to: TextIO, points: list[Findings]) -> None:
    """Write ``csv_rows`` as CSV."""
    rows = csv_rows(points)
    write_csv(to, list(dict.fromkeys(name for row in rows for name in row)), rows)


def heading(parameter: str) -> str:
    """A parameter's name, with its unit if it has one."""
    unit = UNITS.get(parameter.partition(":")[0])
    return f"{parameter} [{unit}]" if unit else parameter


def files_of(point: Findings) -> list[str]:
    """The files that a point's findings come from."""
    return [each["file"] for each in point.get("chains", [point])]


def csv_rows(points: list[Findings]) -> list[dict[str, Any]]:
    """A row for each point, with every estimate and the engine's own beside it."""
    names = dict.fromkeys(name for point in points for name in point["parameters"])
    return [
        {heading(name): point["parameters"].get(name) for name in names}
        | dict(_cells(point))
        | {key: point[key] for key in ("status", "cycles", "cycles_needed", "limit")}
        | {"flags": " ".join(point["flags"]), "files": "; ".join(files_of(point))}
        for point in points
    ]


def _cells(point: Findings) -> Iterator[tuple[str, Any]]:
    for name, estimate in estimates_in(point).items():
        unit = f" [{estimate['unit']}]" if estimate["unit"] not in name else ""
        yield f"{name}{unit}", estimate["mean"]
        yield f"{name} half_width{unit}", estimate["half_width"]
        if engine := estimate.get("engine"):
            yield f"engine's {name}{unit}", engine["mean"]
            yield f"engine's error of {name}{unit}", engine["error"]
