"""The moves. A *blind* one ignores the grids, and so reaches states that they misjudge."""

from __future__ import annotations

import math

from isopilot.native.bias import band_at
from isopilot.native.bonding import density, draw
from isopilot.native.box import propose
from isopilot.native.compiled import helper
from isopilot.native.energy import NOBODY
from isopilot.native.ewald import padded
from isopilot.native.pairs import overlaps
from isopilot.native.poses import (
    UNTURNED,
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
from isopilot.native.trials import (
    MOST_TRIALS,
    find_neighbours,
    set_trial,
    sum_nearby,
    trial_energies,
)
from isopilot.native.voxels import reduced
from isopilot.native.walker import Guess, Walker, any_member, attempt, corrected, guess, passes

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
        if attempt(walker, slot, box.spare, -deferred, (guessed, 0.0), blind):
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
    neighbours = find_neighbours(box, walker.trials, centre, slot)
    _, old, old_weight = _orient(walker, gas, centre, neighbours, old_turn, True)
    turn, new, weight = _orient(walker, other, centre, neighbours, old_turn, False)
    odds = walker.activities[other] + math.log(weight / (box.counts[other] + 1))
    odds -= walker.activities[gas] + math.log(old_weight / box.counts[gas])
    propose(box, other, centre, turn)
    attempt(walker, slot, box.spare, odds, (new[0] - old[0], new[1] - old[1]), False)


@helper
def _insert(walker: Walker, gas: int, blind: bool) -> bool:
    box, random = walker.box, walker.random
    if blind:
        centre = uniform(random), uniform(random), uniform(random)
        turn, guessed, weight = any_orientation(random), (0.0, 0.0), 1.0
    else:
        centre = draw(walker, gas)
        walker.tally.insertions[gas] += 1
        if _crowded(walker, gas, centre, NOBODY):
            return False
        walker.tally.roomy[gas] += 1
        neighbours = _neighbours(walker, gas, centre, NOBODY)
        turn, guessed, weight = _orient(walker, gas, centre, neighbours, UNTURNED, False)
        weight /= walker.mix.skews[gas] * density(walker, gas, centre, NOBODY)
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
    slot, guessed, weight = any_member(walker, gas), (0.0, 0.0), 1.0
    if not blind:
        walker.tally.deletions[gas] += 1
        centre, turn = pose_at(box.poses, slot)
        walker.tally.sightings[gas, band_at(box.model, walker.bias, gas, centre)] += 1
        if _crowded(walker, gas, centre, slot):  # it could not be put back
            return False
        neighbours = _neighbours(walker, gas, centre, slot)
        _, guessed, weight = _orient(walker, gas, centre, neighbours, turn, True)
        weight /= skew * density(walker, gas, centre, slot)
    odds = walker.activities[gas] + math.log(weight / box.counts[gas])
    accepted = attempt(walker, slot, NOBODY, -odds, (-guessed[0], -guessed[1]), blind)
    walker.tally.deleted[gas] += accepted and not blind
    return accepted


@helper
def _crowded(walker: Walker, gas: int, centre: Vector, without: int) -> bool:
    box = walker.box
    end, skip = padded(box.counts[-1] * box.stride), (without * box.stride, box.stride)
    return overlaps(box.model, gas, as_place(centre), box.atoms, end, skip)


@helper
def _neighbours(walker: Walker, gas: int, centre: Vector, without: int) -> int:
    """Find and count them, if there is a choice of orientations for them to guide."""
    chooses = walker.mix.orientations[gas] > 1
    return find_neighbours(walker.box, walker.trials, centre, without) if chooses else 0


@helper
def _orient(
    walker: Walker, gas: int, centre: Vector, neighbours: int, turn: Quaternion, keep: bool
) -> tuple[Quaternion, Guess, float]:
    """Choose among some orientations by their guessed energies, or ``keep`` the one given.

    It returns the orientation, its energy, and the mean Boltzmann factor of all that were tried.
    """
    model, random, trials = walker.box.model, walker.random, walker.trials
    count = min(walker.mix.orientations[gas], MOST_TRIALS)
    for number in range(count):
        if model.sizes[gas] > 1 and (number or not keep):
            turn = any_orientation(random)
        set_trial(model, trials, gas, number, centre, turn)
    sum_nearby(walker.box, trials, gas, count, neighbours)
    chosen, guessed, total = 0, (0.0, 0.0), 0.0
    for number in range(count):
        on_grid, nearby = trial_energies(model, walker.grids, trials, gas, number)
        on_grid, nearby = corrected(walker, gas, on_grid), reduced(walker.beta, nearby)
        factor = math.exp(-on_grid - nearby)
        total += factor
        if not number or (not keep and uniform(random) * total < factor):
            chosen, guessed = number, (on_grid, nearby)
    turns = trials.turns
    turn = turns[chosen, 0], turns[chosen, 1], turns[chosen, 2], turns[chosen, 3]
    return turn, guessed, total / count
