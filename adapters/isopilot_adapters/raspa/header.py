"""One box of a run, as the top of its report describes it."""

from __future__ import annotations

import hashlib
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from isopilot import Adsorbate, Adsorption
from isopilot.chemistry import GAS_CONSTANT
from isopilot_adapters.raspa.moves import Moves

NUMBER = r"[-+]?(?:\d+\.?\d*(?:[eE][-+]?\d+)?|nan|inf)"
#: The flag of a run with continuous fractional molecules, whose states RASPA weighs afterwards.
FRACTIONAL = "unweighted_fractional_molecules"


@dataclass(frozen=True)
class ReportedComponent:
    """One of RASPA's components."""

    gas: Adsorbate
    moves: Moves = field(default_factory=lambda: Moves(("swap",)))
    rigid: bool = True
    cation: bool = False
    charged: bool = False
    chain: bool = False  # whether it is grown with a Rosenbluth weight other than 1
    ideal_weight: float = 1.0  # the Rosenbluth weight by which the printed ones must be divided

    @property
    def exchanged(self) -> bool:
        """Whether it comes from a reservoir."""
        return self.moves.any("exchanges")


@dataclass(frozen=True)
class Header:
    """What a report says of its box: the components, the state, and anything that is wrong."""

    species: tuple[ReportedComponent, ...]
    box: Adsorption  # its mass includes the cations; `adsorption` adds the gases to it
    molecules: tuple[int, ...] = ()  # of each species, in the first cycle
    printed: Mapping[str, str] = field(default_factory=dict)  # each cycle's quantities, and units
    fault: str | None = None  # what makes the run worthless
    flags: frozenset[str] = frozenset()
    harmless: frozenset[str] = frozenset()  # flags of warnings that do this run no harm
    pressure: float | None = None  # Pa
    model: Mapping[str, object] = field(default_factory=dict)  # cutoffs, and digests of the rest
    definitions: str = ""  # a digest of all that is said of the molecules
    sites: frozenset[str] = frozenset()  # of the framework and the molecules
    electrostatics: bool = False
    host_charged: bool = False
    substitutions: tuple[tuple[str, str, str], ...] = ()  # an atom's place, old and new site

    @classmethod
    def of(cls, adsorption: Adsorption) -> Header:
        """What a run that is written from the campaign's own system will say."""
        return cls(tuple(map(ReportedComponent, adsorption.adsorbates)), adsorption)

    @property
    def open(self) -> bool:
        """Whether any component is exchanged with a reservoir."""
        return any(each.exchanged for each in self.species)

    @property
    def moves(self) -> Moves:
        """The moves of all the components, which both RASPAs list with those of the box."""
        return Moves(tuple(name for each in self.species for name in each.moves.names))

    @property
    def resizes(self) -> bool:
        """Whether the box changes against a pressure."""
        return self.moves.any("resizes")

    @property
    def gibbs(self) -> bool:
        """Whether the box is one of two that trade molecules."""
        return self.moves.any("gibbs")

    @property
    def guests(self) -> tuple[int, ...]:
        """The places of the species that are counted: in an open box, those that come and go."""
        if not self.open:
            return tuple(index for index, each in enumerate(self.species) if not each.cation)
        partners = self.moves.any("takes_partners")  # which need no move of their own
        return tuple(
            index
            for index, each in enumerate(self.species)
            if each.exchanged or each.moves.any("converts") or partners
        )

    @property
    def probes(self) -> tuple[int, ...]:
        """The places of the species of Widom moves, if the run is only that, in an empty host."""
        held = (n for each, n in zip(self.species, self.molecules, strict=False) if not each.cation)
        if self.open or self.gibbs or self.resizes or any(held):
            return ()
        return tuple(index for index, each in enumerate(self.species) if each.moves.any("probes"))

    @property
    def adsorption(self) -> Adsorption:
        """What turns this box's molecules into loadings."""
        guests = [self.species[index] for index in self.guests]
        ideal = (0.0,) * len(guests) if all(each.rigid for each in guests) else None
        gases = tuple(each.gas for each in guests)
        box = replace(self.box, adsorbates=gases, ideal_energies=ideal)
        total = sum(gas.fugacity or 0.0 for gas in gases)
        if not self.open or not total or all(each.exchanged for each in guests):
            return box
        # RASPA leaves a gas with no swaps out of the bulk mixture, so only the fugacities hold.
        gases = tuple(replace(gas, fraction=(gas.fugacity or 0.0) / total) for gas in gases)
        return replace(box, adsorbates=gases, bulk_density=None)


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
    return list(zip(distinct(parts[1::2]), parts[2::2], strict=True))


def distinct(names: Iterable[str]) -> list[str]:
    """The names of components, of which a second ``CO2`` becomes ``CO2#2``."""
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name] += 1
        found.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return found


def digest(parts: Iterable[object]) -> str:
    """A short hash of parts of a report, whatever their spacing."""
    return hashlib.sha256(" ".join(" ".join(map(str, parts)).split()).encode()).hexdigest()[:12]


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
