import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isopilot.cluster.costs import Costs
from isopilot.cluster.sizing import MOST_OUT, Room


def divide(costs, free=4, jobs=8):
    return Room(free, free, jobs, 3600).divide([(cost, cost) for cost in costs])


@given(st.lists(st.floats(0.1, 3600), max_size=200), st.integers(1, 9), st.integers(1, 16))
def test_every_point_goes_once_into_even_bundles(costs, free, jobs):
    shares = divide(costs, free, jobs)
    assert sorted(cost for share in shares for cost in share.items) == sorted(costs)
    assert len(shares) <= free
    for share in shares:
        assert share.items == sorted(share.items, reverse=True)
        assert 1 <= share.jobs <= min(jobs, len(share.items))
        assert sum(share.items) <= min(sum(each.items) for each in shares) + max(costs) + 1e-6


def test_no_cores_are_asked_for_that_would_wait_for_one_slow_point():
    assert [share.jobs for share in divide([1000] + [10] * 90)] == [2]
    assert [share.jobs for share in divide([10] * 3)] == [3]
    assert [share.jobs for share in divide([10] * 900)] == [8] * 4


def test_bundles_are_limited_by_time_and_by_files():
    room = Room(free=1, allocations=100, jobs=32, seconds=3600)
    assert room.takes_more(1000, 32 * 3600)
    assert not room.takes_more(1000, 3 * 32 * 3600)
    assert not room.takes_more(MOST_OUT // 100, 1)


def test_a_larger_box_and_a_higher_pressure_are_first_thought_dearer():
    costs = Costs({"small": 1000, "large": 8000})
    states = [("small", 1e3), ("small", 1e6), ("large", 1e3), ("large", 1e6)]
    guesses = [costs.expected({"framework": name, "pressure": p}) for name, p in states]
    assert guesses == sorted(set(guesses))


def test_the_cost_of_an_unseen_point_is_learnt_from_its_neighbours():
    rng, costs = np.random.default_rng(1), Costs({})
    gases = {"methane": 1, "CO2": 30}
    seen = list(itertools.product(gases, range(1, 6), range(20)))
    for gas, size, other in (seen[index] for index in rng.permutation(len(seen))):
        if (gas, size) != ("CO2", 5):
            seconds = gases[gas] * size**2 * rng.lognormal(0, 0.3)
            costs.learn({"gas": gas, "size": size, "other": other}, seconds)
    assert costs.expected({"gas": "CO2", "size": 5, "other": 0}) == pytest.approx(750, rel=0.4)
