import logging
import warnings

import numpy as np
import pytest
from scipy.special import softmax

from isopilot import InputError
from isopilot.thermo import Run, canonical, grand_canonical, isobaric, reweight
from tests.thermo.exact import drawn, ideal_gas

KB = 1.380649e7  # Pa Å³/K


def gas_runs(rng, means, size, tau=0):
    return [Run(np.log(mean), ideal_gas(rng, mean, size, tau)) for mean in means]


def at_means(runs, means):
    return reweight(runs, np.log(means)[:, None])


def assert_holds(found, exact, column=0):
    assert found.mean[:, column] == pytest.approx(exact, rel=0.005)
    assert (found.half_width[:, column] < 0.01 * np.abs(exact)).all()


@pytest.mark.parametrize("simulated", [[30], [20, 27, 40]])
def test_ideal_gas_from_one_histogram_and_from_several(simulated):
    runs = gas_runs(np.random.default_rng(1), simulated, 20_000)
    assert_holds(at_means(runs, [26, 30, 34]), [26, 30, 34])


def test_grand_canonical_lattice_at_another_temperature():
    """Each of 200 sites binds with 900 K: Langmuir's isotherm, exactly."""
    rng, site = np.random.default_rng(2), 50.0

    def filled(temperature, fugacity):
        odds = fugacity * site / (KB * temperature) * np.exp(900 / temperature)
        return odds / (1 + odds)

    runs = []
    for state in [(290, 1e6), (300, 1.5e6), (310, 2.4e6)]:
        n = rng.binomial(200, filled(*state), 10_000)
        runs.append(Run(grand_canonical(*state), np.transpose([-900.0 * n, n])))
    targets = [(295, 1.4e6), (315, 2e6)]
    found = reweight(runs, [grand_canonical(*state) for state in targets])
    assert_holds(found, [200 * filled(*state) for state in targets], column=1)


def test_canonical_oscillators_with_a_huge_offset_of_energy():
    rng = np.random.default_rng(3)
    runs = [Run(canonical(t), rng.gamma(150, t, 10_000) - 1e9) for t in (280, 300, 320)]
    found = reweight(runs, [canonical(290), canonical(325)])
    assert (np.abs(found.mean[:, 0] + 1e9 - [43_500, 48_750]) < 2 * found.half_width[:, 0]).all()
    assert (found.half_width < 200).all()


def test_isobaric_ideal_gas():
    rng = np.random.default_rng(4)
    volumes = {p: rng.gamma(101, KB * 300 / p, 10_000) for p in (1e6, 1.2e6)}
    runs = [Run(isobaric(300, p), np.transpose([0 * v, v])) for p, v in volumes.items()]
    assert_holds(reweight(runs, isobaric(310, 1.1e6)), 101 * KB * 310 / 1.1e6, column=1)


def test_agrees_with_pymbar():
    logging.getLogger("pymbar").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pymbar = pytest.importorskip("pymbar")
        rng = np.random.default_rng(5)
        runs = [*gas_runs(rng, [15, 20, 27], 3000), *gas_runs(rng, [35, 45], 5000)]
        n = np.concatenate([run.samples[:, 0] for run in runs])
        theirs = pymbar.MBAR([-run.state * n for run in runs], [len(run.samples) for run in runs])
        wanted = theirs.compute_expectations(n, np.outer(-np.log([17, 30, 42]), n))
    found = at_means(runs, [17, 30, 42])
    assert found.mean[:, 0] == pytest.approx(wanted["mu"], rel=1e-6)
    assert found.standard_error[:, 0] == pytest.approx(wanted["sigma"], rel=0.5)


def test_nist_fluid_at_an_activity_left_out(data):
    n, _, ln_pi = np.loadtxt(data / "nist_lj/stat150.csv", delimiter=",", skiprows=1).T[:3]
    rng = np.random.default_rng(6)
    runs = [
        Run(ln_z, drawn(rng, softmax(ln_pi + (ln_z + 1.568214) * n), 50_000, tau=3))
        for ln_z in (-2.45, -2.25, -2.05, -1.8, -1.6)
    ]
    assert_holds(reweight(runs, [[-7 / 3], [-1.568214]]), [153.442, 310.418])


def test_intervals_hold_the_truth_although_the_samples_are_correlated():
    rng, wanted = np.random.default_rng(7), np.array([22.0, 25, 33])
    found = [at_means(gas_runs(rng, [20, 30], 4000, tau=10), wanted) for _ in range(100)]
    held = [np.abs(each.mean[:, 0] - wanted) <= each.half_width[:, 0] for each in found]
    assert 0.9 <= np.mean(held) < 0.995


def test_no_number_in_a_gap_or_beyond_the_ends():
    found = at_means(gas_runs(np.random.default_rng(8), [10, 200], 5000), [1, 11, 60, 205, 400])
    assert np.isfinite(found.mean[:, 0]).tolist() == [False, True, False, True, False]
    assert not found.ambiguous.any()


def test_a_sparse_run_is_not_stretched_to_counts_that_it_never_saw():
    n = np.zeros(10_000)
    n[::100] = 1  # reweighted a hundredfold, this would give 0.50 ± 0.05 for a true 1
    found = at_means([Run(np.log(0.01), n)], [0.02, 1])
    assert found.mean[0, 0] == pytest.approx(0.02, rel=0.02)
    assert np.isnan(found.mean[1, 0])


def test_branches_of_a_hysteresis_loop_are_not_mixed():
    rng = np.random.default_rng(9)
    runs = [Run(0.0, ideal_gas(rng, 10, 5000)), Run(0.02, 300 + ideal_gas(rng, 10, 5000))]
    found = reweight(runs, [[0.01]])
    assert found.ambiguous.all()
    assert np.isnan(found.mean).all()


def test_a_constant_has_no_interval():
    assert np.isnan(reweight([Run(0.0, np.full(1000, 5.0))], [[0.0]]).half_width).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Run(0.0, [1, 2, 3]), "at least 20"),
        (lambda: Run([0, 0], np.ones(30)), "a column for each"),
        (lambda: Run(0.0, np.full(30, np.nan)), "NaN"),
        (lambda: reweight([], [[0]]), "at least one run"),
        (lambda: reweight([Run(0.0, np.ones(30))], [[0, 1]]), "as many numbers"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()
