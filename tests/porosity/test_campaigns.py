"""``block: auto`` and ``void_fraction: auto`` in campaigns, on real engines."""

import json
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

import isopilot
from isopilot.campaign.plan import Plan
from isopilot.supervisor.job import surveying


@pytest.fixture
def write(data, tmp_path):
    def write(name, entry, **keys):
        campaign = {
            "engine": "native",
            "frameworks": [{"file": str(data / f"zeolites/{name}.cif"), **entry}],
            "gases": ["methane"],
            "temperatures": ["298 K"],
            "pressures": ["0.01 bar"],
            "stop": {"precision": "10%", "max_cycles": 20_000},
        }
        given = {key: value for key, value in (campaign | keys).items() if value}
        (tmp_path / "c.yaml").write_text(json.dumps(given))
        return tmp_path / "c.yaml"

    return write


def results(file):
    return list(isopilot.run(file, jobs=1).results())


@pytest.mark.parametrize("engine", ["native", "raspa3"])
def test_lta_with_its_cages_blocked(write, engine):
    stop = {"precision": "30%", "max_cycles": 5000}  # open, it holds ten times as much
    entry = {"block": "auto", "void_fraction": "auto"}
    (point,) = results(write("LTA", entry, engine=engine, stop=stop))
    loading, excess = (point["observables"][name] for name in ("loading", "excess"))
    assert loading["mean"] == pytest.approx(0.066, abs=2 * loading["half_width"])
    assert "sealed_pockets" not in point["flags"]
    pore_volume = point["pores"]["void_fraction"] / point["pores"]["density"] / 1000  # m³/kg
    bulk = 1000 / 8.314 / 298 * pore_volume
    assert loading["mean"] - excess["mean"] == pytest.approx(bulk, rel=0.01)


def test_open_cages_are_flagged(write):
    (point,) = results(write("LTA", {}))
    assert point["observables"]["loading"]["mean"] > 0.4
    assert "sealed_pockets" in point["flags"]
    assert isopilot.open(write("LTA", {})).records()[0]["largest_cavity"] == pytest.approx(
        10.57, 0.01
    )


def test_a_closed_framework_is_an_exact_zero_with_no_simulation(write):
    file = write(
        "SOD",
        {"block": "auto"},
        pressures=["0.01 bar", "10 bar"],
        henry=True,
        refine={"tolerance": "5%"},
    )
    points = results(file)
    assert len(points) >= 3
    for point in points:
        found = point["observables"].get("henry") or point["observables"]["loading"]
        assert (point["status"], point["cycles"]) == ("converged", 0)
        assert (found["mean"], found["half_width"]) == (0, 0)


@pytest.mark.parametrize("engine", ["native", "raspa3"])
def test_a_mixture_of_which_one_gas_cannot_enter(write, engine):
    keys = {"gases": [{"methane": 0.5, "helium": 0.5}], "pressures": ["10 bar"]}
    stop = {"precision": "30%", "max_cycles": 20_000}
    (point,) = results(write("SOD", {"block": "auto"}, engine=engine, stop=stop, **keys))
    assert point["status"] == "converged"
    assert point["observables"]["loading:methane"]["mean"] == 0
    assert point["observables"]["loading:He"]["mean"] > 0.05


def test_a_point_keeps_its_spheres(write, monkeypatch):
    (first,) = results(write("LTA", {"block": "auto"}))
    monkeypatch.setattr(surveying, "_survey", None)
    (more,) = results(write("LTA", {"block": "auto"}, stop={"precision": "2%"}))
    assert (more["status"], more["id"]) == ("converged", first["id"])
    assert more["cycles"] > first["cycles"]
    assert more["observables"]["loading"]["mean"] == pytest.approx(0.066, rel=0.08)


@pytest.mark.parametrize(("entry", "status"), [({}, "converged"), ({"block": "auto"}, "failed")])
def test_a_survey_that_fails(write, monkeypatch, entry, status):
    monkeypatch.setattr(surveying, "Launch", lambda _: isopilot.Launch(["false"]))
    (point,) = results(write("LTA", entry | {"barrier": "1234 K"}))  # which is in no cache
    assert point["status"] == status
    assert "could not be measured" in point["reason"] or "pores_unknown" in point["flags"]


