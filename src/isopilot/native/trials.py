"""A molecule in several orientations at once, and their energies with its few neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy import float32, uint64

from isopilot.arrays import Floats
from isopilot.native.box import Box, place_of
from isopilot.native.compiled import Struct, helper
from isopilot.native.ewald import padded
from isopilot.native.grids import Grids, interpolate
from isopilot.native.model import Atoms, Ints, Model, Singles
from isopilot.native.pairs import pair_energy, squared_distance
from isopilot.native.poses import Quaternion, Vector, as_place, atom_place

MOST_TRIALS = 21
_REACH = 5.6  # Å, to a molecule's middle atom
_MOST_NEIGHBOURS = 64
_STRETCH = 256  # slots whose distances are found together


@dataclass(frozen=True, eq=False)
class Trials(Struct):
    """Room for the orientations that a move chooses among.

    Their atoms lie side by side, so one vector loop serves them all.

    Attributes:
        span: The columns of ``atoms`` that each gas has.
        atoms: For each gas, those of ``MOST_TRIALS`` molecules.
        turns: [trial]: its orientation.
        nearby: [column]: that atom's energy with the neighbours, in K.
        neighbours: Their slots, and room for one more.
        squares: Room for the squared distances of one stretch of the box's atoms.
    """

    span: int
    atoms: Atoms
    turns: Floats
    nearby: Singles
    neighbours: Ints
    squares: Singles

    @classmethod
    def of(cls, model: Model) -> Trials:
        """Room for those of any of a model's gases."""
        gases, stride = model.kinds.shape
        span, blank = padded(MOST_TRIALS * stride), len(model.sites.dispersion)
        kinds = np.full((gases, span), blank)
        for gas, size in enumerate(model.sizes):
            kinds[gas] = np.resize(model.kinds[gas, :size], span)
        atoms = Atoms.blank(kinds.size, blank, 0)
        atoms.charges[:] = model.sites.charges[kinds.ravel()]
        atoms.dispersion[:] = model.sites.dispersion[:, :, kinds.ravel()]
        return cls(
            span=span,
            atoms=atoms,
            turns=np.zeros((MOST_TRIALS, 4)),
            nearby=np.zeros(kinds.size, float32),
            neighbours=np.zeros(_MOST_NEIGHBOURS + 1, np.int64),
            squares=np.zeros(_STRETCH * stride, float32),
        )


@helper
def find_neighbours(box: Box, trials: Trials, centre: Vector, without: int) -> int:
    """List the molecules round a point, and count them.

    If they do not all fit, none is taken: a move and its reverse must see the same ones.
    """
    model, place, count, total = box.model, as_place(centre), 0, box.counts[-1]
    places, squares, stride = box.atoms.places, trials.squares, box.stride
    for first in range(0, total, _STRETCH):
        slots, start = min(total - first, _STRETCH), uint64(first * stride)
        for column in range(uint64(padded(slots * stride))):
            squares[column] = squared_distance(model, places, start + column, place)
        for slot in range(first, first + slots):
            middle = (slot - first) * stride + (model.sizes[uint64(box.gases[uint64(slot)])] >> 1)
            trials.neighbours[uint64(min(count, _MOST_NEIGHBOURS))] = slot
            count += (squares[uint64(middle)] < _REACH * _REACH) & (slot != without)
    return count if count <= _MOST_NEIGHBOURS else 0


@helper
def set_trial(
    model: Model, trials: Trials, gas: int, number: int, centre: Vector, turn: Quaternion
) -> None:
    """Put the molecule of one trial in a pose."""
    for part in range(4):
        trials.turns[number, part] = turn[part]
    for atom in range(model.sizes[gas]):
        place = atom_place(model, gas, atom, centre, turn)
        column = _column(model, trials, gas, number, atom)
        for axis in range(3):
            trials.atoms.places[axis, column] = place[axis]


@helper
def sum_nearby(box: Box, trials: Trials, gas: int, count: int, neighbours: int) -> None:
    """Work out ``nearby`` for so many of a gas's trials, with so many neighbours."""
    model, nearby, first = box.model, trials.nearby, uint64(gas * trials.span)
    end = first + uint64(padded(count * model.sizes[gas]))
    for column in range(first, end):
        nearby[column] = 0
    for slot in trials.neighbours[:neighbours]:
        other = box.gases[slot]
        for atom in range(model.sizes[other]):
            kind, place = model.kinds[other, atom], place_of(box, slot, atom)
            charge = model.sites.charges[kind]
            for column in range(first, end):
                nearby[column] += pair_energy(model, kind, charge, place, trials.atoms, column)


@helper
def trial_energies(
    model: Model, grids: Grids, trials: Trials, gas: int, number: int
) -> tuple[float, float]:
    """Of one trial, in K: on the grids, and with the neighbours."""
    places, on_grid, nearby = trials.atoms.places, 0.0, 0.0
    for atom in range(model.sizes[gas]):
        column = _column(model, trials, gas, number, atom)
        place = places[0, column], places[1, column], places[2, column]
        on_grid += interpolate(model, grids, model.kinds[gas, atom], place)
        nearby += trials.nearby[column]
    return on_grid, nearby


@helper
def _column(model: Model, trials: Trials, gas: int, number: int, atom: int) -> uint64:
    return uint64(gas * trials.span + number * model.sizes[gas] + atom)
