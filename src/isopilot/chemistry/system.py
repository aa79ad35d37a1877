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
    """A Lennard-Jones site.

    Attributes:
        name: One word of letters, digits and underscores.
        epsilon: The depth of the well over k, in K; 0 for a bare charge.
        sigma: The diameter, in Å.
        mass: In g/mol.
        charge: In e. It holds in a gas; each atom of a framework has its own.
        element: The element's symbol; empty for a site that is no atom.
    """

    name: str
    epsilon: float
    sigma: float
    mass: float = 0.0
    charge: float = 0.0
    element: str = ""

    def mixed_with(self, other: Site) -> tuple[float, float]:
        """Return ε/k in K and σ in Å with the ``other`` site, by the Lorentz–Berthelot rule."""
        return math.sqrt(self.epsilon * other.epsilon), (self.sigma + other.sigma) / 2


@dataclass(frozen=True)
class ForceField:
    """The interactions of the sites that one system holds.

    Attributes:
        name: UFF, DREIDING or TraPPE-zeo: the source of the framework's values, unless given.
        sites: Every site of the framework and of the gases, by name.
        cutoff: The range of the pair interactions, in Å.
        shifted: Whether the potential is shifted to zero at the cutoff.
        tail_correction: Whether the energy beyond the cutoff is added.
        ewald_precision: The relative precision of the Ewald sum.
        pairs: ε/k in K and σ in Å for the pairs of site names that do not follow the mixing rule.
    """

    name: str
    sites: Mapping[str, Site]
    cutoff: float
    shifted: bool = True
    tail_correction: bool = False
    ewald_precision: float = 1e-6
    pairs: Mapping[frozenset[str], tuple[float, float]] = field(default_factory=dict)

    def pair(self, first: str, second: str) -> tuple[float, float]:
        """Return ε/k in K and σ in Å between two named sites: their override, or else the mix."""
        mixed = self.sites[first].mixed_with(self.sites[second])
        return self.pairs.get(frozenset((first, second)), mixed)


@dataclass(frozen=True)
class CriticalPoint:
    """The constants of a gas in the Peng–Robinson equation of state.

    Attributes:
        temperature: The critical temperature, in K.
        pressure: The critical pressure, in Pa.
        acentric_factor: Pitzer's ω.
    """

    temperature: float
    pressure: float
    acentric_factor: float


@dataclass(frozen=True)
class Gas:
    """A rigid molecule.

    Attributes:
        name: Its name in results and in an engine's files.
        sites: The site of each of its atoms.
        positions: The x, y and z of each atom, in Å.
        critical: Its critical point. Without one, its bulk phase is taken as ideal.
        source: The paper or the file that the model comes from.
    """

    name: str
    sites: tuple[Site, ...]
    positions: tuple[Vector, ...]
    critical: CriticalPoint | None = None
    source: str = ""

    @property
    def molar_mass(self) -> float:
        """The sum of its sites' masses, in g/mol."""
        return sum(site.mass for site in self.sites)

    @property
    def charged(self) -> bool:
        """Whether any of its sites has a partial charge."""
        return any(site.charge for site in self.sites)


@dataclass(frozen=True)
class Cell:
    """A periodic cell.

    Attributes:
        a: The first edge, in Å.
        b: The second edge, in Å.
        c: The third edge, in Å.
        alpha: The angle between b and c, in degrees.
        beta: The angle between a and c, in degrees.
        gamma: The angle between a and b, in degrees.
    """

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
        """The volume, in Å³."""
        return float(np.prod(np.diag(self.matrix)))

    @property
    def widths(self) -> Floats:
        """The three distances between opposite faces, in Å."""
        return np.asarray(1 / np.linalg.norm(np.linalg.inv(self.matrix), axis=0), dtype=np.float64)

    def repeated(self, counts: tuple[int, int, int]) -> Cell:
        """Return the cell that holds ``counts`` copies of this one along a, b and c."""
        a, b, c = counts
        return Cell(self.a * a, self.b * b, self.c * c, self.alpha, self.beta, self.gamma)


@dataclass(frozen=True, eq=False)
class Framework:
    """One unit cell with its symmetry applied. An empty box is a framework with no atoms.

    Attributes:
        name: Its name in results.
        cell: The unit cell.
        sites: For each atom, the name of its site in the force field.
        fractional: The atoms' fractional coordinates, a row each, in [0, 1).
        charges: The charge of each atom, in e.
        mass: The mass of the unit cell, in g/mol.
    """

    name: str
    cell: Cell
    sites: tuple[str, ...]
    fractional: Floats
    charges: Floats
    mass: float


@dataclass(frozen=True)
class Pocket:
    """A sphere, in every unit cell, that a gas may not enter.

    Attributes:
        centre: In fractional coordinates of the unit cell.
        radius: In Å.
    """

    centre: Vector
    radius: float


@dataclass(frozen=True)
class Component:
    """One gas of the bulk phase.

    Attributes:
        gas: The molecule.
        fraction: Its mole fraction in the bulk phase.
        fugacity: Fraction × fugacity coefficient × pressure, in Pa; 0 if there is no pressure.
        pockets: The spheres of the framework that it may not enter.
    """

    gas: Gas
    fraction: float = 1.0
    fugacity: float = 0.0
    pockets: tuple[Pocket, ...] = ()


@dataclass(frozen=True, eq=False)
class System:
    """The physics of one point: all that an engine's adapter needs to write its input.

    Attributes:
        framework: One unit cell of the host; None for a fluid on its own.
        unit_cells: The copies of that cell along each edge of the simulation box.
        components: The gases, in the order of their names.
        forcefield: The interactions of all their sites.
        temperature: In K.
        pressure: That of the bulk phase, in Pa; None for a fluid on its own.
        void_fraction: The share of the framework's volume that is pore, if the user gave it.
        bulk_density: That of the gas outside, in mol/m³; None if there is no pressure.
        bulk: The model that gave the fugacities and that density.
        vapour: In a humid mixture, the index of the component that is held at a share of its
            saturation pressure, and that share.
    """

    framework: Framework | None
    unit_cells: tuple[int, int, int]
    components: tuple[Component, ...]
    forcefield: ForceField
    temperature: float
    pressure: float | None
    void_fraction: float | None = None
    bulk_density: float | None = None
    bulk: str = "peng-robinson"
    vapour: tuple[int, float] | None = None

    @property
    def charged(self) -> bool:
        """Whether electrostatics matter: a rigid framework's charges only act on a charged gas."""
        return any(component.gas.charged for component in self.components)
