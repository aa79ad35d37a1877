"""Results as a plain table, printed as they come. Each gas of a mixture has a row of its own."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from isopilot.display import wording
from isopilot.units.printing import duration, printable

if TYPE_CHECKING:
    from isopilot.results.point import Result

_SIZING_ROWS = 1000  # rows that fix the columns' widths
_OF_ONE_GAS = ("loading", "excess", "enthalpy")


def table_lines(outline: Result, points: Iterable[Result]) -> Iterator[str]:
    """The heading, then the rows. ``outline`` names the parameters and observables."""
    values = _parameters(outline).values()
    words = {index for index, value in enumerate(values) if isinstance(value, str)}
    return aligned(table_rows(outline, points), words)


def table_rows(outline: Result, points: Iterable[Result]) -> Iterator[list[str]]:
    """The cells of ``table_lines``."""
    by_gas = _by_gas(outline["observables"])
    units = {name: each["unit"] for found in by_gas.values() for name, each in found.items()}
    parameters = _parameters(outline)
    titles = [f"{name} ({unit})" if unit else name for name, unit in units.items()]
    head = [*map(printable, [*parameters, *titles]), "t0", "cycles", "CPU", "status"]
    rows = (row for point in points for row in _rows(point, list(parameters), list(units)))
    return chain([head], rows)


def _parameters(outline: Result) -> dict[str, Any]:
    of_gas = {"of": ""} if any(_by_gas(outline["observables"])) else {}
    return {**outline["parameters"], **of_gas}


def aligned(rows: Iterable[list[str]], words: Container[int]) -> Iterator[str]:
    """Rows as lines. The last column and those in ``words`` are set left, and the others right."""
    rows = iter(rows)
    first = list(islice(rows, 1 + _SIZING_ROWS))
    widths = [max(map(len, column)) for column in zip(*first, strict=True)]
    for *cells, last in chain(first, rows):
        padded = (
            cell.ljust(widths[index]) if index in words else cell.rjust(widths[index])
            for index, cell in enumerate(cells)
        )
        yield "  ".join([*padded, last]).rstrip()


def _by_gas(observables: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The observables of each gas. What belongs to no one gas of a mixture goes with the first."""
    found: dict[str, dict[str, Any]] = {}
    for name, estimate in observables.items():
        kind, _, gas = name.partition(":")
        if gas and kind in _OF_ONE_GAS:
            found.setdefault(gas, {})[kind] = estimate
        else:
            found.setdefault(next(iter(found), ""), {})[name] = estimate
    return found or {"": {}}


def _rows(point: Result, names: list[str], observables: list[str]) -> Iterator[list[str]]:
    spent = ["", "", ""]
    if point["cycles"]:
        t0 = "" if point["t0"] is None else f"{point['t0']:,}"
        spent = [t0, f"{point['cycles']:,}", duration(point["cpu_seconds"])]
    for branch, estimates in (point.get("branches") or {"": point["observables"]}).items():
        ending = [*spent, _status(point, branch)]
        for gas, found in _by_gas(estimates).items():
            given = {"of": gas} | point["parameters"]
            state = [
                wording.value(n, given.get(n, ""), state=wording.is_state(point, n)) for n in names
            ]
            values = [wording.interval(found[n]) if n in found else "" for n in observables]
            yield [*state, *values, *ending]
            ending = [""] * len(ending)


def _status(point: Result, branch: str) -> str:
    notes = [branch, *point["flags"], "earlier plan" if point.get("earlier") else ""]
    status = point["status"] + (f" ({', '.join(filter(None, notes))})" if any(notes) else "")
    if point["status"] in ("failed", "unconverged", "skipped"):
        status += f": {point['reason']}"
    return printable(status)
