"""The ``only_if`` setting: what a framework must pass for its isotherms to be run."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from isopilot.engine.layout import HENRY, HENRY_UNIT
from isopilot.errors import InputError, suggest
from isopilot.units.constants import BAR
from isopilot.units.numbers import parse_number, split_number

_PER_PRESSURE = {"Pa": 1.0, "kPa": 1e-3, "bar": 1 / BAR}
_LENGTHS = {"Å": 1.0, "A": 1.0, "angstrom": 1.0, "nm": 10.0}
#: The units in which each quantity may be written, in terms of the first, which results use.
_UNITS: dict[str, dict[str, float]] = {
    HENRY: {f"{n}/{p}": x for n in ("mol/kg", "mmol/g") for p, x in _PER_PRESSURE.items()},
    "limiting_diameter": _LENGTHS,
    "largest_cavity": _LENGTHS,
    "void_fraction": {"": 1.0, "%": 0.01},
    "surface_area": {"m²/g": 1.0, "m2/g": 1.0, "m^2/g": 1.0},
    "density": {"g/cm³": 1.0, "g/cm3": 1.0, "g/cm^3": 1.0, "g/mL": 1.0, "kg/m3": 1e-3},
}
_SHORT_NAMES = {"pld": "limiting_diameter", "lcd": "largest_cavity"}
_FORM = re.compile(r"([^:<>≤≥]+?)\s*(?::\s*([^<>≤≥]+?)\s*)?([<>]=?|[≤≥])\s*(.+)")
_EXAMPLES = f"henry > 1e-6 {HENRY_UNIT}, or limiting_diameter > 3.8 Å"


@dataclass(frozen=True)
class Threshold:
    """One condition. A value on the limit passes it.

    Attributes:
        name: ``henry``, or one of the pores' measures.
        gas: Whose Henry coefficient it is on; empty for each isotherm's own gas.
        is_least: Whether the value must be above the limit, and not below it.
        limit: In the unit of the results.
    """

    name: str
    gas: str
    is_least: bool
    limit: float

    @classmethod
    def parse(cls, written: str) -> Threshold:
        """Read a condition such as ``henry:CO2 > 1e-5 mol/kg/Pa``."""
        found = _FORM.fullmatch(written.strip())
        amount = found and split_number(found[4])
        if not found or not amount:
            raise InputError(f'"{written}" is no condition; write one like {_EXAMPLES}')
        name, (digits, unit) = re.sub(r"[\s-]+", "_", found[1].lower()), amount
        name = _SHORT_NAMES.get(name, name)
        if name not in _UNITS:
            raise InputError(f'no threshold can be set on "{found[1]}"; {suggest(name, _UNITS)}')
        if found[2] and name != HENRY:
            raise InputError(f'{name} is the same for every gas; take ":{found[2]}" out')
        scales = {each.casefold(): scale for each, scale in _UNITS[name].items()}
        if (scale := scales.get(_with_slashes(unit).casefold())) is None:
            units = ", ".join(each or "no unit" for each in _UNITS[name])
            raise InputError(f'"{written}" needs a unit of {name}; choose from {units}')
        limit = parse_number(digits) * scale
        if not 0 <= limit < (1 if name == "void_fraction" else math.inf):
            cure = "one from 0 to 1, or a percentage" if name == "void_fraction" else "one above 0"
            raise InputError(f'the limit of "{written}" is out of range; give {cure}')
        return cls(name, found[2] or "", found[3][0] in ">≥", limit)

    def failure(self, value: float, half_width: float = 0.0) -> str:
        """Why a value fails, in words; nothing if any part of its interval passes."""
        if value + half_width >= self.limit if self.is_least else value - half_width <= self.limit:
            return ""
        unit = next(iter(_UNITS[self.name]))
        shown, limit = (f"{each:.4g} {unit}".strip() for each in (value, self.limit))
        what = f"{self.name}:{self.gas}" if self.gas else self.name
        side = "over" if self.is_least else "under"
        return f"{what} is {shown}, and only_if asks for {side} {limit}"


def _with_slashes(unit: str) -> str:
    """A unit as ``_UNITS`` spells it: mol/(kg Pa) and mol kg⁻¹ Pa⁻¹ are mol/kg/Pa."""
    unit = re.sub(r"/\s*\((\w+)[\s·*]+(\w+)\)", r"/\1/\2", unit)
    return re.sub(r"[\s·*]+([A-Za-z]+)(?:\^?[-−]1|⁻¹)", r"/\1", unit).replace(" ", "")


def checked(written: object) -> str:
    """A condition as it was typed, once it is known to be one."""
    if isinstance(written, Mapping) and len(written) == 1:  # YAML makes one of "henry: CO2 > 1"
        ((name, rest),) = written.items()
        written = f"{name}{' ' if str(rest).strip()[:1] in '<>≤≥' else ':'}{rest}"
    Threshold.parse(str(written))
    return str(written)


def pore_failure(thresholds: tuple[Threshold, ...], pores: Mapping[str, object]) -> str:
    """Why a framework with these pores is skipped; nothing if it is not, or they are unknown."""
    values = ((each, pores.get(each.name)) for each in thresholds)
    failures = (each.failure(x) for each, x in values if isinstance(x, int | float))
    return next(filter(None, failures), "")
