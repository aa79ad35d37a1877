"""The JSON of NIST's database of isotherms, ISODB."""

from __future__ import annotations

import json
import math
from typing import Any

from isopilot.errors import InputError
from isopilot.formats.isotherm import Measured, Row, kind_in
from isopilot.units.numbers import parse_number
from isopilot.units.quantities import parse_quantity


def parse_isodb(text: str, source: str) -> list[Measured]:
    """The isotherm, or the list of them, in this JSON. ``source`` names the file."""
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        message = f"this is not valid JSON ({error.msg}); download it again"
        raise InputError(message, line=error.lineno) from None
    except RecursionError:
        raise InputError("this JSON is nested too deeply to be an isotherm") from None
    try:
        return [_isotherm(each, source) for each in (data if isinstance(data, list) else [data])]
    except (LookupError, TypeError, AttributeError) as error:
        fault = f"it has no {error}" if isinstance(error, KeyError) else "its parts are misplaced"
        raise InputError(f"this JSON is no isotherm from NIST's ISODB: {fault}") from None


def _isotherm(data: dict[str, Any], source: str) -> Measured:
    rows, gases = data["isotherm_data"], data["adsorbates"]
    if len(gases) > 1:
        raise InputError("it is of a mixture; give the isotherm of a pure gas")
    return Measured(
        source,
        material=_words((data.get("adsorbent") or {}).get("name")),
        gas=_words(gases[0].get("name")),
        temperature=parse_quantity(f"{data['temperature']} K", "temperature"),
        kind=kind_in(data.get("isotherm_type") or ""),
        citation=_words(data.get("DOI")),
    ).with_rows(map(_row, rows), data["pressureUnits"], data["adsorptionUnits"])


def _row(point: dict[str, Any]) -> Row:
    species = point.get("species_data")
    amount = species[0]["adsorption"] if species else point["total_adsorption"]
    return _number(point["pressure"]), _number(amount), math.nan


def _number(value: object) -> float:
    return math.nan if value in (None, "") else parse_number(str(value))


def _words(value: object) -> str | None:
    spaced = " ".join(str(value or "").split())
    return "".join(filter(str.isprintable, spaced)) or None
