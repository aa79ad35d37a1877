import tarfile

import numpy as np
import pytest
from scipy.special import gammaln, softmax

from isopilot import InputError
from isopilot.thermo import (
    Macrostates,
    find_coexistence,
    fit_binodal,
    largest_change,
    ln_pi_from_collection,
    state_at,
    stitch,
)

SUBCRITICAL = [0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0, 1.05, 1.1, 1.15, 1.2]


def nist(data, temperature):
    """The mean of NIST's five runs."""
    activity = dict(np.loadtxt(data / "nist_lj/raw/table.txt", skiprows=1, usecols=(0, 3)))
    with tarfile.open(data / f"nist_lj/raw/lj.t{round(100 * temperature):03}.tar.gz") as archive:
        runs = [np.loadtxt(archive.extractfile(each)) for each in archive if "p_macro" in each.name]
    return Macrostates(0, np.mean(runs, axis=0)[:, 1], activity[temperature])


def saturation(data, temperature):
    rows = np.loadtxt(data / "nist_lj/lj_srsw_equil.csv", delimiter=",", skiprows=2)
    return rows[np.argmin(np.abs(rows[:, 0] - temperature)), [1, 3, 5, 11]]


@pytest.mark.parametrize("temperature", SUBCRITICAL)
def test_nist_saturation_to_a_thousandth(data, temperature):
    found = find_coexistence(nist(data, temperature))
    extensive = [found.vapour.molecules, found.liquid.molecules, found.vapour.beta_pv * temperature]
    ours = [*np.divide(extensive, 512), found.ln_z]
    assert ours == pytest.approx(saturation(data, temperature), rel=1e-3)
    assert found.liquid.beta_pv == pytest.approx(found.vapour.beta_pv)


@pytest.mark.parametrize("temperature", [1.35, 1.4, 1.45, 1.5])
def test_supercritical(data, temperature):
    assert find_coexistence(nist(data, temperature)) is None


def test_supercritical_isotherm(data):
    state = state_at(nist(data, 1.5), -7 / 3, None)
    assert state.equilibrium.molecules == pytest.approx(153.442, rel=1e-3)


def test_metastable_branches_end_at_their_spinodals(data):
    states = nist(data, 1.0)
    both = find_coexistence(states)
    near, far = (state_at(states, both.ln_z + step, both) for step in (0.1, 1.0))
    assert near.equilibrium.molecules == pytest.approx(near.liquid.molecules)
    assert both.vapour.molecules < near.vapour.molecules < 1.5 * both.vapour.molecules
    assert near.vapour.beta_pv < near.liquid.beta_pv
    assert far.vapour is None


def test_a_liquid_that_is_cut_off_gives_no_number(data):
    states = nist(data, 1.0)
    with pytest.raises(InputError, match="add a window at higher N"):
        find_coexistence(Macrostates(0, states.ln_pi[:350], states.ln_z))


def test_noise_is_no_transition(data):
    states, rng = nist(data, 1.5), np.random.default_rng(0)
    for _ in range(20):
        rough = states.ln_pi + np.cumsum(rng.normal(0, 0.2, len(states.ln_pi)))
        assert find_coexistence(Macrostates(0, rough, states.ln_z)) is None


def test_stitching_overrules_bad_edges_and_joins_activities(data):
    whole, windows = nist(data, 1.2), []
    for start, stop, ln_z in [(0, 150, -3.0), (140, 280, -2.5), (270, 391, -3.3)]:
        part = whole.at(ln_z)[start:stop] + start
        part[0] += 0.07 * (start > 0)
        part[-1] -= 0.69 * (stop < 391)
        windows.append(Macrostates(start, part, ln_z))
    assert stitch(windows[::-1]).at(-3) == pytest.approx(whole.at(-3), abs=1e-9)
    with pytest.raises(InputError, match="no window joins N = 149 to N = 270"):
        stitch(windows[::2])


def test_collection_matrix_of_an_ideal_gas():
    n = np.arange(20.0)
    up, down = np.minimum(1, 8 / (n + 1)) / 2, np.minimum(1, n / 8) / 2
    exact = np.log(softmax(n * np.log(8) - gammaln(n + 1)))
    found = ln_pi_from_collection(np.transpose([down, 1 - up - down, up]) * (1 + n[:, None]))
    assert found == pytest.approx(exact)
    assert largest_change(found, exact + 3) == pytest.approx(0, abs=1e-12)
    assert largest_change(found, exact[1:]) == np.inf


def test_critical_point_of_nist_densities(data):
    """NIST's ln Π has two peaks at T* = 1.2 and one at 1.35."""
    vapour, liquid = np.transpose([saturation(data, each)[:2] for each in SUBCRITICAL])
    fit = fit_binodal(SUBCRITICAL, [liquid, vapour], np.full((2, 11), 1e-3))
    assert fit.temperature.mean == pytest.approx(1.30, abs=0.02)
    assert fit.density.mean == pytest.approx(0.316, abs=0.01)
    assert min(fit.fitted) > 0.9


def test_interval_of_the_critical_point_holds_the_truth():
    rng, at, held = np.random.default_rng(1), np.array([150.0, 160, 170, 180]), []
    exact = 0.16 + 1e-3 * (190 - at) + np.outer([0.5, -0.5], 0.1 * (190 - at) ** 0.326)
    for _ in range(60):
        fit = fit_binodal(at, exact + rng.normal(0, 1e-3, (2, 4)), np.full((2, 4), 1.96e-3))
        held.append(abs(fit.temperature.mean - 190) <= fit.temperature.half_width < 3)
    assert np.mean(held) >= 0.92


def test_no_critical_point_from_two_temperatures_or_diverging_phases():
    assert fit_binodal([1, 2], [[3, 2], [0, 1]], np.ones((2, 2))) is None
    assert fit_binodal([1, 2, 3], [[3, 4, 5], [1, 1, 1]], np.ones((2, 3))) is None
