"""The molecules in a box. Each has a numbered slot, and the slots in use come first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy import float32, uint64

from isopilot.arrays import Floats
from isopilot.native.compiled import Kernel, Struct, helper
from isopilot.native.ewald import add_charge
from isopilot.native.model import Atoms, Ints, Model, Singles
from isopilot.native.pairs import Place
from isopilot.native.poses import Quaternion, Vector, atom_place


@dataclass(frozen=True, eq=False)
class Box(Struct):
    """A configuration, with what its energy is made of.

    Attributes:
        model: The interactions.
        spare: The last slot, which holds a molecule on trial, unseen by the others.
        stride: The columns of ``atoms`` that each slot takes.
        atoms: Those of the molecules.
        poses: [slot].
        gases: [slot]: which gas the molecule is of.
        host_energies: [slot]: the molecule's ``host_energy``.
        members: [gas, rank]: the slots of each gas's molecules.
        ranks: [slot]: where ``members`` lists it.
        counts: [gas]: its molecules; then one more number, their total.
        host_factors: The host's structure factors: [real or imaginary, wave].
        factors: Those of the host and the molecules together.
        change: What a move on trial would add to them.
        layer: Room for ``add_charge``.
        energy: One number, the potential energy in K.
    """

    model: Model
    spare: int
    stride: int
    atoms: Atoms
    poses: Floats
    gases: Ints
    host_energies: Floats
    members: Ints
    ranks: Ints
    counts: Ints
    host_factors: Floats
    factors: Floats
    change: Singles
    layer: Singles
    energy: Floats

    @classmethod
    def empty(cls, model: Model, room: int) -> Box:
        """A box with slots for ``room`` molecules."""
        (gases, stride), slots = model.kinds.shape, room + 1
        factors = host_factors(model)
        return cls(
            model=model,
            spare=room,
            stride=stride,
            atoms=Atoms.blank(slots * stride, len(model.sites.dispersion), gases),
            poses=np.zeros((slots, 7)),
            gases=np.zeros(slots, np.int64),
            host_energies=np.zeros(slots),
            members=np.zeros((gases, slots), np.int64),
            ranks=np.zeros(slots, np.int64),
            counts=np.zeros(gases + 1, np.int64),
            host_factors=factors,
            factors=factors.copy(),
            change=np.zeros(factors.shape, float32),
            layer=model.ewald.blank_layer(),
            energy=np.zeros(1),
        )

    def poses_by_gas(self) -> list[Floats]:
        """A copy of each gas's poses."""
        return [self.poses[slots[:n]] for slots, n in zip(self.members, self.counts, strict=False)]


def host_factors(model: Model) -> Floats:
    """The host's structure factors: [real or imaginary, wave]."""
    factors = np.zeros((2, len(model.ewald.weights)))
    _add_host(model, model.ewald.blank_layer(), factors)
    return factors


@helper
def place_of(box: Box, slot: int, atom: int) -> Place:
    """Where an atom of the molecule in a slot is."""
    places, column = box.atoms.places, uint64(slot * box.stride + atom)
    return places[0, column], places[1, column], places[2, column]


@helper
def propose(box: Box, gas: int, centre: Vector, orientation: Quaternion) -> None:
    """Put a molecule in the spare slot."""
    box.gases[box.spare] = gas
    for axis in range(3):
        box.poses[box.spare, axis] = centre[axis] - np.floor(centre[axis])
    for part in range(4):
        box.poses[box.spare, 3 + part] = orientation[part]
    for atom in range(box.model.sizes[gas]):
        place = atom_place(box.model, gas, atom, centre, orientation)
        for axis in range(3):
            box.atoms.places[axis, box.spare * box.stride + atom] = place[axis]


@helper
def add(box: Box) -> None:
    """Put the molecule in the spare slot into the box. The energy is the caller's to change."""
    gas, slot = box.gases[box.spare], box.counts[-1]
    copy_pose(box, box.spare, slot)
    _set_sites(box, slot, gas)
    box.ranks[slot] = box.counts[gas]
    box.members[gas, box.counts[gas]] = slot
    box.counts[gas] += 1
    box.counts[-1] += 1


@helper
def remove(box: Box, slot: int) -> None:
    """Take a molecule out; the last one takes its slot. The energy is the caller's to change."""
    gas = box.gases[slot]
    box.counts[gas] -= 1
    box.counts[-1] -= 1
    youngest, last = box.members[gas, box.counts[gas]], box.counts[-1]
    box.members[gas, box.ranks[slot]] = youngest
    box.ranks[youngest] = box.ranks[slot]
    if slot != last:
        if box.gases[last] != gas:
            _set_sites(box, slot, box.gases[last])
        copy_pose(box, last, slot)
        box.ranks[slot] = box.ranks[last]
        box.members[box.gases[slot], box.ranks[slot]] = slot
    _set_sites(box, last, -1)


@helper
def copy_pose(box: Box, source: int, target: int) -> None:
    """Copy a molecule's gas, pose, places and energy with the host to another slot."""
    box.gases[target] = box.gases[source]
    box.host_energies[target] = box.host_energies[source]
    for part in range(7):
        box.poses[target, part] = box.poses[source, part]
    places = box.atoms.places
    for atom in range(box.stride):
        for axis in range(3):
            places[axis, target * box.stride + atom] = places[axis, source * box.stride + atom]


@helper
def _set_sites(box: Box, slot: int, gas: int) -> None:
    """Give a slot's atoms the interactions of a gas, or none if it is −1."""
    sites, atoms, blank = box.model.sites, box.atoms, len(box.atoms.dispersion)
    for atom in range(box.stride):
        kind, column = box.model.kinds[gas, atom] if gas >= 0 else blank, slot * box.stride + atom
        atoms.charges[column] = sites.charges[kind]
        for other in range(blank):
            for term in range(3):
                atoms.dispersion[other, term, column] = sites.dispersion[other, term, kind]
        for other in range(len(atoms.cores)):
            atoms.cores[other, column] = sites.cores[other, kind]


@Kernel
def _add_host(model: Model, layer: Singles, factors: Floats) -> None:
    places, charges = model.host.places, model.host.charges
    for atom in range(model.host_atoms):
        place = places[0, atom], places[1, atom], places[2, atom]
        add_charge(model.ewald, place, charges[atom], layer, factors)
