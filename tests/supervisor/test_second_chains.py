"""The causes for a second chain, and the pressures to add, on exact isotherms."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import adaptive
from benchmarks.isotherms import Cooperative, Sites, smooth, summary
from isopilot.supervisor.scheduling import second_chains
from isopilot.supervisor.scheduling.refinement import gaps
from isopilot.supervisor.scheduling.second_chains import causes_along

LANGMUIR = Sites(((200, 1e4),))
JUMP = Cooperative(7, 1e4)  # an empty pore condenses at 20,600 Pa


@pytest.fixture
def random():
    return np.random.default_rng(1)


def along(isotherm, pressures, random):
    return {p: summary(isotherm, p, 0.02, random) for p in pressures}


@pytest.mark.parametrize("name", smooth(1))
@pytest.mark.parametrize("points", [2, 3, 5, 9, 20])
def test_smooth_isotherms_are_seldom_doubted(name, points, random):
    shifts = np.geomspace(0.3, 3, 40)
    runs = [adaptive.uniform(smooth(shift)[name], points, 0.02, random) for shift in shifts]
    assert sum(bool(causes_along(each)) for each in runs) <= 1


@pytest.mark.parametrize("pressures", [(2e4, 3e4), (5e3, 1e4, 4e4), (1e2, 1e3, 1e4, 1e5)])
def test_the_point_below_a_step_is_doubted(pressures, random):
    assert causes_along(along(JUMP, pressures, random)) == {pressures[-2]: second_chains.STEP}


def test_an_isotherm_that_ends_short_of_its_step_is_doubted_there(random):
    assert causes_along(along(JUMP, (5e3, 1.95e4), random)) == {1.95e4: second_chains.UPTURN}


@pytest.mark.parametrize(
    ("stuck_at", "causes"),
    [
        (3e3, {2e4: second_chains.FALL}),
        (5.5e3, {5e3: second_chains.SLOPE, 2e4: second_chains.SLOPE}),
    ],
)
def test_a_chain_that_is_stuck_low_is_doubted(stuck_at, causes, random):
    known = along(LANGMUIR, (1e3, 5e3, 2e4), random)
    known[2e4] = replace(known[2e4], moments=summary(LANGMUIR, stuck_at, 0.02, random).moments)
    assert causes_along(known) == causes


def test_empty_and_failed_points_raise_no_doubt(random):
    known = along(LANGMUIR, (1e-3, 1e-2, 1, 100), random)
    nothing = {"means": {0: (0, 0.03)}, "molecules": (0, 0.03), "variance": 0}
    for pressure, moments in {1e-3: nothing, 1e-2: nothing, 1: None}.items():
        known[pressure] = replace(known[pressure], moments=moments)
    assert causes_along(known) == causes_along({}) == {}


def test_added_pressures_beat_a_uniform_grid_of_twice_as_many(random):
    for isotherm in (JUMP, Cooperative(3.8, 1.3e4)):
        (points, error, _), grids = adaptive.compare(isotherm, 0.02, 0.02, random)
        others = np.array(grids)[(2 * points <= adaptive.UNIFORM), 0][:4]
        assert error < others.mean()


@pytest.mark.parametrize("name", smooth(1))
def test_a_refined_isotherm_is_about_as_good_as_its_tolerance(name, random):
    (points, _, largest), _ = adaptive.compare(smooth(1.3)[name], 0.01, 0.002, random)
    assert largest < 0.0125
    assert points < 25


def test_noise_alone_adds_no_pressures(random):
    known = adaptive.uniform(lambda _: (np.array([100.0]), 1e6), 5, 0.1, random)
    assert gaps({p: each.moments for p, each in known.items()}, 0.01) == []


def test_a_pressure_that_failed_is_not_added_again(random):
    moments = {p: each.moments for p, each in along(LANGMUIR, (1e2, 1e6), random).items()}
    assert gaps(moments, 0.02) == [1e4]
    assert gaps(moments | {1e4: None}, 0.02) == gaps({1e2: None, 1e6: None}, 0.02) == []
