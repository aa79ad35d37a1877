"""Small seeded versions of benchmarks/coverage*.py. The limits allow for the few runs."""

import numpy as np
import pytest

from benchmarks import coverage, coverage_chains
from benchmarks.families import MAIN


@pytest.mark.parametrize("name", MAIN)
def test_the_interval_covers_at_under_twice_the_ideal_cost(name):
    covered, cost = coverage.measure(name, 100, check_every=2000)
    assert covered >= 0.88
    assert cost <= 2


def test_families_that_it_was_not_tuned_on():
    outcomes = [each for kind in coverage.measure_held_out(100).values() for each in kind]
    covered, cost = coverage.summary(outcomes)
    assert covered >= 0.92
    assert cost <= 2


@pytest.mark.parametrize(("name", "most"), [("ramp", 0), ("random walk", 0.04)])
def test_a_series_without_a_mean_does_not_converge(name, most):
    assert coverage.share_converged(name, 50, cycles=15_000) <= most


@pytest.mark.parametrize("name", ["creep", "jumps of 20 every 30,000"])
def test_a_second_chain_catches_what_one_cannot_see(name):
    shares = coverage_chains.measure(name, 20)
    assert shares["one chain covers"] < 0.8
    assert shares["covered or flagged"] >= 0.9


def test_a_second_chain_raises_no_false_alarm():
    verdicts = [coverage_chains.two_chains("fast", run)[1] for run in range(30)]
    assert not np.any([each.flags != () for each in verdicts])
