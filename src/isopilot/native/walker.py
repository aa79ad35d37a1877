"""What the moves share: the chain's state, and the test that accepts a move."""

from __future__ import annotations

import math
from dataclasses import dataclass

from isopilot.arrays import Floats
from isopilot.native.bias import Bias
from isopilot.native.box import Box, add, copy_pose, remove
from isopilot.native.compiled import Struct, helper
from isopilot.native.energy import (
    NOBODY,
    guest_energy,
    host_energy,
    keep_waves,
    tail_energy,
    wave_change,
)
from isopilot.native.grids import Grids, grid_energy
from isopilot.native.mix import Mix, Tally
from isopilot.native.model import Ints
from isopilot.native.poses import Quaternion, Random, Vector, below, uniform
from isopilot.native.trials import Trials
from isopilot.native.voxels import reduced

#: Two parts of an energy, in kT: from the grids, and with the neighbours, if they were found.
Guess = tuple[float, float]

_LEEWAY = 4.0  # kT that the molecules beyond the neighbours may yet make good


@dataclass(frozen=True, eq=False)
class Walker(Struct):
    """All that a move reads or changes.

    Attributes:
        box: The configuration.
        grids: They guide the moves.
        bias: Where insertions are tried.
        beta: 1 / T, in 1/K.
        activities: [gas]: ln(fV / kT).
        random: The stream of random numbers.
        adding: [gas]: 1 if its next swap is an insertion, and 0 if it is a deletion.
        trials: Room for the orientations that a move chooses among.
        mix: How the moves are made.
        tally: What came of them.
    """

    box: Box
    grids: Grids
    bias: Bias
    beta: float
    activities: Floats
    random: Random
    adding: Ints
    trials: Trials
    mix: Mix
    tally: Tally


@helper
def any_member(walker: Walker, gas: int) -> int:
    """The slot of a random molecule of a gas that has some."""
    return int(walker.box.members[gas, below(walker.random, walker.box.counts[gas])])


@helper
def guess(walker: Walker, gas: int, centre: Vector, turn: Quaternion) -> float:
    """What the grids make of a molecule's energy with the host and the waves, in kT."""
    return corrected(walker, gas, grid_energy(walker.box.model, walker.grids, gas, centre, turn))


@helper
def corrected(walker: Walker, gas: int, energy: float) -> float:
    """An energy from the grids in kT, less the error that they usually make."""
    return float(reduced(walker.beta, energy) + walker.mix.offsets[gas])


@helper
def passes(random: Random, odds: float) -> bool:
    """The Metropolis test, on the logarithm of a ratio."""
    return odds >= 0 or uniform(random) < math.exp(odds)


@helper
def attempt(
    walker: Walker, leaving: int, coming: int, odds: float, guessed: Guess, blind: bool
) -> bool:
    """Test a move in stages, and make it if it passes all of them (Christen and Fox, 2005).

    A move that the neighbours make hopeless ends at once. The next stage counts all the molecules.
    The last, which few moves reach, puts the exact energy in place of what the grids gave. So a
    guess changes the speed and never the answer.

    Args:
        walker: The chain.
        leaving: The slot of the molecule that would go, or ``NOBODY``.
        coming: The spare slot, if the molecule in it would come, or ``NOBODY``.
        odds: The logarithm of the acceptance ratio, if the change in energy were ``guessed``.
        guessed: The change in energy.
        blind: Whether there was no guess, so that one test on the whole energy is better.
    """
    box, guests, (on_grid, nearby) = walker.box, 0.0, guessed
    if nearby:
        deferred = min(max(odds, -_LEEWAY), _LEEWAY)
        if not passes(walker.random, odds - deferred):
            return False
        odds = deferred + nearby
    for slot, sign in ((coming, 1), (leaving, -1)):
        if slot != NOBODY:
            tail = tail_energy(box, box.gases[slot], leaving)
            guests += sign * (guest_energy(box, slot, leaving) + tail)
    odds -= walker.beta * guests
    if not blind:
        if not passes(walker.random, odds):
            return False
        odds = 0.0
    rest = wave_change(box, leaving, coming)
    if coming != NOBODY:
        box.host_energies[coming] = host_energy(box, coming)
        rest += box.host_energies[coming]
    if leaving != NOBODY:
        rest -= box.host_energies[leaving]
    error = walker.beta * rest - on_grid
    if not passes(walker.random, odds - error):
        return False
    if leaving == NOBODY and not blind:
        walker.tally.errors[box.gases[coming]] += error
    box.energy[0] += guests + rest
    keep_waves(box)
    _exchange(box, leaving, coming)
    return True


@helper
def _exchange(box: Box, leaving: int, coming: int) -> None:
    if leaving != NOBODY and coming != NOBODY and box.gases[leaving] == box.gases[coming]:
        copy_pose(box, coming, leaving)
        return
    if leaving != NOBODY:
        remove(box, leaving)
    if coming != NOBODY:
        add(box)
