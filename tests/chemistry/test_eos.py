import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isopilot.chemistry import saturation_pressure
from isopilot.chemistry.eos import bulk, dew_pressure
from isopilot.chemistry.gases import GASES
from isopilot.units.constants import GAS_CONSTANT

CRITICAL = {gas.name: gas.critical for gas in GASES}


def phase(fractions, temperature, pressure):
    composition = tuple((CRITICAL[name], y) for name, y in fractions.items())
    return bulk(composition, temperature, pressure)


# From CoolProp's Peng–Robinson backend: fugacity coefficients, and density in mol/m³.
@pytest.mark.parametrize(
    ("fractions", "temperature", "pressure", "coefficients", "density"),
    [
        ({"methane": 1}, 298, 1e6, [0.978175], 412.63),
        ({"methane": 1}, 298, 2e7, [0.716825], 10005.2),
        ({"CO2": 1}, 298, 4e6, [0.791249], 2166.04),
        ({"CO2": 1}, 273, 1e7, [0.301663], 22423.7),
        ({"CO2": 0.15, "N2": 0.85}, 298, 5e6, [0.819578, 0.984039], 2098.66),
        ({"CO2": 0.5, "methane": 0.3, "N2": 0.2}, 320, 8e6, [0.709057, 0.887356, 1.06513], 3686.84),
    ],
)
def test_known_states(fractions, temperature, pressure, coefficients, density):
    found = phase(fractions, temperature, pressure)
    assert found.fugacity_coefficients == pytest.approx(coefficients, rel=2e-4)
    assert found.density == pytest.approx(density, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "temperature", "measured"),
    [("N2", 77.355, 101325), ("Ar", 87.302, 101325), ("CO2", 273.15, 3485100)],
)
def test_saturation_is_near_the_measured_pressure(name, temperature, measured):
    assert saturation_pressure(CRITICAL[name], temperature) == pytest.approx(measured, rel=0.02)


@given(st.sampled_from(list(CRITICAL)), st.floats(0.25, 0.98))
def test_at_saturation_fugacity_does_not_jump(name, reduced):
    temperature = reduced * CRITICAL[name].temperature
    pressure = dew_pressure(((CRITICAL[name], 1.0),), temperature)
    vapour, liquid = (phase({name: 1}, temperature, pressure * k) for k in (1 - 1e-7, 1 + 1e-7))
    assert vapour.density < 1.1 * liquid.density
    if name != "He":  # whose liquid the equation misplaces by a third
        assert liquid.fugacity_coefficients == pytest.approx(
            vapour.fugacity_coefficients, rel=0.021
        )


def test_liquid_water_has_the_fugacity_of_its_saturated_vapour():
    liquid = phase({"water": 1}, 298.15, 1e5)
    assert liquid.fugacity_coefficients[0] * 1e5 == pytest.approx(3169.9, rel=3e-3)
    assert liquid.density > 40_000


def test_no_saturation_above_the_critical_point():
    assert saturation_pressure(CRITICAL["methane"], 298) is None


@given(st.sampled_from(list(CRITICAL)), st.floats(50, 1500), st.floats(-6, 8.5), st.floats(0.01, 1))
def test_fugacities_and_density_obey_gibbs_duhem(name, temperature, log_pressure, y):
    fractions = {name: y, "N2": 1 - y} if name != "N2" else {name: 1}
    pressure, step = 10**log_pressure, 1e-4
    low, middle, high = (
        phase(fractions, temperature, pressure * np.exp(k * step)) for k in (-1, 0, 1)
    )
    change = np.log(high.fugacity_coefficients) - np.log(low.fugacity_coefficients)
    z = pressure / (middle.density * GAS_CONSTANT * temperature)
    assert change @ list(fractions.values()) / (2 * step) == pytest.approx(z - 1, abs=1e-5)


def test_a_system_carries_partial_fugacities(library):
    system = library().system(None, library().mixture({"N2": 0.85, "CO2": 0.15}), 298, 1e6)
    phi = phase({"CO2": 0.15, "N2": 0.85}, 298, 1e6).fugacity_coefficients
    fugacities = [each.fugacity for each in system.components]
    assert fugacities == pytest.approx([0.15e6 * phi[0], 0.85e6 * phi[1]])


def test_a_liquid_bulk_is_a_warning(library):
    def warnings(gas, temperatures, pressures):
        return library().state_warnings(library().mixture(gas), temperatures, pressures)

    (warning,) = warnings("CO2", [350, 273.15], [1e5, 4e6])
    assert "CO2 is liquid above about 34.9 bar at 273.15 K" in warning
    assert "may condense" in warnings({"water": 0.1, "N2": 0.9}, [298], [1e5])[0]
    assert warnings("CO2", [273.15], [3e6]) == warnings("methane", [298], [1e8]) == []
    assert warnings({"water": 0.01, "N2": 0.99}, [298], [1e5]) == []
