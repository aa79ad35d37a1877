import shutil

import pytest

import isopilot
from isopilot import Point
from isopilot.phases import read_transition
from isopilot.testing import AdapterContract
from isopilot_adapters.dlmonte import DLMonte
from tests.adapters.dlmonte.runs import RUNS
from tests.adapters.physics.driving import METHANE, adapter_of, agrees, needs_dlmonte, run
from tests.conftest import ROOT


def template_of(name):
    return ROOT / "configs" / "templates" / name


class TestRecording(AdapterContract):
    live = False

    def campaign(self, folder):
        (folder / "play").write_text(f'#!/bin/sh\ncp "{RUNS}"/lj/*.000 .\n')
        (folder / "play").chmod(0o755)
        options = {"executable": "./play", "template": RUNS / "lj"}
        return {"engine": {"name": "dlmonte", **options}, "sweep": {"activity": [0.05]}}


@pytest.mark.engine
@needs_dlmonte
class TestLive(AdapterContract):
    def campaign(self, folder):
        return {"engine": "dlmonte", **METHANE}


@pytest.mark.engine
@needs_dlmonte
class TestLiveTemplates:
    def test_an_ideal_gas_gives_fV_over_kT(self, tmp_path):
        adapter = adapter_of(DLMonte, template=RUNS / "ideal_gas")
        point = Point("point", {"temperature": 200.0, "pressure": 3e7})
        ran = run(adapter, tmp_path / "run", point, 1500)
        assert agrees(ran.rows[:, 0], 3e7 * 512e-30 / (1.380649e-23 * 200), within=0.06)

    def test_a_gibbs_run_goes_on_from_its_revcon(self, tmp_path):
        adapter = adapter_of(DLMonte, template=RUNS / "gibbs", moves_per_cycle=5)
        first = run(adapter, tmp_path / "first", cycles=5)
        second = run(adapter, tmp_path / "second", cycles=1, seed=2, previous=first.saved)
        assert second.rows[0] == pytest.approx(first.rows[-1], rel=0.2)
        assert second.checkpoint.samples == 1

    def test_tmmc_ends_near_nist_and_a_tighter_tolerance_extends_it(self, data, tmp_path):
        template = shutil.copytree(template_of("dlmonte-tmmc"), tmp_path / "in")
        shutil.copyfile(template_of("dlmonte-lj") / "CONFIG", template / "CONFIG")  # NIST's box
        text = (template / "CONTROL").read_text().replace("176 -0.5 175.5", "21 -0.5 20.5")
        (template / "CONTROL").write_text(text.replace("100000 10000", "5000 1000"))
        cycles = []
        for tolerance in (0.3, 0.08):
            file = tmp_path / "tmmc.yaml"
            engine = f"{{name: dlmonte, template: in, tolerance: {tolerance}}}"
            file.write_text(f"engine: {engine}\nsweep: {{temperature: [1.2], ln_z: [-2.902929]}}\n")
            campaign = isopilot.run(file)
            (point,) = campaign.results()
            assert point["status"] == "converged", point
            cycles.append(point["cycles"])
        assert cycles[0] < cycles[1]
        assert [each["start"] for each in campaign.segments(point["id"])] == ["empty", "continue"]
        ln_pi = read_transition([campaign.folder]).states.at(-2.902929)
        rows = (data / "nist_lj" / "stat120.csv").read_text().splitlines()[1:21]
        nist = [float(row.split(",")[2]) for row in rows]
        assert ln_pi - ln_pi[0] == pytest.approx([each - nist[0] for each in nist], abs=0.25)
