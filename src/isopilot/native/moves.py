"""The moves. A *blind* one ignores the grids, and so reaches states that they misjudge."""

from __future__ import annotations

import math

from isopilot.native.bias import density_at, draw_centre
from isopilot.native.box import propose
from isopilot.native.compiled import helper
from isopilot.native.energy import NOBODY
from isopilot.native.ewald import padded
from isopilot.native.pairs import overlaps
from isopilot.native.poses import (
    Quaternion,
    Vector,
    any_orientation,
    as_place,
    below,
    in_cube,
    pose_at,
    shifted,
    turned,
    uniform,
)
from isopilot.native.walker import Walker, any_member, attempt, guess, passes

_LEEWAY = 2.0  # kT of a displacement's cost on the grid, which other molecules may yet make good


@helper
def displace(walker: Walker, gas: int, blind: bool) -> None:
    """Shift and turn a molecule."""
    box, random, step = walker.box, walker.random, walker.mix.steps[gas]
    if not box.counts[gas]:
        return
    walker.tally.displacements[gas] += not blind
    slot = any_member(walker, gas)
    old_centre, old_turn = pose_at(box.poses, slot)
    centre, turn = shifted(box.model, old_centre, in_cube(random, step)), old_turn
    if box.model.sizes[gas] > 1:
        turn = turned(old_turn, in_cube(random, step / (2 * box.model.radii[gas])))
    guessed = 0.0
    if not blind:
        guessed = guess(walker, gas, centre, turn) - guess(walker, gas, old_centre, old_turn)
    deferred = min(max(guessed, -_LEEWAY), _LEEWAY)
    if passes(random, deferred - guessed):
        propose(box, gas, centre, turn)
        if attempt(walker, slot, box.spare, -deferred, guessed, blind):
            walker.tally.displaced[gas] += not blind


@helper
def swap(walker: Walker, gas: int, blind: bool) -> None:
    """Insert or delete a molecule: whichever was done last, until that fails.

    This lifted chain (Turitsyn, Chertkov and Vucelja, 2011) has the same distribution as one that
    tosses a coin, but seldom undoes its own step.
    """
    if walker.adding[gas]:
        walker.adding[gas] = _insert(walker, gas, blind)
    else:
        walker.adding[gas] = not _delete(walker, gas, blind)


@helper
def change_identity(walker: Walker, gas: int) -> None:
    """Turn a molecule into one of another gas. All gases must try this equally often."""
    box, gases = walker.box, len(walker.activities)
    if not box.counts[gas]:
        return
    slot, other = any_member(walker, gas), (gas + 1 + below(walker.random, gases - 1)) % gases
    centre, old_turn = pose_at(box.poses, slot)
    _, old_guess, old_weight = _orient(walker, gas, centre, old_turn, True)
    turn, guessed, weight = _orient(walker, other, centre, old_turn, False)
    odds = (
        walker.activities[other] - walker.activities[gas] + math.log(weight) - math.log(old_weight)
    )
    odds += math.log(box.counts[gas] / (box.counts[other] + 1))
    propose(box, other, centre, turn)
    attempt(walker, slot, box.spare, odds, guessed - old_guess, False)


@helper
def _insert(walker: Walker, gas: int, blind: bool) -> bool:
    box, random = walker.box, walker.random
    if blind:
        centre = uniform(random), uniform(random), uniform(random)
        turn, guessed, weight = any_orientation(random), 0.0, 1.0
    else:
        centre = draw_centre(box.model, walker.bias, gas, random)
        walker.tally.insertions[gas] += 1
        if _crowded(walker, gas, centre, NOBODY):
            return False
        walker.tally.roomy[gas] += 1
        turn, guessed, weight = _orient(walker, gas, centre, (1.0, 0.0, 0.0, 0.0), False)
        weight /= walker.mix.skews[gas] * density_at(box.model, walker.bias, gas, centre)
    odds = walker.activities[gas] + math.log(weight / (box.counts[gas] + 1))
    propose(box, gas, centre, turn)
    accepted = attempt(walker, NOBODY, box.spare, odds, guessed, blind)
    walker.tally.inserted[gas] += accepted and not blind
    return accepted


@helper
def _delete(walker: Walker, gas: int, blind: bool) -> bool:
    box, skew = walker.box, 1.0 if blind else walker.mix.skews[gas]
    if not box.counts[gas] or uniform(walker.random) * skew > 1:
        return False
    slot, guessed, weight = any_member(walker, gas), 0.0, 1.0
    if not blind:
        walker.tally.deletions[gas] += 1
        centre, turn = pose_at(box.poses, slot)
        if _crowded(walker, gas, centre, slot):  # it could not be put back
            return False
        _, guessed, weight = _orient(walker, gas, centre, turn, True)
        weight /= skew * density_at(box.model, walker.bias, gas, centre)
    odds = walker.activities[gas] + math.log(weight / box.counts[gas])
    accepted = attempt(walker, slot, NOBODY, -odds, -guessed, blind)
    walker.tally.deleted[gas] += accepted and not blind
    return accepted


@helper
def _crowded(walker: Walker, gas: int, centre: Vector, without: int) -> bool:
    box = walker.box
    end, skip = padded(box.counts[-1] * box.stride), (without * box.stride, box.stride)
    return overlaps(box.model, gas, as_place(centre), box.atoms, end, skip)


@helper
def _orient(
    walker: Walker, gas: int, centre: Vector, turn: Quaternion, keep: bool
) -> tuple[Quaternion, float, float]:
    """Choose among some orientations by their guessed energies, or ``keep`` the one given.

    It returns the orientation, its energy in kT, and the mean Boltzmann factor of all of them.
    """
    random, trials = walker.random, walker.mix.orientations[gas]
    if not keep and walker.box.model.sizes[gas] > 1:
        turn = any_orientation(random)
    chosen = guess(walker, gas, centre, turn)
    total = math.exp(-chosen)
    for _ in range(trials - 1):
        trial = any_orientation(random)
        energy = guess(walker, gas, centre, trial)
        factor = math.exp(-energy)
        total += factor
        if not keep and uniform(random) * total < factor:
            turn, chosen = trial, energy
    return turn, chosen, total / trials
