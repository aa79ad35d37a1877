"""The host's energy for each kind of site, tabulated on the unit cell. A grid only proposes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy import float32, uint32, uint64

from isopilot.arrays import Floats
from isopilot.native.box import host_factors
from isopilot.native.cache import cached_array, fingerprint
from isopilot.native.compiled import Kernel, Struct, helper, source_hash
from isopilot.native.ewald import TURN
from isopilot.native.model import Model, Singles
from isopilot.native.pairs import NEAREST, Place, lennard_jones, screened
from isopilot.native.poses import Quaternion, Vector, atom_place
from isopilot.units.constants import COULOMB

SPACING = 0.3  # Å
CEILING = 1e7  # K; no value is higher, yet repulsion outweighs the pull of a bare charge
_MOST_POINTS = 4_000_000  # of one grid; a larger cell gets a wider spacing
_TILE = 8  # points along each edge of a block that shares one list of near atoms
_FORMAT = 2  # raise it when what a grid holds changes


@dataclass(frozen=True, eq=False)
class Grids(Struct):
    """The energy of each kind of site with the host: dispersion, and the whole Ewald sum.

    Attributes:
        values: [kind, i, j, k], in K. Along each edge of the unit cell the points run from 0 to 1,
            so the last repeats the first. Tail corrections and blocked pockets are left out.
    """

    values: Singles

    @classmethod
    def of(cls, model: Model, spacing: float = SPACING) -> Grids:
        """A model's grids, from the cache if they are there, at about this spacing in Å."""
        kinds = len(model.sites.dispersion)
        if not model.host_atoms:
            return cls(np.zeros((kinds, 2, 2, 2), float32))
        shape = tuple(_TILE * n for n in divisions(model, _TILE * spacing, _MOST_POINTS / _TILE**3))
        grids = [
            cached_array(_name(model, shape, kind), partial(_site_grid, model, shape, kind))
            for kind in range(kinds)
        ]
        return cls(np.stack(grids))

    def energies(self, model: Model, gas: int, centres: Floats, turns: Floats) -> Floats:
        """The interpolated energy of a molecule at each of some centres, with its orientation."""
        energies = np.empty(len(centres))
        centres, turns = np.ascontiguousarray(centres), np.ascontiguousarray(turns)
        _interpolate_all(model, self, gas, centres, turns, energies)
        return energies


def divisions(model: Model, spacing: float, most: float) -> list[int]:
    """The parts of each edge of the unit cell that give a spacing, or about ``most`` in all."""
    parts = np.linalg.norm(model.unit_cell, axis=1) / spacing
    return [max(math.ceil(each), 1) for each in parts / max(np.prod(parts) / most, 1) ** (1 / 3)]


@helper
def in_unit_cell(model: Model, place: Place, axis: int, parts: int) -> tuple[Any, Any]:
    """Which of so many ``parts`` of the unit cell's edge a place lies in, and how far into it."""
    scaled = uint64(uint32(place[axis] * model.unit_cells[axis])) * uint64(parts)
    return scaled >> uint64(32), float32(uint32(scaled)) * float32(1 / TURN)


@helper
def interpolate(model: Model, grids: Grids, kind: int, place: Place) -> Any:
    """The energy of a site, from the eight points round it."""
    values, one, row = grids.values, uint64(1), uint64(kind)
    i, a = in_unit_cell(model, place, 0, values.shape[1] - 1)
    j, b = in_unit_cell(model, place, 1, values.shape[2] - 1)
    k, c = in_unit_cell(model, place, 2, values.shape[3] - 1)
    low = _between(values[row, i, j, k], values[row, i, j, k + one], c)
    high = _between(values[row, i, j + one, k], values[row, i, j + one, k + one], c)
    near, i = _between(low, high, b), i + one
    low = _between(values[row, i, j, k], values[row, i, j, k + one], c)
    high = _between(values[row, i, j + one, k], values[row, i, j + one, k + one], c)
    return _between(near, _between(low, high, b), a)


@helper
def grid_energy(model: Model, grids: Grids, gas: int, centre: Vector, turn: Quaternion) -> float:
    """The interpolated energy of a molecule."""
    total = 0.0
    for atom in range(model.sizes[gas]):
        place = atom_place(model, gas, atom, centre, turn)
        total += interpolate(model, grids, model.kinds[gas, atom], place)
    return total


def _name(model: Model, shape: tuple[int, ...], kind: int | None) -> str:
    """The name in the cache of a kind's grid, or of the host's potential."""
    host, ewald = model.host, model.ewald
    parts = [
        _FORMAT,
        source_hash(_sum_tiles.function),
        shape,
        model.cell,
        model.cutoff,
        host.places,
    ]
    if kind is None or model.sites.charges[kind]:
        parts += [host.charges, ewald.alpha, ewald.waves]
    if kind is not None:
        parts += [host.dispersion[kind], float(model.sites.charges[kind])]
    return f"grid-{fingerprint(*parts)}"


