"""``verify`` on stand-in engines, one of which is wrong, and between two real ones."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import isopilot
from isopilot import InputError, stats
from isopilot.report.html.page import page
from isopilot.verification.comparison import compare
from tests.adapters.raspa3.runs import IRMOF
from tests.fakes.pores import Pore


class Biased(Pore):
    """Takes the fugacity for 30% more than it is."""

    def prepare(self, segment):
        launch = super().prepare(segment)
        *start, activity, attraction = launch.command
        return replace(launch, command=[*start, str(1.3 * float(activity)), attraction])


@pytest.fixture
def campaign(pores, monkeypatch):
    """The name raspa2 stands for the wrong engine, and any other for the right one."""
    kinds = {"raspa2": Biased}
    monkeypatch.setattr("isopilot.campaign.plan.adapter_class", lambda name: kinds.get(name, Pore))
    cif = shutil.copy(IRMOF["file"], pores.file.parent / "own.cif")
    pressures = (1e3, 3e3, 5e3, 1e4, 3e4)
    pores.write(pressures=pressures, frameworks=[str(cif)], stop={"precision": "2%"}).run()
    return isopilot.open(pores.file)


def test_a_right_engine_agrees_once_and_is_cited(campaign, pores):
    before = list(campaign.results())
    found = isopilot.verify(campaign, "native")
    assert (found["verdict"], found["agree"]) == ("agree", True)
    assert [point["parameters"]["pressure"] for point in found["points"]] == [3e4, 1e3, 5e3]
    assert 0 < found["within"]["loading"] < 0.12
    assert list(campaign.results()) == before
    assert page(campaign).count("The loadings agreed to within") == 2  # the table, and the methods

    reruns = isopilot.open(campaign.folder / "verify" / "native")
    seeds = [c.segments(p["id"])[0]["seed"] for c in (campaign, reruns) for p in c.results()]
    assert len(set(seeds)) == 8
    Pore.launches.clear()
    assert isopilot.verify(campaign, "native") == found
    assert not Pore.launches

    pores.write(pressures=[2e3]).run()
    assert "As a check" not in page(isopilot.open(pores.file))


def test_a_wrong_engine_is_caught(campaign):
    found = isopilot.verify(campaign, "raspa2")
    assert (found["verdict"], found["agree"]) == ("differ", False)
    loading = found["points"][1]["observables"]["loading"]
    exact = 1.3 * 1.1 / 1.13 - 1  # on Langmuir's isotherm, at an activity of 0.1
    assert loading["difference"] == pytest.approx(exact, abs=0.08)
    assert "differed by more than chance explains" in page(campaign)
    assert "<td>differ: they are" in found._repr_html_()
    pytest.importorskip("pandas")
    assert loading["rerun"]["mean"] in list(found.to_dataframe()["rerun"])


def test_what_cannot_be_compared_is_refused(campaign, pores):
    with pytest.raises(InputError, match="cannot check itself"):
        isopilot.verify(campaign, "raspa3")
    with pytest.raises(InputError, match="percentage"):
        isopilot.verify(campaign, precision="0.1 mol/kg")
    cif = pores.file.parent / "own.cif"
    cif.write_text(cif.read_text().replace("25.832", "25.9"))
    with pytest.raises(InputError, match="have changed since"):
        isopilot.verify(campaign)


def test_another_engines_own_input_is_refused(fake, cli):
    fake.write(stop={"precision": 0.5}).run()
    done = cli("verify", fake.out, "--engine", "native")
    assert done.returncode == 2
    assert "which native cannot read" in done.stderr


def point(loading, enthalpy=(-20.0, 0.5), status="converged"):
    pairs = {"loading": loading, "enthalpy": enthalpy}
    observables = {k: {"mean": m, "half_width": w, "unit": ""} for k, (m, w) in pairs.items()}
    rest = {"id": "", "parameters": {}, "reason": "why", "flags": [], "cpu_seconds": 0}
    return {"status": status, "observables": observables, **rest}


@pytest.mark.parametrize(
    ("rerun", "verdict", "enthalpy"),
    [
        (point((1.02, 0.04)), "agree", "agree"),
        (point((1.2, 0.04)), "differ", "agree"),
        (point((1.0, 0.3)), "inconclusive", "agree"),
        (point((1.0, 0.04), status="unconverged"), "inconclusive", "inconclusive"),
        (point((None, None), (None, None), "failed"), "inconclusive", "inconclusive"),
        (point((1.0, 0.04), (-24.0, 0.5)), "differ", "differ"),
        (point((1.0, 0.04), (-24.0, 9.0)), "agree", "inconclusive"),
        (point((0.0, 0.001)), "differ", "agree"),
    ],
)
def test_only_a_sharp_and_converged_comparison_agrees(rerun, verdict, enthalpy):
    found = compare([(point((1.0, 0.02)), rerun)])
    assert found["verdict"] == verdict
    assert found["points"][0]["observables"]["enthalpy"]["verdict"] == enthalpy


def test_false_alarms_are_rare_however_many_are_compared():
    """Ten points make twenty comparisons, of which one would be out by chance at 95%."""
    draw = np.random.default_rng(1)
    series = 10 + lfilter([1], [1, -0.8], draw.normal(size=(1200, 1100)))[:, 100:]
    estimates = [(each.mean, each.half_width) for each in map(stats.estimate, series)]

    def trial():
        some = [estimates[index] for index in draw.choice(len(estimates), 40, replace=False)]
        points = [point(*pair) for pair in zip(some[::2], some[1::2], strict=True)]
        return compare(list(zip(points[::2], points[1::2], strict=True)))["verdict"]

    assert [trial() for _ in range(1000)].count("differ") <= 15


def test_raspa3_agrees_with_the_native_engine(tmp_path, cli):
    file = tmp_path / "methane.yaml"
    state = {"gases": ["methane"], "temperatures": ["298 K"], "pressures": ["1 bar"]}
    file.write_text(json.dumps({"engine": "native", "frameworks": [IRMOF], **state}))
    isopilot.run(file)
    done = cli("verify", file, "--engine", "raspa3", "--precision", "8%", "--format", "json")
    (found,) = json.loads(done.stdout)["points"]
    assert (done.returncode, found["verdict"]) == (0, "agree")
    assert found["observables"]["enthalpy"]["rerun"]["mean"] == pytest.approx(-10, abs=1)


@pytest.mark.engine
def test_a_rerun_that_runs_out_of_cpu_is_not_told_to_be_more_precise(cli, tmp_path):
    settings = {"engine": "native", "frameworks": [IRMOF], "gases": ["methane"]}
    settings |= {"temperatures": ["298 K"], "pressures": ["5 bar"], "stop": {"precision": "5%"}}
    campaign = isopilot.run(settings, out=tmp_path / "c")
    done = cli("verify", campaign.folder, "--precision", "0.01%", "--cpu-time", "3 s")
    assert done.returncode == 1
    assert "or a larger --precision" in done.stderr
    assert set(re.findall(r"\[\d+/\d+\]", done.stderr)) == {"[1/1]"}
