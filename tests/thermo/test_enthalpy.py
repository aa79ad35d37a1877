import numpy as np
import pytest

from benchmarks import coverage_enthalpy
from isopilot.stats import Estimate, estimate, jackknife, transient
from isopilot.thermo.enthalpy import enthalpy, selectivity
from isopilot.units.constants import GAS_CONSTANT_KJ as R


def counts(mean=8, seed=0):
    return np.random.default_rng(seed).poisson(mean, 4000).astype(float)


def test_energy_in_proportion_to_the_count_gives_epsilon_minus_rt():
    [found] = enthalpy(counts(), -1200 * counts() - 1e9, 300)
    assert found.mean == pytest.approx(R * (-1200 - 300))
    assert found.half_width < 1e-6


def test_a_mixture_is_unmixed_by_the_covariance_of_its_counts():
    a, b = counts(), counts() + counts(3, seed=1)
    found = enthalpy(np.column_stack([a, 0 * a, b]), -2000 * a - 700 * b, 300)
    assert found[1] is None
    assert [found[0].mean, found[2].mean] == pytest.approx([R * -2300, R * -1000])


def test_counts_that_do_not_vary_freely_give_no_value():
    assert enthalpy(np.full(4000, 5), counts(), 300) == [None]
    assert enthalpy([], [], 300) == [None]
    assert enthalpy(np.column_stack([counts(), 30 - counts()]), counts(seed=1), 300) == [None] * 2


def test_a_few_visits_give_a_value_without_an_interval():
    n = np.zeros(4000)
    n[[100, 3000]] = 1
    assert enthalpy(n, -900 * n, 300) == [Estimate(pytest.approx(R * -1200), None, None)]
    assert selectivity(counts(), n, 0.5, 0.5).half_width is None


def test_non_finite_samples_are_left_out():
    energy = -1200 * counts()
    energy[7] = np.nan
    assert enthalpy(counts(), energy, 300)[0].mean == pytest.approx(R * -1500)


def test_the_recorded_series(data):
    n, u = np.loadtxt(data / "pymser/enthalpy.csv", delimiter=",").T
    t0 = max(transient(n), transient(u))
    [found] = enthalpy(n[t0:], u[t0:], 298)
    assert found.mean == pytest.approx(-28.51, abs=0.005)


def test_selectivity():
    found = selectivity(counts(8), counts(2, seed=1), 0.2, 0.8)
    assert found.mean == pytest.approx(16, abs=found.half_width)
    assert found.uSE == pytest.approx(16 * np.sqrt((1 / 8 + 1 / 2) / 4000), rel=0.3)
    assert selectivity(counts(), 0 * counts(), 0.5, 0.5) is None


def test_the_jackknife_of_a_mean_is_its_plain_error():
    found, plain = jackknife(lambda mean: mean, [counts()]), estimate(counts())
    assert (found.mean, found.uSE) == pytest.approx((plain.mean, plain.uSE), rel=0.1)


@pytest.mark.parametrize("name", ["dense", "mixture"])
def test_the_intervals_cover_where_the_loading_stops(name):
    assert coverage_enthalpy.measure(name, 30).mean() >= 0.88