def _site_grid(model: Model, shape: tuple[int, ...], kind: int) -> Singles:
    grid = _pair_sums(model, shape, model.host.dispersion[kind])
    if (charge := model.sites.charges[kind]) and model.host.charges.any():
        potential = cached_array(_name(model, shape, None), partial(_potential, model, shape))
        grid += charge * potential
    return np.pad(grid.clip(-CEILING, CEILING), (0, 1), mode="wrap")


def _potential(model: Model, shape: tuple[int, ...]) -> Singles:
    """In K/e. Only the waves that repeat in every unit cell have a part in it."""
    (real, imaginary), waves = host_factors(model), model.ewald.waves
    periods, rest = np.divmod(waves, model.unit_cells[:, None])
    amplitudes = 2 * model.ewald.weights * (real + 1j * imaginary) * ~rest.any(axis=0)
    spectrum = np.zeros(shape, np.complex64)
    np.add.at(spectrum, tuple(periods % np.array(shape)[:, None]), amplitudes)
    near = _pair_sums(model, shape, model.host.charges[None])
    return np.asarray(COULOMB * near + np.fft.fftn(spectrum).real, float32)


def _pair_sums(model: Model, shape: tuple[int, ...], terms: Singles) -> Singles:
    """The sum over near atoms at each point; ``terms`` has dispersion's three rows, or charges."""
    steps, tiles = model.unit_cell / np.array(shape)[:, None], [n // _TILE for n in shape]
    middle = (_TILE - 1) / 2
    points = (np.indices([_TILE] * 3).reshape(3, -1).T - middle) @ steps
    centres = (np.indices(tiles).reshape(3, -1).T * _TILE + middle) @ steps
    sums = np.zeros((len(centres), len(points)), float32)
    reach = model.cutoff + float(np.linalg.norm(points, axis=1).max())
    arrays = (np.ascontiguousarray(each, float32) for each in (points.T, centres))
    _sum_tiles(model, _images(model, terms), next(arrays), next(arrays), reach, sums)
    return sums.reshape(*tiles, _TILE, _TILE, _TILE).transpose(0, 3, 1, 4, 2, 5).reshape(shape)


def _images(model: Model, terms: Singles) -> Singles:
    """A row for each atom within the cutoff of the unit cell: its position in Å, and its terms."""
    acting = np.flatnonzero(terms[:, : model.host_atoms // model.unit_cells.prod()].any(axis=0))
    fractions = model.host.places[:, acting].T / TURN % 1 * model.unit_cells
    margins = model.cutoff * np.linalg.norm(model.inverse, axis=0) * model.unit_cells
    rows = []
    for shift in product(*(range(-n, n + 1) for n in np.ceil(margins).astype(int))):
        near = np.all(abs(fractions + shift - 0.5) < 0.5 + margins, axis=1)
        positions = (fractions[near] + shift) @ model.unit_cell
        rows.append(np.hstack([positions, terms[:, acting[near]].T]))
    return np.ascontiguousarray(np.vstack(rows), float32)


@helper
def _between(low: Any, high: Any, share: Any) -> Any:
    return low + share * (high - low)


@Kernel
def _sum_tiles(
    model: Model, atoms: Singles, points: Singles, centres: Singles, reach: float, sums: Singles
) -> None:
    cutoff = float32(model.cutoff * model.cutoff)
    for tile in range(uint64(len(centres))):
        for atom in range(uint64(len(atoms))):
            x, y = atoms[atom, 0] - centres[tile, 0], atoms[atom, 1] - centres[tile, 1]
            z = atoms[atom, 2] - centres[tile, 2]
            if x * x + y * y + z * z > reach * reach:
                continue
            if atoms.shape[1] == 4:
                charge = atoms[atom, 3]
                for point in range(uint64(sums.shape[1])):
                    square = _square(points, point, x, y, z)
                    field = charge * screened(model, square, float32(1) / np.sqrt(square))
                    sums[tile, point] += field if square < cutoff else float32(0)
            else:
                c12, c6, shift = atoms[atom, 3], atoms[atom, 4], atoms[atom, 5]
                for point in range(uint64(sums.shape[1])):
                    square = _square(points, point, x, y, z)
                    pair = lennard_jones(float32(1) / square, c12, c6, shift)
                    sums[tile, point] += pair if square < cutoff else float32(0)


@helper
def _square(points: Singles, point: Any, x: Any, y: Any, z: Any) -> Any:
    a, b, c = points[0, point] - x, points[1, point] - y, points[2, point] - z
    return max(a * a + b * b + c * c, NEAREST)


@Kernel
def _interpolate_all(
    model: Model, grids: Grids, gas: int, centres: Floats, turns: Floats, energies: Floats
) -> None:
    for row in range(len(centres)):
        centre = centres[row, 0], centres[row, 1], centres[row, 2]
        turn = turns[row, 0], turns[row, 1], turns[row, 2], turns[row, 3]
        energies[row] = grid_energy(model, grids, gas, centre, turn)
