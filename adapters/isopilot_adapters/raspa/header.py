"""One box of a run, as the top of its report describes it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from isopilot import Adsorbate, Adsorption
from isopilot.chemistry import GAS_CONSTANT

NUMBER = r"[-+]?(?:\d+\.?\d*(?:[eE][-+]?\d+)?|nan|inf)"
#: The flag of a run with continuous fractional molecules, whose states RASPA weighs afterwards.
FRACTIONAL = "unweighted_fractional_molecules"


@dataclass(frozen=True)
class ReportedComponent:
    """One of RASPA's components."""

    gas: Adsorbate
    exchanged: bool = True  # with a reservoir
    rigid: bool = True
    cation: bool = False


@dataclass(frozen=True)
class Header:
    """What a report says of its box: the components, the state, and anything that is wrong."""

    species: tuple[ReportedComponent, ...]
    box: Adsorption  # its mass includes the cations; `adsorption` adds the gases to it
    resizes: bool = False  # against a pressure
    gibbs: bool = False
    molecules: tuple[int, ...] = ()  # of each species, in the first cycle
    printed: Mapping[str, str] = field(default_factory=dict)  # each cycle's quantities, and units
    fault: str | None = None  # what makes the run worthless
    flags: frozenset[str] = frozenset()
    harmless: frozenset[str] = frozenset()  # flags of warnings that do this run no harm

    @classmethod
    def of(cls, adsorption: Adsorption) -> Header:
        """What a run that is written from the campaign's own system will say."""
        return cls(tuple(map(ReportedComponent, adsorption.adsorbates)), adsorption)

    @property
    def open(self) -> bool:
        """Whether any component is exchanged with a reservoir."""
        return any(each.exchanged for each in self.species)

    @property
    def guests(self) -> tuple[int, ...]:
        """The places of the species that are counted: in an open box, those that come and go."""
        return tuple(
            index
            for index, each in enumerate(self.species)
            if (each.exchanged if self.open else not each.cation)
        )

    @property
    def adsorption(self) -> Adsorption:
        """What turns this box's molecules into loadings."""
        guests = [self.species[index] for index in self.guests]
        ideal = (0.0,) * len(guests) if all(each.rigid for each in guests) else None
        gases = tuple(each.gas for each in guests)
        return replace(self.box, adsorbates=gases, ideal_energies=ideal)


def numbers(label: str, text: str) -> list[float]:
    """The number after each match of the pattern ``label``."""
    return [float(found) for found in re.findall(rf"{label}[ \t]*({NUMBER})", text)]


def number(label: str, text: str) -> float | None:
    """The number after the first match of the pattern ``label``, if it is there and finite."""
    found = re.search(rf"{label}[ \t]*({NUMBER})", text)
    return float(found[1]) if found and math.isfinite(float(found[1])) else None


def components(text: str) -> list[tuple[str, str]]:
    """The name and the text of each definition, which begins like ``Component 0 [CO2]``."""
    parts = re.split(r"\nComponent +\d+ \[(.+?)\](?= \(|\n)", text)
    return list(zip(parts[1::2], parts[2::2], strict=True))


def adsorbate(name: str, mass: float, text: str, labels: Sequence[str]) -> Adsorbate:
    """The gas that ``text`` defines.

    ``labels`` are those of its mole fraction, fugacity, critical temperature, critical pressure
    and acentric factor.
    """
    fraction, fugacity, temperature, pressure, acentric = (number(each, text) for each in labels)
    critical = (temperature, pressure, acentric or 0.0) if temperature and pressure else None
    return Adsorbate(name, mass, fraction or 0.0, fugacity, critical)


def bulk_density(pressure: float | None, z: float | None, temperature: float) -> float | None:
    """The reservoir's density in mol/m³, if its pressure and compressibility are printed."""
    return pressure / (z * GAS_CONSTANT * temperature) if pressure and z else None
