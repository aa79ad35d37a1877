"""Reads the arguments that ``pores``, ``rank`` and ``iast`` have in common."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from isopilot.chemistry.gas_labels import parse_gas
from isopilot.chemistry.mixture import mole_fractions
from isopilot.errors import InputError
from isopilot.units.quantities import BASE_UNITS, Kind, parse_quantity

#: One value or several, each a text with its unit or a number in K or Pa.
Quantities = Iterable[str | float] | str | float


def listed(given: Quantities) -> list[str | float]:
    """The values as a list. A lone one may be any number, such as a cell of a data frame."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def quantity(given: str | float, kind: Kind) -> float:
    """A value in K or Pa, which is what a number with no unit is taken to be in."""
    return parse_quantity(given if isinstance(given, str) else f"{given} {BASE_UNITS[kind]}", kind)


def mixture_fractions(given: str | Mapping[str, object]) -> dict[str, float]:
    """The mole fractions of a mixture, by the names of its gases as they were written."""
    written = parse_gas(given) if isinstance(given, str) else given
    if isinstance(written, str) or len(written) < 2:
        raise InputError("a mixture has two gases or more; write it like CO2=0.15,N2=0.85")
    return mole_fractions(written)
