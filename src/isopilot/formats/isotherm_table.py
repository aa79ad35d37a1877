"""Measured isotherms in a table whose header names the columns and their units."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable

from isopilot.chemistry.gases import gas_key
from isopilot.errors import InputError
from isopilot.files.tables import Table, parse_table
from isopilot.formats.isotherm import SAME_TEMPERATURE, Branch, Measured, Row, kind_in
from isopilot.units.quantities import parse_quantity

_EXAMPLE = '"pressure [bar], loading [mol/kg]"'
_KINDS = r"(?:absolute|abs|excess|net)"
_AMOUNT = (
    r"(?:loading|uptake|adsorption|(?:amount|quantity|volume)(?: adsorbed)?"
    r"|adsorbed(?: amount)?|[nq])"
)
_PRESSURE = r"(?:absolute |relative |equilibrium )?pressure|p"
_LOADING = rf"(?:{_KINDS} )?{_AMOUNT}(?: {_KINDS})?|excess|absolute"
_ERROR = rf"(?:(?:{_LOADING}) )?(?:uncertainty|error|half width|sigma)"
_SUMMARY = re.compile(r"(total|sum|mean|average):?", re.I)
_LABELS = ("material|framework|adsorbent", "gas|adsorbate|adsorptive", "branch")


def parse_csv(data: bytes, source: str) -> list[Measured]:
    """An isotherm for each material, gas, branch and temperature in a table's rows."""
    table = parse_table(data, source)
    pressure, pressure_unit = _needed(table, _PRESSURE, "pressure")
    loading, unit = _needed(table, _LOADING, "loading")
    if "relative" in table.names[pressure].casefold():
        pressure_unit = "relative"
    pressures, loadings = table.column(pressure).tolist(), table.column(loading).tolist()
    rows = zip(pressures, loadings, _uncertainties(table, loading, unit), strict=True)
    materials, gases, branches = (_texts(table, each) for each in _LABELS)
    labels = zip(
        _first_spellings(materials, str.casefold),
        _first_spellings(gases, gas_key),
        _first_spellings(branches, _branch),
        _temperatures(table),
        strict=True,
    )
    groups: dict[tuple[str, str, str, float | None], list[Row]] = defaultdict(list)
    for label, row in zip(labels, rows, strict=True):
        if not _SUMMARY.fullmatch(label[0] or label[1]):
            groups[label].append(row)
    kind, found = kind_in(table.names[loading]), []
    for (material, gas, written, temperature), group in groups.items():
        about = Measured(source, material or None, gas or None, temperature, kind, _branch(written))
        found.append(about.with_rows(group, pressure_unit, unit))
    return found


def _branch(written: str) -> Branch:
    return "desorption" if written.casefold().startswith("des") else "adsorption"


def _first_spellings(cells: list[str], meaning: Callable[[str], str]) -> list[str]:
    """The cells, with those of one meaning all spelt as the first of them is."""
    first: dict[str, str] = {}
    spelling = {cell: first.setdefault(meaning(cell), cell) for cell in dict.fromkeys(cells)}
    return [spelling[cell] for cell in cells]


def _columns(table: Table, pattern: str) -> list[tuple[int, str]]:
    """The columns of this name and their units, as in p [bar], p(bar), p / bar or p_bar."""
    found = []
    for index, name in enumerate(table.names):
        words = re.sub(r"[\s_]+", " ", name).strip()
        if match := re.fullmatch(rf"(?:{pattern})(?![^ \[(/,])[ /,]*(.*)", words, re.I):
            after = re.sub(r"^[\[(](.*)[\])]$", r"\1", match[1].removeprefix("in "))
            if not re.match(rf"(?:{_ERROR}|unit|use|upper bound)\b", after, re.I):
                found.append((index, table.units[index] or after))
    return found


def _needed(table: Table, pattern: str, what: str) -> tuple[int, str]:
    found = _columns(table, pattern)
    if not found:
        header = ", ".join(table.names)[:80]
        read = f'"{header}" is read as the header, but ' if table.has_header else ""
        cure = f"put a header such as {_EXAMPLE} right above the numbers"
        raise InputError(f"{read}no column is named {what}; {cure}")
    kinds = {kind_in(table.names[index]) for index, _ in found}
    if len(found) > len(kinds):
        names = " and ".join(f'"{table.names[index]}"' for index, _ in found[:2])
        raise InputError(f"both {names} may be the {what}; keep one")
    index, unit = found[0]
    if not unit:
        raise InputError(f'the column "{table.names[index]}" has no unit; write it like {_EXAMPLE}')
    return index, unit


def _uncertainties(table: Table, loading: int, unit: str) -> list[float]:
    for index, own in _columns(table, _ERROR):
        if own == "%":
            return list((table.column(index) * table.column(loading) / 100).tolist())
        if own and own.casefold() != unit.casefold():
            raise InputError(f'the uncertainty is in "{own}"; give it in {unit} or in %')
        return list(table.column(index).tolist())
    return [math.nan] * len(table)


def _texts(table: Table, names: str) -> list[str]:
    index = table.find(*names.split("|"))
    return [""] * len(table) if index is None else _filled_down(table.text(index))


def _temperatures(table: Table) -> list[float | None]:
    for index, unit in _columns(table, "temperature|temp|t"):
        if table.names[index][:2].strip(" [(_/") == "t" and unit not in ("K", "°C"):
            continue  # a time
        cells = _filled_down(["" if math.isnan(t) else str(t) for t in table.column(index)])
        logged = [parse_quantity(f"{t} {unit}", "temperature") if t else None for t in cells]
        return _set_points(logged)
    return [None] * len(table)


def _set_points(logged: list[float | None]) -> list[float | None]:
    """The temperatures with near ones made equal, since an instrument logs one for each row."""
    known: list[float] = []

    def first_like(value: float) -> float:
        for each in known:
            if math.isclose(each, value, rel_tol=SAME_TEMPERATURE):
                return each
        known.append(value)
        return value

    return [value and first_like(value) for value in logged]


def _filled_down(cells: list[str]) -> list[str]:
    """The cells with each gap filled from above, as a spreadsheet's merged cells need."""
    values = set(cells) - {""}
    filled = [values.pop() if len(values) == 1 else ""]  # what lies above the first row
    for cell in cells:
        filled.append(cell or filled[-1])
    return filled[1:]
