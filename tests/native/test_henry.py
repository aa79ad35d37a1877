"""Points at zero pressure: their values, and all that reads them."""

import csv
import json

import numpy as np
import pytest

import isopilot
from isopilot import InputError
from isopilot.campaign.plan import Plan
from isopilot.native.energy import lone_energies
from isopilot.native.model import Model
from isopilot.native.poses import random_poses
from isopilot.native.widom import Insertions
from tests.conftest import ROOT

IRMOF = str(ROOT / "example_data" / "IRMOF-1.cif")
MIXTURE = {"Xe": 0.2, "Kr": 0.8}


def write(folder, **keys):
    usual = {"engine": "native", "frameworks": [IRMOF], "gases": ["methane"], "henry": True}
    (file := folder / "c.yaml").write_text(json.dumps(usual | {"temperatures": ["298 K"]} | keys))
    return file


def run(folder, **keys):
    return list(isopilot.run(write(folder, **keys), jobs=1).results())


def near(estimate, value, error=0.0):
    return abs(estimate["mean"] - value) <= 2 * estimate["half_width"] + error


@pytest.mark.parametrize(
    ("cif", "sphere", "henry", "enthalpy"),
    [
        ("crafted/IRMOF-1", "", 4.020e-6, -10.00),
        ("zeolites/LTA", "", 2.974e-3, -38.63),
        ("zeolites/LTA", "0 0 0 4", 6.514e-5, -21.82),
    ],
)
def test_methane_has_the_values_of_an_independent_integral(
    tmp_path, data, cif, sphere, henry, enthalpy
):
    (tmp_path / "cages.block").write_text(f"1\n{sphere}\n")
    block = {"block": {"methane": "cages.block"}} if sphere else {}
    (point,) = run(tmp_path, frameworks=[{"file": str(data / f"{cif}.cif"), **block}])
    found = point["observables"]
    assert (point["status"], point["parameters"]["pressure"]) == ("converged", 0)
    assert {name: each["unit"] for name, each in found.items()} == {
        "henry": "mol/kg/Pa",
        "enthalpy": "kJ/mol",
    }
    assert found["henry"]["half_width"] < 0.02 * henry
    assert near(found["henry"], henry, 0.003 * henry)
    assert near(found["enthalpy"], enthalpy, 0.02)


def test_guided_insertions_of_a_charged_gas_agree_with_uniform_ones(tmp_path, data):
    keys = {"frameworks": [str(data / "crafted/HAFQOW.cif")], "gases": ["CO2"]}
    plan = Plan.read(
        write(tmp_path, forcefield={"tail_correction": True, "shifted": False}, **keys)
    )
    model = Model.of(plan.point(*next(iter(plan.grid))).system)
    uniform = np.exp(-lone_energies(model, 0, random_poses(60_000, np.random.default_rng(1))) / 600)
    guided = Insertions(model, 600.0, 1).run(2000)[:, 0]
    error = np.hypot(*(each.std() / np.sqrt(len(each)) for each in (uniform, guided)))
    assert abs(uniform.mean() - guided.mean()) < 3 * error < 0.15 * guided.mean()


def test_a_framework_with_no_room_converges_at_zero(tmp_path):
    (tmp_path / "all.block").write_text("1\n0 0 0 30\n")
    (point,) = run(tmp_path, frameworks=[{"file": IRMOF, "block": {"methane": "all.block"}}])
    assert (point["status"], point["observables"]["henry"]["mean"]) == ("converged", 0)
    assert point["observables"]["enthalpy"]["mean"] is None


def test_a_tighter_target_goes_on_with_the_chain_and_needs_no_other_engine(tmp_path):
    keys = {"engine": "raspa3", "chains": 2}
    short = {"precision": "2%", "max_cycles": 2500}  # so the engine cannot run far ahead
    (loose,) = run(tmp_path, stop=short, **keys)
    (tight,) = run(tmp_path, stop={"precision": "1.5e-8 mol/kg/Pa"}, **keys)
    assert tight["observables"]["henry"]["half_width"] <= 1.5e-8
    assert tight["cycles"] > loose["cycles"]
    segments = isopilot.open(tmp_path / "c.yaml").segments(tight["id"])
    assert [each["start"] for each in segments] == ["empty", "continue"]


