"""What is simulated, as plain values that any engine can be told: Å, K, Pa, g/mol and e."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from isopilot.arrays import Floats

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Site:
    """A Lennard-Jones site. Its name is one word of letters, digits and underscores."""

    name: str
    epsilon: float  # ε/k in K; 0 for a bare charge
    sigma: float
    mass: float = 0.0
    charge: float = 0.0  # in a gas; each atom of a framework has its own
    element: str = ""

    def mixed_with(self, other: Site) -> tuple[float, float]:
        """ε and σ by the Lorentz–Berthelot rule."""
        return math.sqrt(self.epsilon * other.epsilon), (self.sigma + other.sigma) / 2


@dataclass(frozen=True)
class ForceField:
    """The interactions of the sites that one system holds."""

    name: str
    sites: Mapping[str, Site]
    cutoff: float
    shifted: bool = True
    tail_correction: bool = False
    ewald_precision: float = 1e-6
    pairs: Mapping[frozenset[str], tuple[float, float]] = field(default_factory=dict)

    def pair(self, first: str, second: str) -> tuple[float, float]:
        """ε and σ between two sites: the override if there is one, else Lorentz–Berthelot."""
        mixed = self.sites[first].mixed_with(self.sites[second])
        return self.pairs.get(frozenset((first, second)), mixed)


@dataclass(frozen=True)
class CriticalPoint:
    temperature: float
    pressure: float
    acentric_factor: float


@dataclass(frozen=True)
class Gas:
    """A rigid molecule. Without a critical point its bulk phase is taken as ideal."""

    name: str
    sites: tuple[Site, ...]
    positions: tuple[Vector, ...]
    critical: CriticalPoint | None = None
    source: str = ""

    @property
    def molar_mass(self) -> float:
        return sum(site.mass for site in self.sites)

    @property
    def charged(self) -> bool:
        return any(site.charge for site in self.sites)


@dataclass(frozen=True)
class Cell:
    """Edges in Å and angles in degrees."""

    a: float
    b: float
    c: float
    alpha: float = 90.0
    beta: float = 90.0
    gamma: float = 90.0

    @property
    def matrix(self) -> Floats:
        """The edges as rows, a along x and b in the xy plane: ``fractional @ matrix`` is in Å."""
        cos_a, cos_b, cos_g = np.round(np.cos(np.radians([self.alpha, self.beta, self.gamma])), 15)
        sin_g = math.sqrt(1 - cos_g**2)
        tilt = (cos_a - cos_b * cos_g) / sin_g
        unit = [[1, 0, 0], [cos_g, sin_g, 0], [cos_b, tilt, math.sqrt(1 - cos_b**2 - tilt**2)]]
        return np.asarray(np.array(unit) * [[self.a], [self.b], [self.c]], dtype=np.float64)

    @property
    def volume(self) -> float:
        return float(np.prod(np.diag(self.matrix)))

    @property
    def widths(self) -> Floats:
        """The distances between opposite faces."""
        return np.asarray(1 / np.linalg.norm(np.linalg.inv(self.matrix), axis=0), dtype=np.float64)

    def repeated(self, counts: tuple[int, int, int]) -> Cell:
        a, b, c = counts
        return Cell(self.a * a, self.b * b, self.c * c, self.alpha, self.beta, self.gamma)


@dataclass(frozen=True, eq=False)
class Framework:
    """One unit cell with its symmetry applied. An empty box is a framework with no atoms."""

    name: str
    cell: Cell
    sites: tuple[str, ...]  # each atom's site in the force field
    fractional: Floats  # one row per atom, in [0, 1)
    charges: Floats
    mass: float


@dataclass(frozen=True)
class Pocket:
    """A sphere, in every unit cell, that a gas may not enter."""

    centre: Vector  # fractional, in the unit cell
    radius: float


@dataclass(frozen=True)
class Component:
    """One gas of the bulk phase."""

    gas: Gas
    fraction: float = 1.0
    fugacity: float = 0.0  # fraction × fugacity coefficient × pressure
    pockets: tuple[Pocket, ...] = ()


@dataclass(frozen=True, eq=False)
class System:
    """The physics of one point. A fluid on its own has no framework and no pressure."""

    framework: Framework | None
    unit_cells: tuple[int, int, int]
    components: tuple[Component, ...]
    forcefield: ForceField
    temperature: float
    pressure: float | None
    void_fraction: float | None = None
    bulk_density: float | None = None  # of the gas outside, in mol/m³

    @property
    def charged(self) -> bool:
        """Whether electrostatics matter: a rigid framework's charges only act on a charged gas."""
        return any(component.gas.charged for component in self.components)