def test_only_blocking_changes_an_id(write):
    def point_id(**entry):
        return next(iter(Plan.read(write("LTA", entry)).grid)).id

    assert point_id() == point_id(void_fraction="auto", barrier="80 kJ/mol")
    assert point_id(block="auto") == point_id(block=" Auto")
    assert len({point_id(), point_id(block="auto"), point_id(block="auto", barrier="9 K")}) == 3


@pytest.mark.parametrize(
    ("entry", "words"),
    [({"block": True}, "block is auto"), ({"void_fraction": 2}, "void_fraction")],
)
def test_bad_settings(write, entry, words):
    with pytest.raises(isopilot.InputError, match=words):
        Plan.read(write("LTA", entry))


def unseen():
    """A barrier for which no cache has a survey."""
    return f"{6000 + time.time() % 100!r} K"


@pytest.mark.parametrize("name", ["LTA", "SOD"])
def test_the_point_that_surveys_pays_for_it(write, name):
    file = write(name, {"block": "auto", "barrier": unseen()}, pressures=["0.01 bar", "0.02 bar"])
    campaign = isopilot.run(file, jobs=1)
    unpaid, paid = sorted(
        point["cpu_seconds"] - sum(each["cpu_seconds"] for each in campaign.segments(point["id"]))
        for point in campaign.results()
    )
    assert abs(unpaid) < 0.002 < 0.05 < paid


def test_pores_that_were_unknown_are_measured_in_the_next_run(write, monkeypatch):
    entry = {"barrier": unseen()}
    with monkeypatch.context() as patch:
        patch.setattr(surveying, "Launch", lambda _: isopilot.Launch(["false"]))
        assert "pores_unknown" in results(write("LTA", entry))[0]["flags"]
    (point,) = results(write("LTA", entry, stop={"precision": "9%"}))
    assert {"pores_unknown", "sealed_pockets"} & {*point["flags"]} == {"sealed_pockets"}


@pytest.mark.parametrize("during", ["survey", "insertions"])
def test_a_killed_henry_point_goes_on_to_the_right_value(write, during):
    entry = {"block": "auto", "barrier": unseen() if during == "survey" else None}
    file = write("LTA", entry, henry=True, pressures=None, stop={"precision": "0.0001%"})
    running = subprocess.Popen([sys.executable, "-m", "isopilot", "run", file])

    def has_begun():
        with suppress(isopilot.IsopilotError, psutil.Error):
            if during == "insertions":
                return isopilot.open(file).status().cycles > 0
            return any("porosity" in " ".join(each.cmdline()) for each in family())
        return False

    def family():
        return psutil.Process(running.pid).children(recursive=True)

    try:
        while not has_begun():
            assert running.poll() is None
            time.sleep(0.05)
        children = family()
    finally:
        running.kill()
        running.wait()
    (point,) = results(write("LTA", entry, henry=True, pressures=None, stop={"precision": "2%"}))
    henry = point["observables"]["henry"]
    assert (point["status"], henry["mean"]) == ("converged", pytest.approx(6.514e-5, rel=0.04))
    segments = isopilot.open(file).segments(point["id"])
    assert during == "survey" or segments[0]["samples"]
    _, alive = psutil.wait_procs(children, 10)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive)


def test_an_engine_that_cannot_block_is_refused_at_once(write):
    pytest.importorskip("lammps")
    with pytest.raises(isopilot.InputError, match=r"cannot block.*accept: \[block\]"):
        Plan.read(write("LTA", {"block": "auto"}, engine="lammps"))
    Plan.read(write("LTA", {"block": "auto"}, engine="lammps", accept=["block"]))
    Plan.read(write("LTA", {"block": "auto"}, engine="lammps", henry=True, pressures=None))


@pytest.mark.parametrize(("precision", "warned"), [("5%", True), (["5%", "0.01 mol/kg"], False)])
def test_a_screen_is_told_of_a_target_that_empty_pores_cannot_meet(write, data, precision, warned):
    file = str(data / "zeolites/SOD.cif")
    boxes = [{"file": file, "unit_cells": [count, 3, 3]} for count in range(3, 23)]
    plan = Plan.read(write("LTA", {}, frameworks=boxes, stop={"precision": precision}))
    assert any("almost nothing" in line for line in plan.warnings) == warned
