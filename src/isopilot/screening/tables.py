"""The answers of ``pores``, ``rank`` and ``iast`` as tables, for a terminal and a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from isopilot.display import wording
from isopilot.display.answer import Answer
from isopilot.display.table import table_rows
from isopilot.results.point import Result, flat
from isopilot.units.printing import counted, duration, printable

_PORES = {  # each one's heading and format
    "name": ("framework", ""),
    "formula": ("formula", ""),
    "density": ("density (g/cm³)", ".3f"),
    "void_fraction": ("void", ".3f"),
    "largest_cavity": ("cavity (Å)", ".2f"),
    "limiting_diameter": ("limiting (Å)", ".2f"),
    "surface_area": ("area (m²/g)", ".0f"),
    "sealed_share": ("sealed", ".1%"),
    "flags": ("flags", ""),
}

_COLUMNS = ("framework", "best_place", "worst_place", "in_top", "mean", "half_width", "unit")
_NOTES = ("status", "reason", "flags", "file")
_MOST_UNPLACED = 20  # rows of each kind in the table of a shortlist


class Pores(Answer):
    """The answer of ``pores``."""

    def _records(self) -> list[dict[str, Any]]:
        return pore_records(self)

    def _rows(self) -> Iterator[list[str]]:
        return pore_rows(self)

    def _notes(self) -> Iterator[str]:
        return map(wording.skipped_file, self["skipped"])


class Ranking(Answer):
    """The answer of ``rank``."""

    def _records(self) -> list[dict[str, Any]]:
        columns, rows = ranking_records(self)
        return [{name: row.get(name) for name in columns} for row in rows]

    def _units(self) -> dict[str, str]:
        unit = next((each["unit"] for each in self["frameworks"]), "")
        return {"mean": unit, "half_width": unit}

    def _rows(self) -> Iterator[list[str]]:
        return ranking_rows(self)

    def _notes(self) -> Iterator[str]:
        return ranking_remarks(self)


class Predictions(Answer):
    """The answer of ``iast``."""

    def _records(self) -> list[dict[str, Any]]:
        return [flat(point) for point in self["points"]]

    def _rows(self) -> Iterator[list[str]]:
        rows = table_rows(fullest(self["points"]), self["points"])
        return ([*row[:-4], row[-1]] for row in rows)  # a prediction has no t0, cycles or CPU


def fullest(points: list[Result]) -> Result:
    """The point with the most observables, from which to name a table's columns."""
    return max(points, key=lambda point: len(point["observables"]))


def pore_records(found: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A flat record for each framework that was measured."""
    return [each | {"flags": " ".join(each["flags"])} for each in found["frameworks"]]


def pore_rows(found: Mapping[str, Any]) -> Iterator[list[str]]:
    """The heading, and a row for each framework that was measured."""
    records = pore_records(found)
    shown = {key: column for key, column in _PORES.items() if records[0][key] is not None}
    yield [heading for heading, _ in shown.values()]
    for record in records:
        yield [printable(f"{record[key]:{style}}") for key, (_, style) in shown.items()]


def ranking_records(found: Mapping[str, Any]) -> tuple[list[str], list[dict[str, Any]]]:
    """The columns, and a flat record for each framework and each skipped file."""
    entries = [*found["frameworks"], *found["unranked"]]
    rows = [each | each["pores"] | {"flags": " ".join(each["flags"])} for each in entries]
    rows += [each | {"status": "skipped"} for each in found["skipped"]]
    pores = max((each["pores"] for each in entries), key=len)
    columns = [name for name in _COLUMNS if "top" in found or name != "in_top"]
    return [*columns, *_NOTES, *pores], rows


def ranking_rows(found: Mapping[str, Any]) -> Iterator[list[str]]:
    """The heading, and a row for each framework that is or may be on the shortlist."""
    most = _MOST_UNPLACED if "top" in found else None
    entries = [each for each in found["frameworks"] if each.get("in_top") != "no"]
    entries += found["unranked"][:most]
    unit = next((each["unit"] for each in entries if each["unit"]), "")
    terms: list[Any] = next((each["terms"] for each in entries if each["terms"]), [])
    sides = ("adsorbed", "left") if found["by"] == "capacity" else ("first gas", "second gas")
    parts = [f"{side} ({term['unit']})" for side, term in zip(sides, terms, strict=False)]
    yield ["place", "framework", found["by"] + (f" ({unit})" if unit else ""), *parts, "notes"]
    for each in entries:
        places = dict.fromkeys(filter(None, (each["best_place"], each["worst_place"])))
        notes = ["in doubt"] * (each.get("in_top") == "maybe") + each["flags"]
        if not places:
            notes.append(": ".join(filter(None, (each["status"], each["reason"]))))
        values = [each, *(each["terms"] or [None] * len(parts))]
        yield [
            "–".join(map(str, places)) or "none",
            printable(each["framework"]),
            *map(_interval, values),
            printable(", ".join(notes)),
        ]
    for each in found["skipped"][:most]:
        blanks = [""] * (1 + len(parts))
        yield ["none", printable(each["file"]), *blanks, printable(f"skipped: {each['reason']}")]


def _interval(value: Mapping[str, Any] | None) -> str:
    """In a ranking, the half-width of what was never seen is its upper bound."""
    if value and value["half_width"]:
        value = {**value, "upper_bound": value["half_width"]}
    return wording.interval(value)


def ranking_remarks(found: Mapping[str, Any]) -> Iterator[str]:
    """How many were ranked, and whether the shortlist is settled."""
    ranked = found["frameworks"]
    yield (
        f"{counted(len(ranked), 'framework')} ranked, {len(found['unranked']):,} with no place, "
        f"{counted(len(found['skipped']), 'file')} skipped. Intervals are 95%, and those that "
        "overlap share a range of places."
    )
    if "cpu_seconds" in found:
        yield f"Extending took {duration(found['cpu_seconds'])} of CPU."
    if found.get("settled") and ranked:
        yield f"The top {found['top']} is settled, among those that are ranked."
    elif doubtful := sum(each.get("in_top") == "maybe" for each in ranked):
        cure = (
            "They are too alike, or a limit was reached: --extend's, or the campaign's."
            if "cpu_seconds" in found
            else '--extend "10 min" runs only those for longer.'
        )
        yield f"{doubtful:,} frameworks may or may not be in the top {found['top']}. {cure}"
