"""A system's interactions as the arrays that kernels read. Temperature and pressure are no part."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.native.compiled import Struct
from isopilot.native.ewald import TURN, Ewald, padded

if TYPE_CHECKING:
    from isopilot.chemistry.system import ForceField, System

Ints = NDArray[np.int64]
Singles = NDArray[np.float32]

_CORE = 1500.0  # K: two sites overlap where they repel by more than this


@dataclass(frozen=True, eq=False)
class Atoms(Struct):
    """Atoms in columns, padded to whole vectors with blanks that act on nothing.

    Attributes:
        places: [axis, atom], as fractions of the box in units of 1 / ``TURN``. Integers wrap, so
            the difference of two is that of the nearest images.
        charges: [atom], in e.
        dispersion: [kind of site, term, atom]: C12, C6 and the shift between the two.
        cores: [gas, atom]: the squared distance within which that gas's centre overlaps the atom.
    """

    places: NDArray[np.int32]
    charges: Singles
    dispersion: Singles
    cores: Singles

    @classmethod
    def blank(cls, count: int, kinds: int, gases: int) -> Atoms:
        """Room for so many atoms."""
        size = padded(count)
        shapes = (size,), (kinds, 3, size), (gases, size)
        return cls(np.zeros((3, size), np.int32), *(np.zeros(each, np.float32) for each in shapes))


@dataclass(frozen=True, eq=False)
class Model(Struct):
    """The box, its host and its gases. A *kind* is one of the distinct sites of the gases.

    Attributes:
        cell: The box's edges as rows, in Å.
        inverse: Turns Å into fractions of the box.
        steps: The lower triangle of ``cell``, row by row, for one unit of ``Atoms.places``.
        unit_cells: Along each edge of the box.
        cutoff: In Å.
        ewald: The parameters of the Ewald sum; it has no waves if no gas is charged.
        host: The framework's atoms in the whole box, those of the first unit cell first.
        host_atoms: How many they are.
        sites: One atom of each kind, and then a blank.
        sizes: [gas]: the atoms of a molecule.
        kinds: [gas, atom]; past a molecule's size, the blank.
        bodies: [gas, atom, axis], in Å from the molecule's centre.
        radii: [gas]: from the centre to the farthest atom, and at least 0.5 Å.
        constants: [gas]: a molecule's Ewald self-energy, and its tail correction with the host.
        tails: [gas, gas]: the tail correction among molecules is ``N @ tails @ N``.
        pockets: [gas, pocket]: fractions of the unit cell, and a radius, which is 0 in padding.
    """

    cell: Floats
    inverse: Floats
    steps: tuple[float, ...]
    unit_cells: Ints
    cutoff: float
    ewald: Ewald
    host: Atoms
    host_atoms: int
    sites: Atoms
    sizes: Ints
    kinds: Ints
    bodies: Floats
    radii: Floats
    constants: Floats
    tails: Floats
    pockets: Floats

    @property
    def volume(self) -> float:
        """Of the box, in Å³."""
        return float(np.prod(np.diag(self.cell)))

    @property
    def unit_cell(self) -> Floats:
        """The unit cell's edges as rows, in Å."""
        return self.cell / self.unit_cells[:, None]

    @classmethod
    def of(cls, system: System) -> Model:
        """The model of a system that has a framework or an empty box."""
        framework, forcefield = system.framework, system.forcefield
        if framework is None:
            raise ValueError("a model needs a framework or an empty box")
        box = framework.cell.repeated(system.unit_cells)
        gases = [component.gas for component in system.components]
        charges = {site.name: site.charge for gas in gases for site in gas.sites}
        names, blank = list(charges), len(charges)
        kinds = _stacked([[names.index(site.name) for site in gas.sites] for gas in gases], blank)
        shapes = [np.array(gas.positions) - np.mean(gas.positions, axis=0) for gas in gases]

        among = _pairs(forcefield, names, names)
        sites = Atoms.blank(blank + 1, blank, len(gases))
        sites.charges[:blank] = list(charges.values())
        sites.dispersion[:, :, :blank] = _dispersion(forcefield, among)
        for gas, shape in enumerate(shapes):
            reach = _cores(among)[kinds[gas, : len(shape)]] - np.linalg.norm(shape, axis=1)[:, None]
            sites.cores[gas, :blank] = reach.max(axis=0).clip(0) ** 2

        host_names, host_kinds = np.unique(np.array(framework.sites, str), return_inverse=True)
        with_host = _pairs(forcefield, names, host_names.tolist())
        host_kinds = np.tile(host_kinds, math.prod(system.unit_cells))
        host = _host(system, _dispersion(forcefield, with_host)[:, :, host_kinds])

        ewald = Ewald.of(box.matrix, forcefield.cutoff, forcefield.ewald_precision, system.charged)
        own = [
            ewald.self_energy([site.charge for site in gas.sites], gas.positions) for gas in gases
        ]
        counts = (kinds[:, :, None] == np.arange(blank)).sum(axis=1)  # [gas, kind]
        host_tail = 2 * _tail(forcefield, with_host)[:, host_kinds].sum(axis=1) / box.volume
        pockets = [
            np.reshape([(*pocket.centre, pocket.radius) for pocket in component.pockets], (-1, 4))
            for component in system.components
        ]
        return cls(
            cell=box.matrix,
            inverse=np.ascontiguousarray(np.linalg.inv(box.matrix)),
            steps=tuple(box.matrix[np.tril_indices(3)] / TURN),
            unit_cells=np.array(system.unit_cells),
            cutoff=float(forcefield.cutoff),
            ewald=ewald,
            host=host,
            host_atoms=len(host_kinds),
            sites=sites,
            sizes=np.array([len(shape) for shape in shapes]),
            kinds=kinds,
            bodies=_stacked(shapes, 0.0),
            radii=np.array([np.linalg.norm(shape, axis=1).max(initial=0.5) for shape in shapes]),
            constants=own + counts @ host_tail,
            tails=counts @ _tail(forcefield, among) @ counts.T / box.volume,
            pockets=_stacked(pockets, 0.0),
        )


