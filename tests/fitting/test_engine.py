"""Short fits on the embedded RASPA3."""

import numpy as np
import pytest

import isopilot
from isopilot.fitting.history import History
from tests.fitting.conftest import METHANE

pytestmark = [pytest.mark.engine, pytest.mark.usefixtures("no_figures")]


def test_a_fit_to_a_measured_isotherm_lowers_its_error(files, data):
    campaign = METHANE | {
        "frameworks": [str(data / "structures" / "ZIF-8.cif")],
        "stop": {"precision": "10%", "max_cycles": 2000},
    }
    name = data / "isotherms" / "10.1007s1093401500604.Isotherm30.json"
    reference = {"file": str(name), "max_pressure": "0.3 bar"}
    settings = {"parameters": ["CH4.epsilon"], "iterations": 4, "armc": {"block": 4}}
    found = isopilot.fit(files.write(campaign, "", reference=reference, **settings))
    assert found.error < found.start_error / 4
    assert (
        f"{found.parameters['CH4.epsilon']:.6g}"[:5]
        in (found.folder / "forcefield.yaml").read_text()
    )


def test_excess_loadings_are_matched_with_a_measured_void_fraction(files):
    frameworks = [{"file": METHANE["frameworks"][0], "void_fraction": "auto"}]
    campaign = METHANE | {"engine": "native", "frameworks": frameworks, "stop": {"precision": "2%"}}
    excess = 0.402 - 1e5 / 8.314 / 298 * 0.822 / 593  # Henry's law, less the bulk gas in the pores
    reference = {"file": "reference.csv", "loading": "excess"}
    settings = {"reference": reference, "parameters": ["CH4.epsilon"], "iterations": 1}
    found = isopilot.fit(
        files.write(campaign, f"p [bar],loading [mol/kg]\n1,{excess}\n", **settings)
    )
    assert found.start_error < 0.002  # the absolute loading would give 0.009


def test_distribution_functions_of_a_dilute_gas(files):
    """At low density g = exp(−u/kT), and the angles between far neighbours follow the sine."""
    r, angles = np.arange(3.25, 8, 0.5), np.arange(15, 180, 30)
    fine = r[:, None] + np.linspace(-0.24, 0.24, 25)
    g = np.exp(-4 * 148 / 298 * ((3.73 / fine) ** 12 - (3.73 / fine) ** 6)).mean(axis=1)
    np.savetxt(files.folder / "rdf.txt", np.column_stack([r, g]))
    np.savetxt(files.folder / "adf.txt", np.column_stack([angles, np.sin(np.radians(angles))]))
    campaign = METHANE | {
        "frameworks": [{"box": "30 A"}],
        "pressures": ["40 bar"],
        "stop": {"production_cycles": 2500},
    }
    reference = [
        {"file": "rdf.txt", "rdf": ["CH4", "CH4"]},
        {"file": "adf.txt", "adf": ["CH4", "CH4", "CH4"], "cutoff": "12 A"},
    ]
    parameters = {"CH4.sigma": {"bounds": [3.72, 3.74]}}
    file = files.write(campaign, "", reference=reference, parameters=parameters, iterations=1)
    rdf, adf = History(isopilot.fit(file).folder).result["descriptors"]
    assert rdf["fitted"] == pytest.approx(g, abs=0.3)
    assert 0.01 < np.median(rdf["half_widths"]) < 0.2
    assert adf["fitted"] == pytest.approx(adf["reference"], abs=5e-4)
