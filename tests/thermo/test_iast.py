"""IAST and Langmuir fits, against exact results and pyGAPS."""

from dataclasses import replace

import numpy as np
import pytest

from isopilot.thermo.iast import PureIsotherm, mix
from isopilot.thermo.langmuir import fit_langmuir

CO2, N2 = [(2.0, 1e-3), (8.0, 5e-6)], [(6.0, 4e-7)]  # mol/kg and 1/Pa of each site


def sampled(sites, fugacities, error=0.0, henry=False):
    f = np.asarray(fugacities, dtype=float)
    n = sum(q * b * f / (1 + b * f) for q, b in sites)
    slopes = sum(q * b * f / (1 + b * f) ** 2 for q, b in sites) / n
    limit = sum(q * b for q, b in sites) if henry else None
    return PureIsotherm(f, n, error * n, slopes, 3 * error * slopes, limit, error * (limit or 0))


def test_equal_capacities_give_the_extended_langmuir_isotherm():
    affinities, fugacities = np.array([1e-4, 3e-6, 2e-5]), np.array([1e4, 7e4, 2e4])
    pure = [sampled([(5, b)], np.geomspace(1e2, 1e7, 16)) for b in affinities]
    exact = 5 * affinities * fugacities / (1 + affinities @ fugacities)
    assert mix(pure, fugacities).loadings == pytest.approx(exact, rel=2e-4)


def test_one_langmuir_point_with_its_slope_is_the_whole_isotherm():
    found = mix([sampled([(5, 1e-4)], [1e4]), sampled([(5, 1e-6)], [1e6])], [1e4, 1e6])
    assert found.loadings == pytest.approx([5 / 3, 5 / 3])
    assert found.pure_fugacities == pytest.approx([2e4, 2e6])


@pytest.mark.filterwarnings("ignore")
def test_it_agrees_with_pygaps_on_two_sites():
    pygaps = pytest.importorskip("pygaps")
    from pygaps.modelling import get_isotherm_model
    from pygaps.prediction.iast import iast_point

    def model(gas, name, **parameters):
        made = get_isotherm_model(name, parameters=parameters, pressure_range=(0, 1e9))
        units = {"pressure_unit": "Pa", "pressure_mode": "absolute", "temperature_unit": "K"}
        units |= {"loading_basis": "molar", "loading_unit": "mmol"}
        units |= {"material_basis": "mass", "material_unit": "g"}
        return pygaps.ModelIsotherm(
            model=made, material="m", adsorbate=gas, temperature=298, **units
        )

    theirs = [
        model("CO2", "DSLangmuir", n_m1=2.0, K1=1e-3, n_m2=8.0, K2=5e-6),
        model("N2", "Langmuir", n_m=6.0, K=4e-7),
    ]
    ours = [sampled(gas, np.geomspace(10, 1e8, 15)) for gas in (CO2, N2)]
    for fugacities in ([1.5e4, 8.5e4], [40, 1e5], [5e4, 5e4]):
        expected = iast_point(theirs, fugacities, warningoff=True)
        assert mix(ours, fugacities).loadings == pytest.approx(expected, rel=1e-3)


def test_intervals_cover_the_truth_with_noise_and_few_points():
    fugacities, random = [1.5e4, 8.5e4], np.random.default_rng(1)
    truth = mix([sampled(gas, np.geomspace(1, 1e8, 40)) for gas in (CO2, N2)], fugacities).loadings
    grids = ([3e2, 3e3, 3e4], [1e5, 1e6, 1e7])
    pure = [
        sampled(gas, grid, 0.02, henry=True) for gas, grid in zip((CO2, N2), grids, strict=True)
    ]

    def noisy(each):
        def draw(values, widths):
            return random.normal(values, np.asarray(widths) / 1.96)

        return replace(
            each,
            loadings=draw(each.loadings, each.loading_widths),
            slopes=draw(each.slopes, each.slope_widths),
            henry=draw(each.henry, each.henry_width),
        )

    covered = []
    for _ in range(60):
        found = mix([noisy(each) for each in pure], fugacities)
        widths = [found.half_width(row) for row in np.eye(2)]
        covered.append(np.abs(found.loadings - truth) <= widths)
        assert widths[0] < 0.1 * truth[0]
    assert np.mean(covered, axis=0).min() >= 0.93


def test_a_gas_that_is_crowded_out_has_no_loading():
    strong, weak = sampled([(20, 1.0)], [1, 1e3, 1e6]), sampled([(0.01, 1e-3)], [1e2, 1e6])
    found = mix([strong, weak], [5e4, 5e4])
    assert found.loadings == pytest.approx([20, 0], abs=0.05)


def test_two_sites_are_found_again_and_one_site_says_that_it_misses():
    data = sampled(CO2, np.geomspace(1e2, 1e6, 9), 0.02)
    one, two = (
        fit_langmuir(data.fugacities, data.loadings, data.loading_widths, n) for n in (1, 2)
    )
    assert two.capacities == pytest.approx([2, 8], rel=1e-4)
    assert two.affinities == pytest.approx([1e-3, 5e-6], rel=1e-4)
    assert (two.relative_widths < 0.2).all()
    assert one.worst_deviation > 0.2


def test_a_straight_isotherm_fixes_no_capacity():
    pressures = np.geomspace(1e2, 1e4, 5)
    fit = fit_langmuir(pressures, 1e-6 * pressures, 2e-8 * pressures, 1)
    assert fit.capacities * fit.affinities == pytest.approx([1e-6], rel=2e-3)
    assert (fit.relative_widths > 1).all()
