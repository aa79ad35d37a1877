"""Results as a plain table, printed as they come."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from isopilot.campaign.result import Result
from isopilot.cli import wording

_MEASURED = 1000  # rows that fix the columns' widths


def table_lines(outline: Result, points: Iterable[Result]) -> Iterator[str]:
    names, observables = list(outline["parameters"]), outline["observables"]
    units = [
        f"{name} ({each['unit']})" if each["unit"] else name for name, each in observables.items()
    ]
    head = [*map(wording.printable, [*names, *units]), "t0", "cycles", "CPU", "status"]
    rows = (row for point in points for row in _rows(point, names, list(observables)))
    first = [head, *islice(rows, _MEASURED)]
    widths = [max(map(len, column)) for column in zip(*first, strict=True)]
    words = {
        index for index, name in enumerate(names) if isinstance(outline["parameters"][name], str)
    }
    for *cells, last in chain(first, rows):
        padded = (
            cell.ljust(widths[index]) if index in words else cell.rjust(widths[index])
            for index, cell in enumerate(cells)
        )
        yield "  ".join([*padded, last])


def _rows(point: Result, names: list[str], observables: list[str]) -> Iterator[list[str]]:
    given = point["parameters"]
    state = [wording.value(name, given.get(name, ""), state="gas" in given) for name in names]
    spent = ["", "", ""]
    if point["cycles"]:
        t0 = "" if point["t0"] is None else f"{point['t0']:,}"
        spent = [t0, f"{point['cycles']:,}", wording.duration(point["cpu_seconds"])]
    for branch, found in (point.get("branches") or {"": point["observables"]}).items():
        notes = [branch, *point["flags"], "earlier plan" if point.get("earlier") else ""]
        status = point["status"] + (f" ({', '.join(filter(None, notes))})" if any(notes) else "")
        if point["status"] in ("failed", "unconverged"):
            status += f": {point['reason']}"
        values = [wording.interval(found.get(name)) for name in observables]
        yield [*state, *values, *spent, wording.printable(status)]
