"""Thresholds that spare a screen some isotherms."""

import json

import pytest

import isopilot
from isopilot import InputError
from isopilot.campaign.plan import Plan
from isopilot.campaign.thresholds import Threshold
from tests.cluster.conftest import queue  # noqa: F401
from tests.cluster.stand_in import SLURM
from tests.native.test_henry import MIXTURE, run, write

SCREEN = {"pressures": ["1 bar", "2 bar"], "stop": {"precision": "10%"}}


def statuses(points):
    return [each["status"] for each in points]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("henry > 1e-6 mol/kg/Pa", ("henry", "", True, 1e-6)),
        ("Henry:CO2≥0.1 mmol/g/bar", ("henry", "CO2", True, 1e-6)),
        ("Limiting diameter <= 0.5 nm", ("limiting_diameter", "", False, 5)),
        ("henry > 0.1 mol/(kg·bar)", ("henry", "", True, 1e-6)),
        ("henry > 1e-3 mmol g⁻¹ kPa-1", ("henry", "", True, 1e-6)),
        ("PLD > 3,3 Å", ("limiting_diameter", "", True, 3.3)),
        ("void_fraction > 40 %", ("void_fraction", "", True, 0.4)),
    ],
)
def test_conditions_are_read_as_people_type_them(written, meant):
    assert Threshold.parse(written) == Threshold(*meant[:3], pytest.approx(meant[3]))


@pytest.mark.parametrize(
    ("condition", "keys", "words"),
    [
        ("henry", {}, "is no condition"),
        ("henry > 1e-6", {}, "needs a unit"),
        ("void_fraction > 40", {}, "from 0 to 1"),
        ("limiting_diametre > 3 A", {}, "limiting_diameter"),
        ("density:Xe < 1 g/cm3", {}, "same for every gas"),
        ("henry > 1 mol/kg/bar", {"henry": False}, "henry: true"),
        ("henry:Xe > 1 mol/kg/bar", {}, "no pure gas of this campaign"),
        ("henry > 1 mol/kg/bar", {"gases": ["Xe", MIXTURE]}, "as henry:Xe"),
    ],
)
def test_a_condition_that_cannot_be_tested_is_refused(tmp_path, condition, keys, words):
    with pytest.raises(InputError, match=words):
        Plan.read(write(tmp_path, **SCREEN | keys, only_if=[condition]))


def test_with_no_pressures_there_is_nothing_to_skip(tmp_path):
    with pytest.raises(InputError, match="needs frameworks and pressures"):
        Plan.read(write(tmp_path, only_if="henry > 1 mol/kg/bar"))


def test_only_a_whole_interval_fails():
    least, most = (Threshold.parse(f"henry {sign} 1 mol/kg/Pa") for sign in "><")
    assert [bool(least.failure(0.9, width)) for width in (0.05, 0.15)] == [True, False]
    assert [bool(most.failure(1.1, width)) for width in (0.05, 0.15)] == [True, False]


def test_skipped_points_are_said_and_run_once_the_threshold_is_loosened(tmp_path, cli):
    keys = SCREEN | {"gases": ["Ar", "methane"]}
    file = write(tmp_path, only_if="henry > 0.3 mol/kg/bar", **keys)
    done = cli("run", file, "-j", 1)
    assert done.returncode == 0
    assert "and only_if asks for over 3e-06 mol/kg/Pa" in done.stdout
    first = list(isopilot.open(file).results())
    assert statuses(first) == ["converged", "skipped", "skipped", *["converged"] * 3]
    assert (first[1]["observables"], first[1]["cycles"]) == ({}, 0)
    status = cli("status", file)
    assert (status.returncode, "2 skipped" in status.stdout) == (0, True)
    assert isopilot.check(file).to_run() == 0
    second = run(tmp_path, only_if="henry > 0.1 mol/kg/bar", **keys)
    assert statuses(second) == ["converged"] * 6
    assert [second[0], *second[3:]] == [first[0], *first[3:]]


@pytest.mark.usefixtures("queue")
def test_on_a_cluster_one_gas_decides_for_the_others(tmp_path):
    keys = {"gases": [MIXTURE, "Kr"], "pressures": ["1 bar"], "stop": SCREEN["stop"]}
    keys["executor"] = SLURM
    points = run(tmp_path, only_if="henry:krypton > 1 mol/kg/Pa", **keys)
    assert statuses(points) == ["skipped", "converged", "skipped"]
    points = run(tmp_path, only_if="henry:Kr < 1 mol/kg/Pa", **keys)
    assert statuses(points) == ["converged"] * 3


def test_narrow_pores_are_skipped_with_no_henry_point(tmp_path, data, cli):
    keys = SCREEN | {"henry": False, "pressures": ["1 bar"]}
    keys["frameworks"] = [str(data / "zeolites" / f"{name}.cif") for name in ("SOD", "MFI")]
    sod, mfi = run(tmp_path, only_if=["limiting_diameter > 3 Å"], **keys)
    assert statuses([sod, mfi]) == ["skipped", "converged"]
    assert sod["reason"].startswith(f"limiting_diameter is {sod['pores']['limiting_diameter']:.4g}")
    assert cli("report", tmp_path / "c.yaml", "--to", tmp_path / "r.html").returncode == 0
    assert "1 skipped" in (tmp_path / "r.html").read_text()
    counts = json.loads(cli("status", tmp_path / "c.yaml", "--format", "json").stdout)["counts"]
    assert counts["skipped"] == 1
