"""The unit cell in voxels, and how strongly each draws a lone molecule."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from numpy import float32, uint64

from isopilot.arrays import Floats
from isopilot.native.cache import cached_array, fingerprint
from isopilot.native.compiled import Kernel, helper, source_hash
from isopilot.native.energy import in_pocket
from isopilot.native.grids import Grids, divisions, grid_energy, in_unit_cell
from isopilot.native.model import Ints, Model, Singles
from isopilot.native.poses import Random, Vector, any_orientation, as_place, seeded, uniform

_SPACING = 0.5  # Å
_MOST_VOXELS = 150_000
_ROUNDS = 3
_TRIES = 3  # in a round, for each atom of the molecule: the mean number of poses in a voxel
_MOST_TRIES = 50  # times the mean
_SPREAD = 0.15  # the appeal that is lent to neighbours, over the voxels' own
STEEPEST = 300.0  # kT; the square of its exponential is still a number


def appeals(model: Model, grids: Grids, temperature: float) -> Singles:
    """[gas, i, j, k]: the logarithm of about each voxel's root mean square Boltzmann factor.

    A density that goes as that root gives insertions their least variance, and molecules their
    shortest stay. The temperature is in K. The values come from the cache if they are there.
    """
    if not model.host_atoms:
        return np.zeros((len(model.sizes), 1, 1, 1), float32)
    shape = tuple(divisions(model, _SPACING, _MOST_VOXELS))
    system = model.cell, model.unit_cells, model.kinds, model.bodies, model.pockets, grids.values
    method = source_hash(_explore), source_hash(_weigh.function)
    name = fingerprint(*method, *system, shape, float(temperature))
    explore = partial(_explore, model, grids, 1 / temperature, shape)
    gases = range(len(model.sizes))
    return cached_array(f"appeal-{name}", lambda: np.stack([explore(gas) for gas in gases]))


@helper
def reduced(beta: float, energy: float) -> float:
    """A guessed energy in kT, within bounds that keep its Boltzmann factor a number."""
    return min(max(beta * energy, -STEEPEST), STEEPEST)


@helper
def voxel_at(model: Model, parts: Ints, point: Vector) -> int:
    """The number of a point's voxel, with so many ``parts`` along each edge of the unit cell."""
    place, voxel = as_place(point), uint64(0)
    for axis in range(3):
        voxel = voxel * uint64(parts[axis]) + in_unit_cell(model, place, axis, parts[axis])[0]
    return int(voxel)


@helper
def in_voxel(model: Model, parts: Ints, voxel: int, random: Random) -> Vector:
    """A uniform point of a voxel, in any one of the unit cells."""
    row, k = uint64(voxel) // uint64(parts[2]), uint64(voxel) % uint64(parts[2])
    i, j, cells = row // uint64(parts[1]), row % uint64(parts[1]), model.unit_cells
    a, b = _along(int(i), parts[0], cells[0], random), _along(int(j), parts[1], cells[1], random)
    return a, b, _along(int(k), parts[2], cells[2], random)


@helper
def _along(part: int, parts: int, cells: int, random: Random) -> float:
    drawn = uniform(random) * cells
    cell = int(drawn)
    return (cell + (part + drawn - cell) / parts) / cells


def _explore(model: Model, grids: Grids, beta: float, shape: tuple[int, ...], gas: int) -> Singles:
    """One gas's ``appeals``.

    A few poses in each voxel miss most of a narrow well, but seldom all of it. So each round looks
    harder beside what has been found, and some appeal goes to the voxels next to a good one.
    """
    squares, visits, effort, random = np.zeros(shape), np.zeros(shape), np.ones(shape), seeded(0)
    for _ in range(_ROUNDS):
        effort = np.minimum(effort / effort.mean(), _MOST_TRIES)
        tries = np.rint(_TRIES * model.sizes[gas] * effort).astype(np.int64)
        _weigh(model, grids, beta, gas, np.array(shape), tries.ravel(), random, squares.ravel())
        visits += tries
        own = nearby = np.sqrt(squares / visits) + math.exp(-STEEPEST)
        for axis in range(3):
            nearby = np.maximum.reduce([np.roll(nearby, by, axis) for by in (-1, 0, 1)])
        effort = np.sqrt(nearby)
    return np.asarray(np.log(own + _SPREAD * own.mean() / nearby.mean() * nearby), float32)


@Kernel
def _weigh(
    model: Model,
    grids: Grids,
    beta: float,
    gas: int,
    parts: Ints,
    tries: Ints,
    random: Random,
    squares: Floats,
) -> None:
    """Add the squared Boltzmann factors of so many poses in each voxel.

    Only the centre is held against the pockets: a guess need not be right at their rims.
    """
    for voxel in range(len(squares)):
        for _ in range(tries[voxel]):
            centre, turn = in_voxel(model, parts, voxel, random), any_orientation(random)
            if not in_pocket(model, gas, as_place(centre)):
                energy = grid_energy(model, grids, gas, centre, turn)
                squares[voxel] += math.exp(-2 * reduced(beta, energy))
