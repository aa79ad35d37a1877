"""The energies that guide the choice of an orientation, against plain sums over molecules."""

import math

import numpy as np
import pytest

from isopilot.native.box import Box
from isopilot.native.compiled import Kernel
from isopilot.native.energy import filled_box
from isopilot.native.grids import Grids
from isopilot.native.model import Model
from isopilot.native.poses import pose_at, positions, random_poses
from isopilot.native.trials import (
    MOST_TRIALS,
    Trials,
    find_neighbours,
    set_trial,
    sum_nearby,
    trial_energies,
)
from isopilot.units.constants import COULOMB
from tests.adapters.raspa3.runs import system_of

EDGE = 40.0


@Kernel
def _try(box: Box, grids: Grids, trials: Trials, gas: int, without: int, poses, energies) -> float:
    for number in range(len(poses)):
        centre, turn = pose_at(poses, number)
        set_trial(box.model, trials, gas, number, centre, turn)
    neighbours = find_neighbours(box, trials, pose_at(poses, 0)[0], without)
    sum_nearby(box, trials, gas, len(poses), neighbours)
    for number in range(len(poses)):
        energies[number] = trial_energies(box.model, grids, trials, gas, number)[1]
    return float(neighbours)


@pytest.fixture(scope="module")
def system():
    return system_of(
        {"methane": 0.3, "CO2": 0.3, "water": 0.4}, {"box": f"{EDGE} A"}, shifted=False
    )


def tried(box, gas, poses, without=-1):
    energies = np.empty(len(poses))
    found = _try(box, Grids.of(box.model), Trials.of(box.model), gas, without, poses, energies)
    return found, energies


def apart(first, second):
    return np.linalg.norm((first - second + EDGE / 2) % EDGE - EDGE / 2, axis=-1)


def between(system, alpha, gases, atoms):
    """Dispersion and the screened Coulomb energy of two molecules."""
    total, (first, second) = 0.0, (system.components[gas].gas.sites for gas in gases)
    for a, here in zip(first, atoms[0], strict=True):
        for b, there in zip(second, atoms[1], strict=True):
            (epsilon, sigma), r = system.forcefield.pair(a.name, b.name), apart(here, there)
            total += 4 * epsilon * ((sigma / r) ** 12 - (sigma / r) ** 6)
            total += COULOMB * a.charge * b.charge * math.erfc(alpha * r) / r
    return total


@pytest.mark.parametrize("gas", range(3))
def test_each_orientation_has_its_energy_with_the_neighbours(system, gas):
    model, generator = Model.of(system), np.random.default_rng(gas)
    trials = random_poses(MOST_TRIALS, generator)
    trials[:, :3] = centre = np.array([0.98, 0.03, 0.5])
    poses = [random_poses(900, generator) for _ in range(3)]
    poses = [each[apart(EDGE * each[:, :3], EDGE * centre) > 3.5] for each in poses]
    molecules = [(g, atoms) for g, each in enumerate(poses) for atoms in positions(model, g, each)]
    near = [
        slot
        for slot, (_, atoms) in enumerate(molecules)
        if apart(atoms[len(atoms) // 2], EDGE * centre) < 5.6
    ]
    without = near.pop(1)
    expected = [
        sum(
            between(system, model.ewald.alpha, (gas, other), (own, theirs))
            for other, theirs in (molecules[slot] for slot in near)
        )
        for own in positions(model, gas, trials)
    ]
    found, energies = tried(filled_box(model, poses), gas, trials, without)
    assert found == len(near) > 10
    assert energies == pytest.approx(expected, rel=1e-4, abs=0.5)


@pytest.mark.parametrize(("crowd", "taken"), [(64, 64), (65, 0)])
def test_neighbours_that_do_not_all_fit_are_all_left_out(system, crowd, taken):
    poses, none = random_poses(crowd + 1, np.random.default_rng(0)), np.empty((0, 7))
    poses[:, :3] *= 3 / EDGE
    box = filled_box(Model.of(system), [none, poses[1:], none])
    found, energies = tried(box, 1, poses[:1])
    assert (found, bool(energies[0])) == (taken, bool(taken))
