"""Batch means from running averages, and their interval."""

import numpy as np
import pytest

from benchmarks.coverage_batches import judged, runs
from isopilot.stats.batches import analyze_batches, even_batches


def test_running_averages_give_the_exact_batch_means():
    [x] = runs(1, 5, 1000)
    counts = np.arange(100, 1001, 100)
    found = even_batches(counts, x.cumsum()[counts - 1] / counts)
    assert found == pytest.approx(x.reshape(10, 100).mean(axis=1))


@pytest.mark.parametrize("batches", [5, 25])
@pytest.mark.parametrize("tau", [2, 20])
def test_a_long_run_converges_and_covers_however_seldom_it_prints(tau, batches):
    found = [judged(x, batches) for x in runs(200, tau)]
    covered = [abs(each.mean) <= each.half_width for each in found if each.status == "converged"]
    assert len(covered) > (170 if tau == 2 else 40)
    assert np.mean(covered) > 0.91


@pytest.mark.parametrize("batches", [5, 10, 25])
@pytest.mark.parametrize("tau", [100, 500])
def test_a_run_of_few_correlation_times_seldom_converges(tau, batches):
    assert sum(judged(x, batches).status == "converged" for x in runs(200, tau)) <= 6


def test_a_few_batches_need_more_than_their_own_word():
    [x] = runs(1, 2)
    means = x.reshape(5, -1).mean(axis=1)
    alone, vouched = analyze_batches(means), analyze_batches(means, independent=True)
    assert (alone.status, vouched.status) == ("too_short", "converged")
    assert alone.half_width == pytest.approx(2 * vouched.half_width)
    assert analyze_batches(means, x[::25]).half_width == vouched.half_width
    assert analyze_batches(means[:4], x[:4000:250]).status == "too_short"


@pytest.mark.parametrize("batches", [5, 20])
def test_insertions_that_a_few_deep_sites_decide_are_not_converged(batches):
    def verdicts(spread):
        weights = np.random.default_rng(0).lognormal(0, spread, (50, batches, 10_000 // batches))
        return [analyze_batches(x.mean(axis=1), independent=True).status for x in weights]

    assert verdicts(1).count("converged") >= 47
    assert verdicts(5).count("converged") <= 2
