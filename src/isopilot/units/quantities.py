"""Quantities as people write them: a number and its unit."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal

from isopilot.errors import InputError
from isopilot.units.constants import (
    ATMOSPHERE,
    BOLTZMANN,
    ELEMENTARY_CHARGE,
    GAS_CONSTANT,
    KELVIN_PER_KCAL_MOL,
    KELVIN_PER_KJ_MOL,
    ZERO_CELSIUS,
)
from isopilot.units.numbers import parse_number, plain_text, split_number

Kind = Literal["pressure", "temperature", "length", "energy", "time", "memory", "density"]


@dataclass(frozen=True)
class _Scale:
    """The units of one kind of quantity, each with its factor to the base unit."""

    examples: tuple[str, str]
    factors: dict[str, float]  # spellings that share a factor are joined by spaces
    least: Literal["positive", "zero", "any"] = "positive"

    @property
    def units(self) -> dict[str, float]:
        return {unit: factor for units, factor in self.factors.items() for unit in units.split()}


_SCALES: dict[str, _Scale] = {
    "pressure": _Scale(
        ("bar", "Pa"),
        {
            "Pa pascal": 1,
            "bar bars bara": 1e5,
            "kPa": 1e3,
            "MPa Mpa": 1e6,
            "mbar hPa millibar": 100,
            "atm": ATMOSPHERE,
            "Torr": ATMOSPHERE / 760,
            "mTorr": ATMOSPHERE / 760e3,
            "mmHg": 133.322387415,
            "psi psia": 6894.757293168,
            "GPa": 1e9,
            "kbar": 1e8,
            "mPa": 1e-3,
        },
    ),
    "temperature": _Scale(("K", "°C"), {"K kelvin °K": 1, "°C C degC celsius oC": 1}),
    "length": _Scale(
        ("A", "nm"), {"A Å angstrom angstroms ångström ang": 1, "nm": 10, "pm": 0.01}, "zero"
    ),
    "energy": _Scale(
        ("K", "kJ/mol"),
        {
            "K kelvin": 1,
            "kJ/mol": KELVIN_PER_KJ_MOL,
            "kcal/mol": KELVIN_PER_KCAL_MOL,
            "J/mol": 1 / GAS_CONSTANT,
            "eV": ELEMENTARY_CHARGE / BOLTZMANN,
            "meV": ELEMENTARY_CHARGE / BOLTZMANN / 1000,
        },
        "any",
    ),
    "time": _Scale(
        ("h", "min"),
        {
            "s sec secs second seconds": 1,
            "min m mins minute minutes": 60,
            "h hr hrs hour hours": 3600,
            "d day days": 86400,
            "ms": 1e-3,
        },
    ),
    "memory": _Scale(  # powers of 1024 in every spelling, as batch schedulers read them
        ("GB", "MB"),
        {"GB G GiB": 2**30, "MB M MiB": 2**20, "TB T TiB": 2**40, "kB K KiB": 2**10, "B bytes": 1},
    ),
    "density": _Scale(("g/mL", "kg/m3"), {"kg/m3 g/L": 1, "g/mL g/cm3 g/cc kg/L": 1000}),
}
#: The unit in which ``parse_quantity`` gives each kind.
BASE_UNITS = {
    kind: next(unit for unit, factor in scale.units.items() if factor == 1)
    for kind, scale in _SCALES.items()
}
_CELSIUS = {"°C", "C", "degC", "celsius", "oC"}
_MILLI = {"mbar", "mTorr", "meV", "ms"}
_GAUGE = re.compile(r"(m?bar|[kM]Pa|psi|atm)\(?(?:g|gauge)\)?", re.IGNORECASE)
_CLOCK = re.compile(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)|(\d+)-(\d+)(?::([0-5]\d))?")
_TIME_PART = re.compile(r"(\d+(?:[.,]\d+)?) *([A-Za-z]+) *")


def parse_quantity(value: object, kind: Kind) -> float:
    """Convert a number with its unit to the base unit of its kind.

    Args:
        value: The quantity as typed, such as ``"1 bar"``, ``"25 °C"`` or ``"1:30:00"``.
        kind: What it measures: pressure, temperature, length, energy, time, memory or density.

    Returns:
        The value in Pa, K, Å, K (for ε/k), s, bytes or kg/m³. It is rounded to 12 digits, so
        that 1 bar and 100 kPa are the same float.

    Raises:
        InputError: If the unit is missing or unknown, or the number ambiguous or out of range.
    """
    scale, text = _SCALES[kind], plain_text(str(value))
    if kind == "time" and (seconds := _clock_seconds(text)):
        return seconds
    found = split_number(text) if isinstance(value, str | int | float) else None
    if not found or re.match(r"[-–+*/^:×]", found[1]):  # as in a range, 1-10 bar
        shown = "" if value is None else text
        raise InputError(
            f'{kind} "{shown}" is not a number with a unit; write it like 10 {scale.examples[0]}'
        )
    digits, written = found
    if not written:
        cure = " or ".join(f"{digits} {unit}" for unit in scale.examples)
        raise InputError(f'{kind} "{text}" has no unit; write {cure}')
    unit = _unit(written, kind, text)
    number = parse_number(digits) * scale.units[unit] + (ZERO_CELSIUS if unit in _CELSIUS else 0)
    if not math.isfinite(number):
        raise InputError(f'{kind} "{text}" is too large; check its exponent')
    if (scale.least == "positive" and number <= 0) or (scale.least == "zero" and number < 0):
        zero = "0 K" if kind == "temperature" else "zero"
        raise InputError(f'{kind} "{text}" must be above {zero}')
    return normalised(number)


def is_zero(value: object) -> bool:
    """Whether a quantity is written as zero, with any unit or none."""
    return re.fullmatch(r"\s*0+(\.0*)?\s*[A-Za-z]*\s*", str(value)) is not None


def normalised(number: float) -> float:
    """The number without the last digits that arithmetic leaves, and without a sign on zero."""
    return float(f"{number:.12g}") + 0.0


def _unit(written: str, kind: str, text: str) -> str:
    units, word = _SCALES[kind].units, re.sub(r"[\s^]", "", written)
    if word in units:
        return word
    matches = {units[unit]: unit for unit in units if unit.casefold() == word.casefold()}
    if len(matches) > 1:
        raise InputError(f'{kind} "{text}" is ambiguous; write MPa for mega or mPa for milli')
    if kind == "pressure" and (gauge := _GAUGE.fullmatch(word)):
        raise InputError(
            f'{kind} "{text}" is a gauge pressure; add the pressure of the air, about '
            f"{ATMOSPHERE / parse_quantity(f'1 {gauge[1]}', 'pressure'):.4g} {gauge[1]}, "
            f"and write the sum in {gauge[1]}"
        )
    if not matches:
        # A unit that is spelt nearly alike, as °C is to °F, is no cure: the number must change too.
        known = [spellings.split()[0] for spellings in _SCALES[kind].factors]
        known = [unit for unit in known if unit != "mPa"]  # it would take the place of MPa
        raise InputError(
            f'{kind} "{text}" has an unknown unit "{written}"; give its value in one of '
            + ", ".join(known)
        )
    (unit,) = matches.values()
    if unit in _MILLI and word[0] == "M" and not word.isupper():
        raise InputError(f'{kind} "{text}" is ambiguous, since M is mega; write {unit} for milli')
    return unit


def _clock_seconds(text: str) -> float | None:
    """Seconds in a scheduler's days-hours:minutes:seconds, or in a sum such as 1 h 30 min."""
    if clock := _CLOCK.fullmatch(text):
        parts = clock.groups()[:4] if clock[2] else (*clock.groups()[4:], None)
        spans = zip(parts, (86400, 3600, 60, 1), strict=True)
        seconds = sum(float(part or 0) * span for part, span in spans)
        if not seconds:
            raise InputError(f'time "{text}" must be above zero')
        return seconds
    if re.fullmatch(r"\d+:\d\d", text):
        raise InputError(f'time "{text}" is ambiguous; write {text}:00 for hours or 0:{text}')
    terms = _TIME_PART.findall(text)
    if len(terms) < 2 or _TIME_PART.sub("", text):
        return None
    units = _SCALES["time"].units
    return sum(parse_number(number) * units[_unit(unit, "time", text)] for number, unit in terms)
