"""Exact energies, in K: of the gases with the host and with each other, never of the host alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy import float32, int32, uint64

from isopilot.arrays import Floats
from isopilot.native.box import Box, add, place_of, propose
from isopilot.native.compiled import Kernel, helper
from isopilot.native.ewald import add_charge, padded, wave_energy
from isopilot.native.model import Model
from isopilot.native.pairs import Place, site_energy
from isopilot.native.poses import pose_at

BLOCKED = 1e30  # K, the energy of a molecule with an atom in a blocked pocket
NOBODY = -1  # in place of a slot


def filled_box(model: Model, poses: Sequence[Floats], room: int = 0) -> Box:
    """A box that holds molecules in these ``poses``, gas by gas, and has ``room`` for more."""
    box = Box.empty(model, sum(map(len, poses)) + room)
    for gas, each in zip(range(len(model.sizes)), poses, strict=True):
        _add_all(box, gas, np.array(each, float).reshape(-1, 7))
    renew(box)
    return box


def total_energy(model: Model, poses: Sequence[Floats]) -> float:
    """The energy of molecules in these ``poses``, which are listed gas by gas."""
    return float(filled_box(model, poses).energy[0])


def lone_energies(model: Model, gas: int, poses: Floats) -> Floats:
    """The energy of one molecule alone in the host, in each of ``poses``, as Widom's method needs.

    It includes the tail correction and the molecule's own images, and is ``BLOCKED`` in a pocket.
    """
    energies = np.empty(len(poses))
    _lone_energies(Box.empty(model, 0), gas, np.array(poses, float).reshape(-1, 7), energies)
    return energies


@helper
def in_pocket(model: Model, gas: int, place: Place) -> bool:
    """Whether a place is in one of the spheres that are blocked to a gas."""
    (ax, bx, by, cx, cy, cz), pockets, cells = model.steps, model.pockets, model.unit_cells
    for pocket in range(pockets.shape[1]):
        a = int32(place[0] * cells[0] - int(pockets[gas, pocket, 0] * 2.0**32)) / cells[0]
        b = int32(place[1] * cells[1] - int(pockets[gas, pocket, 1] * 2.0**32)) / cells[1]
        c = int32(place[2] * cells[2] - int(pockets[gas, pocket, 2] * 2.0**32)) / cells[2]
        x, y, z = a * ax + b * bx + c * cx, b * by + c * cy, c * cz
        if x * x + y * y + z * z < pockets[gas, pocket, 3] ** 2:
            return True
    return False


@helper
def host_energy(box: Box, slot: int) -> float:
    """Of a molecule with the host, apart from the sum over waves, and with its gas's constant."""
    model, gas = box.model, box.gases[slot]
    total: float = model.constants[gas]
    for atom in range(model.sizes[gas]):
        place, kind = place_of(box, slot, atom), model.kinds[gas, atom]
        if in_pocket(model, gas, place):
            return BLOCKED
        total += site_energy(model, kind, place, model.host, len(model.host.charges), (0, 0))
    return total


@helper
def guest_energy(box: Box, slot: int, without: int) -> float:
    """Of a molecule with all but the one in the slot ``without``, apart from waves and tails."""
    model, gas, total = box.model, box.gases[slot], 0.0
    end, skip = padded(box.counts[-1] * box.stride), (without * box.stride, box.stride)
    for atom in range(model.sizes[gas]):
        place = place_of(box, slot, atom)
        total += site_energy(model, model.kinds[gas, atom], place, box.atoms, end, skip)
    return total


@helper
def tail_energy(box: Box, gas: int, without: int) -> float:
    """The tail correction that one more molecule brings to all but the one in ``without``."""
    tails = box.model.tails
    total: float = tails[gas, gas]
    for other in range(len(tails)):
        total += 2 * tails[gas, other] * box.counts[other]
    if without != NOBODY:
        total -= 2 * tails[gas, box.gases[without]]
    return total


@helper
def wave_change(box: Box, leaving: int, coming: int) -> float:
    """The change in the sum over waves if the molecule in one slot gave way to that in another."""
    model, change = box.model, box.change
    if not len(model.ewald.weights):
        return 0.0
    for wave in range(uint64(change.shape[1])):
        change[0, wave] = change[1, wave] = 0
    for slot, sign in ((leaving, -1), (coming, 1)):
        for atom in range(model.sizes[box.gases[slot]] if slot != NOBODY else 0):
            charge = float32(sign) * model.sites.charges[model.kinds[box.gases[slot], atom]]
            if charge:
                add_charge(model.ewald, place_of(box, slot, atom), charge, box.layer, change)
    return wave_energy(model.ewald, box.factors, change)


@helper
def keep_waves(box: Box) -> None:
    """Make the last ``wave_change`` part of the structure factors."""
    factors, change = box.factors, box.change
    for part in range(2):
        for wave in range(uint64(change.shape[1])):
            factors[part, wave] += change[part, wave]


def renew(box: Box) -> None:
    """Sum a box's energy and structure factors afresh, which ends the drift of running sums."""
    box.factors[:] = box.host_factors
    box.energy[0] = _sum_energy(box) + box.counts[:-1] @ box.model.tails @ box.counts[:-1]


@Kernel
def _sum_energy(box: Box) -> float:
    total = 0.0
    for slot in range(box.counts[-1]):
        box.host_energies[slot] = host_energy(box, slot)
        total += box.host_energies[slot] + guest_energy(box, slot, slot) / 2
        total += wave_change(box, NOBODY, slot)
        keep_waves(box)
    return total


@Kernel
def _add_all(box: Box, gas: int, poses: Floats) -> None:
    for row in range(len(poses)):
        centre, orientation = pose_at(poses, row)
        propose(box, gas, centre, orientation)
        add(box)


@Kernel
def _lone_energies(box: Box, gas: int, poses: Floats, energies: Floats) -> None:
    for row in range(len(poses)):
        centre, orientation = pose_at(poses, row)
        propose(box, gas, centre, orientation)
        energies[row] = host_energy(box, box.spare) + tail_energy(box, gas, NOBODY)
        energies[row] += wave_change(box, NOBODY, box.spare)
