"""One entry of ``gases``: a pure gas, or several with their mole fractions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from isopilot.chemistry.eos import Composition
from isopilot.chemistry.relative import Relative, parse_relative
from isopilot.chemistry.system import Gas
from isopilot.errors import InputError
from isopilot.units.numbers import parse_number, with_percent_sign

_SLACK = 1.5e-3  # thirds written as 0.333 still add up


@dataclass(frozen=True)
class Mixture:
    """A pure gas, or several with their mole fractions. ``Library.mixture`` makes it.

    Attributes:
        gases: In the order of their names, so that the order they were written in changes nothing.
        fractions: The mole fraction of each; they add up to 1.
        digest: A hash of the gases' models and their fractions.
        vapour: For a humid mixture, the index of the gas that is given as a share of its saturation
            pressure, and that share. Its fraction is 0 until ``at`` names a state.
    """

    gases: tuple[Gas, ...]
    fractions: tuple[float, ...]
    digest: str
    vapour: tuple[int, Relative] | None = None

    @property
    def label(self) -> str:
        """Its name in results, such as ``methane`` or ``0.15 CO2 + 0.85 N2``."""
        fractions = {gas.name: y for gas, y in zip(self.gases, self.fractions, strict=True)}
        if not self.vapour:
            return mixture_label(fractions)
        index, share = self.vapour
        wet = self.gases[index].name
        dry = 1 - fractions.pop(wet)
        parts = (f"{fraction / dry:.10g} {name}" for name, fraction in fractions.items())
        return " + ".join([*parts, f"{share} {wet}"])

    def at(self, temperature: float, pressure: float | None) -> Mixture:
        """Return the mixture with its vapour's mole fraction at one state.

        Args:
            temperature: In K.
            pressure: The total pressure, in Pa.

        Raises:
            InputError: The vapour alone would exceed that pressure, or there is none.
        """
        if not self.vapour:
            return self
        if not pressure:
            raise InputError(f"{self.label} needs a total pressure; add pressures: [1 bar]")
        index, share = self.vapour
        name = self.gases[index].name
        fractions = share.fractions(name, self.composition, index, temperature, pressure)
        return replace(self, fractions=fractions)

    @property
    def composition(self) -> Composition:
        """Each gas's critical point and mole fraction, for the equation of state."""
        return tuple(zip((gas.critical for gas in self.gases), self.fractions, strict=True))


def mixture_label(fractions: Mapping[str, float]) -> str:
    """A pure gas's name, or each gas of a mixture after its mole fraction."""
    if len(fractions) == 1:
        return next(iter(fractions))
    return " + ".join(f"{fraction:.10g} {name}" for name, fraction in fractions.items())


def split_vapour(written: Mapping[str, object]) -> tuple[dict[str, float], dict[str, Relative]]:
    """The dry gas's mole fractions, and the one gas, if any, that is written like 50% RH."""
    vapours = {name: share for name, value in written.items() if (share := parse_relative(value))}
    if len(vapours) > 1 or (vapours and len(written) == 1):
        raise InputError(
            "one gas of a mixture may be given against saturation, as in {N2: 1, water: 50% RH};"
            " for a pure vapour, write that in pressures"
        )
    dry = mole_fractions({name: value for name, value in written.items() if name not in vapours})
    return dry, {name: each for name, each in vapours.items() if each.share}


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
    text = with_percent_sign(text)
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
