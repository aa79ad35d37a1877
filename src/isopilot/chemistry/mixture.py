"""One entry of ``gases``: a pure gas, or several with their mole fractions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from isopilot.chemistry.eos import Composition
from isopilot.chemistry.system import Gas
from isopilot.errors import InputError
from isopilot.units.numbers import parse_number

_SLACK = 1.5e-3  # thirds written as 0.333 still add up


@dataclass(frozen=True)
class Mixture:
    """A pure gas, or several with their mole fractions. ``Library.mixture`` makes it.

    Attributes:
        gases: In the order of their names, so that the order they were written in changes nothing.
        fractions: The mole fraction of each; they add up to 1.
        digest: A hash of the gases' models and their fractions.
    """

    gases: tuple[Gas, ...]
    fractions: tuple[float, ...]
    digest: str

    @property
    def label(self) -> str:
        """Its name in results, such as ``methane`` or ``0.15 CO2 + 0.85 N2``."""
        names = (gas.name for gas in self.gases)
        return mixture_label(dict(zip(names, self.fractions, strict=True)))

    @property
    def composition(self) -> Composition:
        """Each gas's critical point and mole fraction, for the equation of state."""
        return tuple(zip((gas.critical for gas in self.gases), self.fractions, strict=True))


def mixture_label(fractions: Mapping[str, float]) -> str:
    """A pure gas's name, or each gas of a mixture after its mole fraction."""
    if len(fractions) == 1:
        return next(iter(fractions))
    return " + ".join(f"{fraction:.10g} {name}" for name, fraction in fractions.items())


def mole_fractions(written: Mapping[str, object]) -> dict[str, float]:
    """Fractions that add up to 1, from fractions or percentages. Those of zero are left out."""
    shares = {name: _share(name, value) for name, value in written.items()}
    total = math.fsum(shares.values())
    if abs(total - 1) > _SLACK and abs(total / 100 - 1) > _SLACK:
        raise InputError(
            f"the mole fractions add up to {total:g}; make them add up to 1,"
            " as in {CO2: 0.15, N2: 0.85}"
        )
    return {name: float(f"{share / total:.10g}") for name, share in shares.items() if share}


def parse_fraction(text: str) -> float:
    """Read a number that may be written as a percentage: 15% is 0.15."""
    number = parse_number(text.removesuffix("%"))
    return number / 100 if text.endswith("%") else number


def _share(name: str, value: object) -> float:
    text = str(value).strip()
    try:
        share = parse_fraction(text)
    except InputError:
        share = math.nan
    if not 0 <= share <= 100:
        shown = "" if value is None else text
        raise InputError(f'"{shown}" is no mole fraction of {name}; write it like {name}: 0.15')
    return share
