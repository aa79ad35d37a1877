"""IAST of campaigns on the lattice gas, whose mixtures are exactly ideal."""

import csv
import json

import pytest

import isopilot
from isopilot import InputError
from isopilot.report.html.mixtures import mixture_rows
from tests.report.campaigns import HALF_FULL, SITES, crystal, run_lattice

pytestmark = pytest.mark.xdist_group("iast")
AIR = {"CO2": 0.15, "N2": 0.85}


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """Each pure gas is half adsorbed at 4 bar. In a mixture the second gas binds twice as well."""
    folder = tmp_path_factory.mktemp("iast")
    return run_lattice(
        folder,
        "pure",
        frameworks=[crystal(folder, "IRMOF-1")],
        gases=["CO2", "N2", AIR],
        forcefield={"charges": "none"},
        pressures=["0.5 bar", "2 bar", "8 bar"],
    )


def test_a_prediction_is_shaped_as_a_mixture_and_holds_the_exact_loadings(campaign, cli):
    done = cli(
        "iast", campaign.folder, "--mixture", "n2=85%,co2=15%", "-P", "2 bar", "--format=json"
    )
    (point,) = json.loads(done.stdout)["points"]
    simulated = next(p for p in campaign.results() if p["parameters"] == point["parameters"])
    assert (done.returncode, point["status"], point["flags"]) == (0, "converged", [])
    assert point.keys() <= simulated.keys()

    box = campaign.layout(simulated["id"]).adsorption
    total = sum(gas.fugacity for gas in box.adsorbates)
    for gas in box.adsorbates:
        exact = SITES * gas.fugacity / (HALF_FULL + total) * 1000 / box.mass
        found = point["observables"][f"loading:{gas.name}"]
        assert abs(found["mean"] - exact) < found["half_width"] < 0.1 * exact
    assert point["observables"]["selectivity:CO2/N2"]["mean"] == pytest.approx(1, rel=0.05)


def test_extrapolation_is_flagged_with_the_pressure_to_add(campaign, cli):
    (point,) = isopilot.iast(campaign, AIR, ["20 bar"])["points"]
    assert (point["status"], point["flags"]) == ("unconverged", ["extrapolated"])
    wanted = float(point["reason"].split("add N2 at ")[1].split()[0])
    assert 20 < wanted < 40
    done = cli("iast", campaign.folder, "--mixture", "CO2=0.15,N2=0.85", "-P", "20 bar")
    assert done.returncode == 1
    assert "add N2 at" in done.stdout


def test_loadings_come_in_any_unit(campaign):
    plain, by_mass = (
        isopilot.iast(campaign, AIR, 2e5, unit=u)["points"][0] for u in (None, "mg/g")
    )
    ratio = (
        by_mass["observables"]["loading:N2"]["mean"] / plain["observables"]["loading:N2"]["mean"]
    )
    assert ratio == pytest.approx(28.01, abs=0.01)


@pytest.mark.parametrize(
    ("mixture", "words"),
    [("CO2", "two gases or more"), ("CO2=0.5,Xe=0.5", "no converged isotherm of pure Xe")],
)
def test_a_mixture_that_cannot_be_predicted_is_refused(campaign, mixture, words):
    with pytest.raises(InputError, match=words):
        isopilot.iast(campaign, mixture)


def test_the_report_says_where_a_mixture_is_not_ideal(campaign):
    rows = [row for row in mixture_rows(campaign) if row["point"].endswith(" 2 bar")]
    selectivity = next(row for row in rows if row["observable"].startswith("selectivity"))
    assert float(selectivity["simulated"].split()[0]) == pytest.approx(0.5, rel=0.05)
    assert selectivity["verdict"] == "differ"


def test_langmuir_parameters_are_exported(campaign, cli, tmp_path):
    cli("export", campaign.folder, "--format", "langmuir", "--gas", "N2", "--to", tmp_path)
    (row,) = csv.DictReader((tmp_path / "langmuir.csv").read_text("utf-8-sig").splitlines())
    assert (row["gas"], row["model"], row["q2"]) == ("N2", "langmuir", "")
    assert float(row["b1"]) == pytest.approx(1 / HALF_FULL, rel=0.05)
    assert float(row["q1"]) == pytest.approx(SITES / 6.159, rel=0.03)
