import numpy as np
import pytest

from isopilot import Adsorbate, Adsorption, Column, Layout, analyze
from isopilot.results.observables import beyond_capacity, observables

METHANE = Adsorbate("methane", 16.04, 0.25, critical=(190.6, 4.6e6, 0.011))
ARGON = Adsorbate("Ar", 39.95, 0.75)


def found(box, **counts):
    columns = {f"molecules:{gas}": np.asarray(each, float) for gas, each in counts.items()}
    columns["energy"] = -1000 * sum(columns.values())
    analyses = {name: analyze(column) for name, column in columns.items()}
    layout = Layout.of_adsorption(box)
    return observables(layout, analyses, [columns]), beyond_capacity(layout, analyses)


def test_a_mixture_has_each_loading_excess_and_enthalpy_and_a_selectivity():
    # 1661 mol/m³ is one molecule in each 1000 Å³, and the pores hold 4000 Å³.
    box = Adsorption((METHANE, ARGON), 300, 5000, 8000, 2, 0.5, 1660.54, (0, 0))
    draw = np.random.default_rng(1).poisson
    values, absurd = found(box, methane=draw(20, 20_000), Ar=draw(10, 20_000))
    expected = {
        "loading:methane": 4,
        "loading:Ar": 2,
        "excess:methane": 3.8,
        "excess:Ar": 1.4,
        "enthalpy:methane": -1300 * 8.314462618e-3,
        "enthalpy:Ar": -1300 * 8.314462618e-3,
        "selectivity:methane/Ar": 6,
    }
    assert {name: each["mean"] for name, each in values.items()} == pytest.approx(
        expected, rel=0.01
    )
    assert not absurd


def test_a_loading_beyond_what_the_cell_can_hold_is_noticed():
    box = Adsorption((METHANE,), 300, 5000, 8000)
    counts = np.random.default_rng(1).poisson(10, 3000)
    assert not found(box, methane=counts + 140)[1]  # as dense as solid methane
    assert found(box, methane=counts + 400)[1]


@pytest.mark.parametrize("role", ["extra", "witness"])
def test_an_energy_that_is_always_zero_has_no_interval(role):
    layout = Layout((Column("y"), Column("coulomb", "K", role)))
    columns = {"y": np.zeros(1000), "coulomb": np.zeros(1000)}
    analyses = {each.name: analyze(columns[each.name]) for each in layout.columns}
    values = observables(layout, analyses, [columns])
    assert values["coulomb"] == {"mean": 0, "half_width": None, "uSE": None, "unit": "K"}
    assert values["y"]["upper_bound"] > 0


@pytest.mark.parametrize("gas", [ARGON, Adsorbate("Ar", 39.95, diameter=3.405)])
def test_the_capacity_needs_no_critical_constants(gas):
    box = Adsorption((gas,), 80, 5000, 8000)
    counts = np.random.default_rng(1).poisson(10, 3000)
    assert not found(box, Ar=counts + 205)[1]  # solid argon has 37.4 Å³ an atom
    assert found(box, Ar=counts + 600)[1]
