"""Widom insertion into the empty host, with importance sampling.

With w = exp(−U/RT), the Henry coefficient is ⟨w⟩/ρRT, where ρ is the framework's density, and the
enthalpy is ⟨Uw⟩/⟨w⟩ − RT. Blocked pockets count as w = 0. A few deep sites can hold nearly all of
⟨w⟩, and uniform insertions seldom hit them, so insertions are drawn where an energy grid is low.
"""

from __future__ import annotations

import math

import numpy as np

from isopilot.arrays import Floats
from isopilot.native.bias import Bias, density_at, draw_centre
from isopilot.native.box import Box, propose
from isopilot.native.compiled import Kernel, helper
from isopilot.native.energy import NOBODY, host_energy, in_pocket, tail_energy, wave_change
from isopilot.native.grids import Grids, grid_energy
from isopilot.native.model import Model
from isopilot.native.poses import (
    UNTURNED,
    Quaternion,
    Random,
    Vector,
    any_orientation,
    atom_place,
    seeded,
    uniform,
)
from isopilot.native.voxels import STEEPEST, reduced

_INSERTIONS = 4  # in a cycle; each costs one exact energy
_CANDIDATES = 16  # poses tried on the grid for one insertion, for each atom of the molecule
# A grid overstates the energy in a narrow well, so the choice is flatter than its Boltzmann factor.
_POWER = 0.8


class Insertions:
    """Independent samples of ⟨exp(−U/kT)⟩ and ⟨U exp(−U/kT)⟩, over all poses of the first gas.

    An insertion draws candidates from a density over the unit cell, chooses one by its energy on
    the grid, and weighs it by its exact energy over the chance of having come to it. So the grids
    change the variance and never the mean.

    Args:
        model: The interactions.
        temperature: In K.
        seed: Any whole number. It fixes the samples.
    """

    def __init__(self, model: Model, temperature: float, seed: int) -> None:
        self._box, self._grids = Box.empty(model, 0), Grids.of(model)
        self._beta, self._random = 1 / temperature, seeded(seed)
        self._bias = Bias.of(model, self._grids, temperature)

    def run(self, cycles: int) -> Floats:
        """A row for each cycle: the mean weight, and the mean of the weight times U in K."""
        samples = np.zeros((cycles, 2))
        _insert(self._box, self._grids, self._bias, self._beta, self._random, samples)
        return samples


@helper
def _guess(model: Model, grids: Grids, beta: float, centre: Vector, turn: Quaternion) -> float:
    """A pose's Boltzmann factor on the grid. It is 0 only in a blocked pocket."""
    for atom in range(model.sizes[0] if model.pockets.shape[1] else 0):
        if in_pocket(model, 0, atom_place(model, 0, atom, centre, turn)):
            return 0.0
    return math.exp(-reduced(beta, grid_energy(model, grids, 0, centre, turn)))


@helper
def _choose(box: Box, grids: Grids, bias: Bias, beta: float, random: Random) -> float:
    """Put a pose in the spare slot, and give the share of all poses that it stands for."""
    model, total, chosen = box.model, 0.0, 1.0
    candidates = _CANDIDATES * model.sizes[0]
    for _ in range(candidates):
        centre = draw_centre(model, bias, 0, random)
        turn = any_orientation(random) if model.sizes[0] > 1 else UNTURNED
        appeal = _guess(model, grids, beta, centre, turn) ** _POWER
        odds = appeal / density_at(model, bias, 0, centre)
        total += odds
        if uniform(random) * total < odds:
            chosen = appeal
            propose(box, 0, centre, turn)
    return float(total / (candidates * chosen))


@Kernel
def _insert(
    box: Box, grids: Grids, bias: Bias, beta: float, random: Random, samples: Floats
) -> None:
    for cycle in range(len(samples)):
        for _ in range(_INSERTIONS):
            share = _choose(box, grids, bias, beta, random)
            if share:
                energy = host_energy(box, box.spare) + tail_energy(box, 0, NOBODY)
                energy += wave_change(box, NOBODY, box.spare)
                weight = share * math.exp(-max(beta * energy, -STEEPEST)) / _INSERTIONS
                samples[cycle, 0] += weight
                samples[cycle, 1] += weight * energy
