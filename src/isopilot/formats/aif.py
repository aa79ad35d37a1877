"""AIF, the adsorption information format of doi:10.1021/acs.langmuir.1c00122."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from gemmi import cif

from isopilot.errors import InputError
from isopilot.formats.isotherm import Branch, Measured, kind_in
from isopilot.units.numbers import parse_number
from isopilot.units.quantities import parse_quantity

_BRANCHES: dict[str, Branch] = {"_adsorp_": "adsorption", "_desorp_": "desorption"}
_AMOUNTS = ("amount", "amount_absolute", "amount_excess", "amount_net")
_STRAIGHT_QUOTES = str.maketrans("‘’“”", "''\"\"")


def parse_aif(text: str, source: str) -> list[Measured]:
    """An isotherm for each branch of each data block. ``source`` names the file."""
    try:
        document = cif.read_string(text.translate(_STRAIGHT_QUOTES) + "\n")
    except (ValueError, RuntimeError) as error:
        found = re.match(r"\w+:(\d+)\S*\s*(.*)", str(error), re.S)
        line, words = (int(found[1]), found[2]) if found else (None, str(error))
        raise InputError(f"this is not valid AIF ({words}); mend it", line=line) from None
    return [each for block in document for each in _branches(block, source)]


def _branches(block: cif.Block, source: str) -> Iterator[Measured]:
    for prefix, branch in _BRANCHES.items():
        pressures = _numbers(block, f"{prefix}pressure")
        tag = next((prefix + each for each in _AMOUNTS if block.find_values(prefix + each)), None)
        if not (pressures and tag):
            continue
        if any(each < 1 for each in _numbers(block, f"{prefix}molefraction")):
            raise InputError("it is of a mixture; give the isotherm of a pure gas")
        amounts = _numbers(block, tag)
        errors = _numbers(block, f"{tag}_uncertainty") or [math.nan] * len(amounts)
        if not len(pressures) == len(amounts) == len(errors):
            raise InputError(f"{prefix}pressure and {tag} differ in length; put them in one loop")
        yield Measured(
            source,
            material=_value(block, "_adsnt_material_id") or _value(block, "_sample_material_id"),
            gas=_value(block, "_exptl_adsorptive"),
            temperature=_temperature(block),
            kind=kind_in(tag) or kind_in(_value(block, "_exptl_isotherm_type") or ""),
            branch=branch,
            citation=_value(block, "_citation_doi"),
        ).with_rows(
            zip(pressures, amounts, errors, strict=True),
            _value(block, "_units_pressure") or "",
            _value(block, "_units_loading") or "",
        )


def _value(block: cif.Block, tag: str) -> str | None:
    return next((cif.as_string(each).strip() for each in block.find_values(tag)), "") or None


def _temperature(block: cif.Block) -> float | None:
    """Files made from ISODB name no unit, and mean kelvin."""
    if (written := _value(block, "_exptl_temperature")) is None:
        return None
    return parse_quantity(f"{written} {_value(block, '_units_temperature') or 'K'}", "temperature")


def _numbers(block: cif.Block, tag: str) -> list[float]:
    cells = (re.sub(r"\(\d+\)$", "", cif.as_string(each)) for each in block.find_values(tag))
    try:
        return [parse_number(cell) if cell else math.nan for cell in cells]
    except InputError as error:
        raise InputError(f"{tag}: {error.message}") from None
