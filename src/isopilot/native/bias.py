"""Where to try insertions: a density over the unit cell that favours the places of low energy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy import float32, uint64

from isopilot.arrays import Floats
from isopilot.native.cache import cached_array, fingerprint
from isopilot.native.compiled import Kernel, Struct, helper, source_hash
from isopilot.native.energy import in_pocket
from isopilot.native.grids import Grids, divisions, grid_energy, in_unit_cell
from isopilot.native.model import Ints, Model, Singles
from isopilot.native.poses import (
    Random,
    Vector,
    any_orientation,
    as_place,
    below,
    seeded,
    uniform,
)

_SPACING = 0.5  # Å
_MOST_VOXELS = 150_000
_TRIES = 4  # poses in each voxel, for each atom of the molecule
# A molecule lingers wherever the density is too low, so it is flatter than the Boltzmann factor.
_POWER = 0.7
_FLOOR = 0.03  # of the mean
_STEEPEST = 300.0  # kT
_THRESHOLD, _ALIAS, _DENSITY = range(3)


@dataclass(frozen=True, eq=False)
class Bias(Struct):
    """A density for each gas that is constant in each voxel, drawn from by Walker's alias method.

    Attributes:
        parts: The voxels along each edge of the unit cell.
        table: [gas, voxel]: the chance of keeping the voxel, the voxel to take if not, and the
            density, whose mean is 1.
    """

    parts: Ints
    table: Singles

    @classmethod
    def of(cls, model: Model, grids: Grids, temperature: float) -> Bias:
        """The densities at a temperature in K, from the cache if they are there."""
        parts = np.array(divisions(model, _SPACING, _MOST_VOXELS if model.host_atoms else 1))
        method = source_hash(_weigh.function), source_hash(_pair_up.function), _POWER, _FLOOR
        shapes = model.cell, model.unit_cells, model.kinds, model.bodies, model.pockets
        name = fingerprint(*method, *shapes, parts, float(temperature), grids.values)
        make = partial(_tables, model, grids, parts, 1 / temperature)
        return cls(parts, cached_array(f"bias-{name}", make) if model.host_atoms else make())

    def densities(self, gas: int) -> Singles:
        """A gas's density in each voxel."""
        return self.table[gas, :, _DENSITY]


@helper
def reduced(beta: float, energy: float) -> float:
    """A guessed energy in kT, within bounds that keep its Boltzmann factor a number."""
    return min(max(beta * energy, -_STEEPEST), _STEEPEST)


@helper
def draw_centre(model: Model, bias: Bias, gas: int, random: Random) -> Vector:
    """A point of the box, drawn from a gas's density."""
    voxel = below(random, bias.table.shape[1])
    if uniform(random) >= bias.table[gas, voxel, _THRESHOLD]:
        voxel = int(bias.table[gas, voxel, _ALIAS])
    return _in_voxel(model, bias.parts, voxel, random)


@helper
def density_at(model: Model, bias: Bias, gas: int, centre: Vector) -> float:
    """A gas's density at a point, over its mean."""
    place, voxel = as_place(centre), uint64(0)
    for axis in range(3):
        parts = bias.parts[axis]
        voxel = voxel * uint64(parts) + in_unit_cell(model, place, axis, parts)[0]
    return float(bias.table[gas, voxel, _DENSITY])


@helper
def _in_voxel(model: Model, parts: Ints, voxel: int, random: Random) -> Vector:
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


def _tables(model: Model, grids: Grids, parts: Ints, beta: float) -> Singles:
    tables = np.empty((len(model.sizes), parts.prod(), 3), float32)
    for gas, table in enumerate(tables):
        weights = np.zeros(len(table))
        _weigh(model, grids, beta, gas, parts, seeded(0), weights)
        density = weights**_POWER if weights.any() else weights + 1
        table[:] = alias_table((density / density.mean() + _FLOOR) / (1 + _FLOOR))
    return tables


def alias_table(density: Floats) -> Singles:
    """One gas's part of ``Bias.table``, for a density whose mean is 1."""
    table = np.column_stack([np.ones(len(density)), np.arange(len(density)), density])
    rows = table.astype(float32)
    _pair_up(density.copy(), np.flatnonzero(density < 1), np.flatnonzero(density >= 1), rows)
    return rows


@Kernel
def _weigh(
    model: Model, grids: Grids, beta: float, gas: int, parts: Ints, random: Random, sums: Floats
) -> None:
    """Sum the Boltzmann factors of some poses in each voxel."""
    for voxel in range(len(sums)):
        for _ in range(_TRIES * model.sizes[gas]):
            centre, turn = _in_voxel(model, parts, voxel, random), any_orientation(random)
            if not in_pocket(model, gas, as_place(centre)):
                sums[voxel] += math.exp(
                    -reduced(beta, grid_energy(model, grids, gas, centre, turn))
                )


@Kernel
def _pair_up(left: Floats, poor: Ints, rich: Ints, table: Singles) -> None:
    """Top up each poor voxel from a rich one. A rich one that falls short is topped up next."""
    giver = 0
    for taker in poor:
        while giver < len(rich):
            table[taker, _THRESHOLD], table[taker, _ALIAS] = left[taker], rich[giver]
            left[rich[giver]] -= 1 - left[taker]
            if left[rich[giver]] >= 1:
                break
            taker, giver = rich[giver], giver + 1