def _host(system: System, dispersion: Floats) -> Atoms:
    assert system.framework is not None
    kinds, _, count = dispersion.shape
    shifts = np.array(list(product(*map(range, system.unit_cells))))
    fractions = (system.framework.fractional + shifts[:, None]).reshape(-1, 3) / system.unit_cells
    host = Atoms.blank(count, kinds, 0)
    host.places[:, :count] = np.rint(fractions.T * TURN).astype(np.int64)
    host.charges[:count] = np.tile(system.framework.charges, len(shifts))
    host.dispersion[:, :, :count] = dispersion
    return host


def _stacked(rows: list[Any], blank: float) -> NDArray[Any]:
    """Arrays of unlike lengths as one, with ``blank`` past the end of each."""
    whole = np.full((len(rows), max(map(len, rows)), *np.shape(rows[0])[1:]), blank)
    for target, row in zip(whole, rows, strict=True):
        target[: len(row)] = row
    return whole


def _pairs(forcefield: ForceField, first: list[str], second: list[str]) -> Floats:
    """ε and σ, each as [first, second]."""
    pairs = [forcefield.pair(a, b) for a in first for b in second]
    return np.array(pairs, float).reshape(len(first), len(second), 2).transpose(2, 0, 1)


def _dispersion(forcefield: ForceField, pairs: Floats) -> Floats:
    epsilon, sigma = pairs
    c12, c6 = 4 * epsilon * sigma**12, 4 * epsilon * sigma**6
    shift = c12 / forcefield.cutoff**12 - c6 / forcefield.cutoff**6
    return np.stack([c12, c6, shift * forcefield.shifted], axis=1)


def _tail(forcefield: ForceField, pairs: Floats) -> Floats:
    """Half of each pair's energy beyond the cutoff, times the volume."""
    epsilon, sigma = pairs
    ratio = sigma / forcefield.cutoff
    integral = 8 * np.pi / 3 * epsilon * sigma**3 * (ratio**9 / 3 - ratio**3)
    return np.asarray(integral * forcefield.tail_correction)


def _cores(pairs: Floats) -> Floats:
    """The distance at which each pair's energy is ``_CORE``."""
    epsilon, sigma = pairs
    root = np.sqrt(epsilon)
    return np.asarray(sigma * (2 * root / (root + np.sqrt(epsilon + _CORE))) ** (1 / 6))
