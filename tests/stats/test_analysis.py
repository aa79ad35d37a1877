import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.families import FAMILIES, a, ringing
from isopilot.errors import InputError
from isopilot.stats import analyze, estimate, gelman_rubin


def noise(n, tau=5, seed=0):
    return a(1, tau).draw(np.random.default_rng(seed), n)


def with_value(x, places, value):
    x[places] = value
    return x


@pytest.mark.parametrize(
    ("samples", "status"),
    [
        ([], "too_short"),
        ([1, 2, 4], "too_short"),
        (noise(3000, tau=100), "too_short"),
        (np.full(500, 0.1), "constant"),
        (np.r_[noise(500), np.ones(2000)], "constant"),
        (np.zeros(500), "zero"),
        (with_value(np.zeros(5000), [900, 2000, 4100], 1), "sparse"),
        (with_value(np.full(5000, 32.0), [900, 2000, 4100], 31), "sparse"),
        (with_value(noise(5000), 3000, 1e6), "sparse"),
        (np.arange(500), "drifting"),
        (noise(5000) + np.arange(5000) / 200, "drifting"),
        (np.full(100, np.nan), "non_finite"),
        (with_value(noise(5000), 70, -np.inf), "non_finite"),
        (noise(5000), "converged"),
    ],
)
def test_each_kind_of_series_has_a_name_and_never_a_zero_width(samples, status):
    found = analyze(samples)
    assert found.status == status
    assert found.reason.startswith("the series ")
    assert found.half_width is None or found.half_width > 0


@given(st.lists(st.floats(-1e300, 1e300) | st.sampled_from([0, 1, np.nan, np.inf]), max_size=300))
def test_no_list_of_numbers_raises_or_gives_a_nan(samples):
    found = analyze(samples)
    assert all(np.isfinite(v) for v in vars(found).values() if isinstance(v, float))
    assert 0 <= found.t0 <= found.cut <= len(samples)


@pytest.mark.parametrize("samples", [np.ones((50, 2)), ["a", "b"], 3.0])
def test_what_is_not_one_column_is_refused(samples):
    with pytest.raises(InputError, match="numbers"):
        analyze(samples)


def test_non_finite_samples_never_reach_the_mean_or_move_the_cut():
    x = FAMILIES["fast"].draw(np.random.default_rng(1), 10_000)
    clean, found = analyze(x), analyze(with_value(x.copy(), [3, 50, 6000], np.nan))
    assert found.t0 == clean.t0
    assert found.mean == pytest.approx(clean.mean, abs=0.01)


@pytest.mark.parametrize("rise", [3, 5, 10])
def test_a_noisy_ramp_is_never_converged(rise):
    ramps = (noise(5000, seed=seed) + np.linspace(0, rise, 5000) for seed in range(50))
    assert {analyze(x).status for x in ramps} <= {"drifting", "too_short"}


def test_the_bound_on_a_zero_falls_with_length_and_scales_with_the_quantum():
    short, long = analyze(np.zeros(1000)), analyze(np.zeros(10_000), quantum=0.5)
    assert short.mean == 0
    assert short.upper_bound == pytest.approx(20 * long.upper_bound)
    assert short.upper_bound > 3 / 1000


@pytest.mark.parametrize("source", [a(2, 0.1), a(2, 20), a(2, 150), ringing(2, 30, 40)])
def test_the_standard_error_is_the_exact_one(source):
    found = [analyze(source.draw(np.random.default_rng(seed), 20_000)) for seed in range(30)]
    exact = np.sqrt(source.variance / found[0].n)
    assert np.median([each.uSE for each in found]) == pytest.approx(exact, rel=0.15)
    assert np.median([each.tau for each in found]) == pytest.approx(source.variance / 8, rel=0.3)
    assert np.median([each.SD for each in found]) == pytest.approx(2, rel=0.05)


def test_a_unit_scales_the_interval():
    x = noise(4000)
    plain, scaled = estimate(x), estimate(1e-6 * x + 3)
    assert plain.mean == pytest.approx(x.mean())
    assert scaled.half_width == pytest.approx(1e-6 * plain.half_width)
    assert estimate([np.nan]) is None


def test_gelman_rubin():
    assert gelman_rubin([[0, 1, 2, 3], [2, 3, 4, 5]]) == pytest.approx((3 / 4 + 2 / (5 / 3)) ** 0.5)
    assert gelman_rubin([noise(5000), noise(3000, seed=1)]) == pytest.approx(1, abs=0.01)
    assert gelman_rubin([noise(500)]) is None
    assert gelman_rubin([np.full(9, 0.1), np.ones(9)]) is None
