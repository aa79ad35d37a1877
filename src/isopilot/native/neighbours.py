"""The few molecules round a point, which decide how another can be turned to fit there."""

from __future__ import annotations

from isopilot.native.box import Box
from isopilot.native.compiled import helper
from isopilot.native.ewald import padded
from isopilot.native.model import Atoms
from isopilot.native.pairs import site_energy, squared_distance
from isopilot.native.poses import Quaternion, Vector, as_place, atom_place

MOST_ATOMS = 160
_REACH = 5.6  # Å, to a molecule's middle atom


@helper
def gather(box: Box, centre: Vector, without: int, near: Atoms) -> int:
    """Copy the neighbours' atoms into ``near``, and give the columns that they take.

    If they do not all fit, none is taken: a move and its reverse must see the same ones.
    """
    model, place, count = box.model, as_place(centre), 0
    for slot in range(box.counts[-1]):
        first, size = slot * box.stride, model.sizes[box.gases[slot]]
        square = squared_distance(model, box.atoms.places, first + (size >> 1), place)
        if square < _REACH * _REACH and slot != without:
            if count + size > MOST_ATOMS:
                return 0
            for atom in range(size):
                _copy(box.atoms, first + atom, near, count + atom)
            count += size
    for column in range(count, padded(count)):
        _copy(model.sites, len(near.dispersion), near, column)  # the blank
    return padded(count)


@helper
def near_energy(
    box: Box, near: Atoms, end: int, gas: int, centre: Vector, turn: Quaternion
) -> float:
    """Of a molecule with the gathered atoms, in K."""
    model, total = box.model, 0.0
    for atom in range(model.sizes[gas] if end else 0):
        place = atom_place(model, gas, atom, centre, turn)
        total += site_energy(model, model.kinds[gas, atom], place, near, end, (0, 0))
    return total


@helper
def _copy(source: Atoms, column: int, target: Atoms, to: int) -> None:
    target.charges[to] = source.charges[column]
    for axis in range(3):
        target.places[axis, to] = source.places[axis, column]
    for kind in range(len(target.dispersion)):
        for term in range(3):
            target.dispersion[kind, term, to] = source.dispersion[kind, term, column]