@pytest.mark.parametrize("pressures", [["1 bar"], ["0.1 p/p0"]])
def test_each_pure_gas_gains_a_point_and_the_others_keep_their_ids(tmp_path, pressures):
    keys = {"gases": ["Xe", "CO2"], "temperatures": ["250 K", "260 K"], "pressures": pressures}
    keys["gases"] += [MIXTURE] if pressures == ["1 bar"] else []
    before = dict(iter(Plan.read(write(tmp_path, henry=False, **keys)).grid))
    grid = Plan.read(write(tmp_path, **keys)).grid
    added = [state for key, state in grid if key not in before]
    assert len(grid) == len([*grid]) == len(before) + 4
    assert [(each["gas"], each["pressure"]) for each in added] == [("Xe", 0)] * 2 + [("CO2", 0)] * 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"frameworks": []}, "henry needs frameworks"),
        ({"frameworks": [{"box": "30 A"}]}, "an empty box has no Henry"),
        ({"gases": [MIXTURE, "Xe"]}, "needs pressures"),
        ({"gases": [MIXTURE], "pressures": ["1 bar"]}, "henry is for pure gases"),
        ({"stop": {"precision": "0.1 mol/kg"}}, "suits no point"),
        ({"henry": False, "pressures": ["1 bar"], "stop": {"uSE": "1 mol/kg/Pa"}}, "henry: true"),
        ({"sweep": {"x": [1, 2]}}, "no sweep"),
    ],
)
def test_what_has_no_henry_coefficient_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        Plan.read(write(tmp_path, **keys))


@pytest.fixture(scope="module")
def isotherms(tmp_path_factory):
    keys = {"refine": {"tolerance": "20%", "max_points": 3}, "warm_start": True}
    keys |= {"gases": ["methane", "Ar"], "pressures": ["0.5 bar", "5 bar"]}
    return isopilot.run(write(tmp_path_factory.mktemp("both"), **keys), jobs=1)


def test_it_is_the_slope_of_the_isotherm(isotherms):
    for gas in ("methane", "Ar"):
        henry, low, *_ = (p for p in isotherms.results() if p["parameters"]["gas"] == gas)
        limit, found = henry["observables"], low["observables"]
        assert near(found["loading"], 5e4 * limit["henry"]["mean"], 0.01 * found["loading"]["mean"])
        assert near(found["enthalpy"], limit["enthalpy"]["mean"], 0.1)


def test_exports_hold_it_apart_from_the_loadings(isotherms, tmp_path, cli):
    henry = next(isotherms.results())["observables"]["henry"]["mean"]
    table = cli("results", isotherms.folder, "--format", "csv", "--unit", "mg/g").stdout
    row = next(csv.DictReader(table.splitlines()))
    assert (float(row["pressure"]), row["loading"]) == (0, "")
    assert float(row["henry"]) == pytest.approx(henry)
    for kind in ("aif", "svg"):
        done = cli(
            "export", isotherms.folder, "--format", kind, "--gas", "methane", "--to", tmp_path
        )
        assert done.returncode == 0
        assert "left out" not in done.stderr
    text = next(tmp_path.glob("*.aif")).read_text()
    assert f"_isopilot_henry {henry!r}" in text
    assert "\n0.0 " not in text
    assert any(tmp_path.glob("*henry.svg"))


def test_the_methods_and_the_bands_allow_for_it(isotherms):
    from isopilot.report.html.curves import bands
    from isopilot.report.html.points import Points
    from isopilot.report.methods.paragraph import methods

    text = methods(isotherms, Points(isotherms)).text
    assert "Widom insertion" in text
    assert "the loading had reached" in text
    assert [min(each["pressures"]) > 0 for each in bands(isotherms)] == [True, True]


def test_iast_at_low_pressure_has_the_ratio_of_the_coefficients(isotherms):
    methane, argon = (p for p in isotherms.results() if not p["parameters"]["pressure"])
    ratio = argon["observables"]["henry"]["mean"] / methane["observables"]["henry"]["mean"]
    (point,) = isopilot.iast(isotherms.folder, {"methane": 0.5, "Ar": 0.5}, ["10 Pa"])["points"]
    assert point["observables"]["selectivity:Ar/methane"]["mean"] == pytest.approx(ratio, rel=2e-3)


def test_a_fit_finds_the_depth_behind_a_henry_coefficient(tmp_path, monkeypatch):
    monkeypatch.setattr("isopilot.fitting.run.save_figure", lambda *_: None)
    (truth,) = run(tmp_path, forcefield={"sites": {"CH4": {"epsilon": "170 K"}}})
    henry, enthalpy = (each["mean"] for each in truth["observables"].values())
    (tmp_path / "k.csv").write_text(f"henry [mol/kg/Pa],enthalpy [kJ/mol]\n{henry},{enthalpy}\n")
    keys = {"campaign": write(tmp_path, pressures=["1 bar"]).name, "reference": "k.csv"}
    keys |= {"parameters": ["CH4.epsilon"], "iterations": 4, "armc": {"block": 4}}
    (tmp_path / "fit.yaml").write_text(json.dumps(keys))
    assert isopilot.fit(tmp_path / "fit.yaml").parameters["CH4.epsilon"] == pytest.approx(
        170, abs=8
    )
