"""The bulk's three models, and pressures written against saturation."""

from dataclasses import replace

import pytest

from isopilot.campaign.plan import Plan
from isopilot.chemistry.fluids import FLUIDS
from isopilot.engine.layout import Adsorption
from isopilot.errors import InputError
from isopilot.files.yaml_source import Source
from isopilot.phases.reservoir import bulk_fugacities
from isopilot.units.constants import GAS_CONSTANT

WATER = 3169.9  # Pa at 298.15 K, by IAPWS-95


@pytest.fixture
def points(tmp_path):
    def made(gas, pressures, temperatures="298.15 K", **keys):
        state = {"gases": gas, "temperatures": temperatures, "pressures": pressures}
        data = {"frameworks": [{"box": "30 A"}], **state, **keys}
        plan = Plan(Source(tmp_path / "c.yaml", data))
        found = [plan.point(each.id, each.parameters) for each in plan.grid]
        assert len(found) == len(plan.grid)
        return found

    return made


@pytest.mark.parametrize("written", ["98% RH", "0.98 p/p0", "98 % rh", "P/P₀ = 0.98", "0.98 RH"])
def test_water_is_a_vapour_up_to_saturation(points, written):
    (point,) = points("water", [written])
    system = point.system
    assert system.pressure == pytest.approx(0.98 * WATER, rel=1e-3)
    assert system.components[0].fugacity == pytest.approx(system.pressure, rel=2e-3)
    assert system.bulk_density == pytest.approx(system.pressure / GAS_CONSTANT / 298.15, rel=2e-3)


def test_each_gas_and_temperature_has_its_own_p0(points):
    span = {"from": "0.5 p/p0", "to": "1 p/p0", "points": 2}
    found = points(["N2", "Ar"], span, ["87.302 K", "100 K"])
    saturated = [each.system.pressure for each in found[1::2]]
    assert saturated == pytest.approx([282_000, 778_270, 101_325, 323_770], rel=0.01)


def test_a_humid_mixture_keeps_its_humidity_at_every_pressure(points):
    for point in points([{"CO2": 0.15, "N2": 0.85, "water": "90% RH"}], ["1 bar", "2 bar"]):
        assert point.parameters["gas"] == "0.15 CO2 + 0.85 N2 + 90% RH water"
        co2, n2, water = point.system.components
        assert water.fraction * point.system.pressure == pytest.approx(0.9 * WATER, rel=1e-3)
        assert co2.fraction / n2.fraction == pytest.approx(0.15 / 0.85)
        assert point.system.bulk_density < 100


@pytest.mark.parametrize(
    ("gas", "pressure", "words"),
    [
        ("methane", "0.5 p/p0", "above its critical"),
        ("CO2", "50% RH", "is not water"),
        ("water", "50 RH", "ambiguous"),
        ([{"N2": 1, "water": "90% RH"}], "1 kPa", "more than the total"),
    ],
)
def test_what_has_no_meaning_is_refused(points, gas, pressure, words):
    with pytest.raises(InputError, match=words):
        points(gas, [pressure])


def test_an_ideal_bulk_makes_the_pressure_the_fugacity(points):
    (ideal,), (real,) = (points("CO2", ["50 bar"], bulk=each) for each in ("Ideal", "PR"))
    assert ideal.system.components[0].fugacity == 5e6
    assert ideal.id != real.id == points("CO2", ["50 bar"])[0].id


@pytest.mark.parametrize("bulk", ["peng-robinson", "ideal", "coolprop"])
@pytest.mark.parametrize("gas", ["CO2", {"Xe": 0.2, "Kr": 0.8}, {"N2": 1, "water": "50% RH"}])
def test_reweighting_uses_the_campaigns_bulk(points, bulk, gas):
    if bulk == "coolprop":
        pytest.importorskip("CoolProp")
    low, high = (each.system for each in points([gas], ["1 bar", "20 bar"], bulk=bulk))
    found = bulk_fugacities(Adsorption.of(low), 298.15, 2e6)
    assert found == pytest.approx([each.fugacity for each in high.components], rel=1e-9)


def test_coolprop_mends_cold_hydrogen(points):
    pytest.importorskip("CoolProp")
    exact, cubic = (points("H2", ["100 bar"], "77 K", bulk=b)[0].system for b in ("coolprop", "PR"))
    ratio = cubic.components[0].fugacity / exact.components[0].fugacity
    assert ratio == pytest.approx(0.87, abs=0.01)


@pytest.mark.parametrize("fluid", FLUIDS, ids=lambda fluid: fluid.name)
def test_saturation_pressures_are_the_reference_equations(fluid):
    library = pytest.importorskip("CoolProp.CoolProp")
    low, high = fluid.triple_temperature, fluid.critical_temperature
    for share in 0.01, 0.3, 0.6, 0.95:
        temperature = low + share * (high - low)
        measured = library.PropsSI("P", "T", temperature, "Q", 1, fluid.name)
        assert fluid.saturation_pressure(temperature) == pytest.approx(measured, rel=1e-3)


def test_only_points_that_were_taken_for_liquid_get_new_ids(tmp_path):
    state = {"gases": "water", "temperatures": "298.15 K", "pressures": ["2500 Pa", "2850 Pa"]}
    grid = Plan(Source(tmp_path / "c.yaml", {"frameworks": [{"box": "30 A"}], **state})).grid
    pairs = zip(grid, replace(grid, corrected={}), strict=True)
    assert [new.id == old.id for new, old in pairs] == [True, False]
