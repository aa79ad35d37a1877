"""RASPA3's executable, by a stand-in that plays its recordings."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from isopilot import InputError, Point
from isopilot.chemistry.system import Cell
from isopilot.testing import AdapterContract
from isopilot_adapters.raspa3 import Raspa3
from tests.adapters.physics import models
from tests.adapters.physics.driving import adapter_of, prepare, run
from tests.adapters.raspa.reports import RECORDED
from tests.adapters.raspa.systems import point_of
from tests.conftest import ROOT

TEMPLATE = ROOT / "configs" / "templates" / "raspa3"


def executable(folder, recording, key="NumberOfCycles"):
    script = Path(__file__).with_name("playback.py")
    path = folder / "raspa3"
    path.write_text(f"#!/bin/sh\nexec '{sys.executable}' -IS '{script}' '{recording}' {key}\n")
    path.chmod(0o755)
    return str(path)


@pytest.fixture
def gibbs(tmp_path):
    def make(*changes, key="NumberOfCycles", recording="gibbs"):
        folder = shutil.copytree(TEMPLATE, tmp_path / "template", dirs_exist_ok=True)
        text = (folder / "simulation.json").read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (folder / "simulation.json").write_text(text)
        played = executable(tmp_path, RECORDED / "raspa3" / recording, key)
        return adapter_of(Raspa3, executable=played, template=folder)

    return make


def written(segment):
    return json.loads((segment.folder / "simulation.json").read_text())


class TestStandalone(AdapterContract):
    live = False
    recording = RECORDED / "raspa3" / "methane"

    def campaign(self, folder):
        return {
            "engine": {"name": "raspa3", "executable": executable(folder, self.recording)},
            "frameworks": [str(ROOT / "example_data" / "IRMOF-1.cif")],
            "gases": ["methane"],
            "temperatures": ["298 K"],
            "pressures": ["10 bar"],
        }


@pytest.mark.parametrize("given", ["NumberOfCycles", "NumberOfProductionCycles"])
@pytest.mark.parametrize("known", ["NumberOfCycles", "NumberOfProductionCycles"])
def test_either_spelling_of_the_cycles_runs_on_either_build(gibbs, tmp_path, given, known):
    adapter = gibbs(('"NumberOfCycles"', f'"{given}"'), key=known)
    ran = run(adapter, tmp_path / "run", cycles=99, seed=7)
    assert (ran.failure, len(ran.rows)) == (None, 99)
    assert [written(ran.segment)[key] for key in (known, "RandomSeed", "PrintEvery")] == [100, 7, 1]


def test_a_chain_goes_on_from_both_boxes_and_creates_nothing(gibbs, tmp_path):
    adapter = gibbs()
    first = run(adapter, tmp_path / "first")
    second = run(adapter, tmp_path / "second", previous=first.saved)
    given = written(second.segment)
    paths = [second.segment.folder / each["RestartFileName"] for each in given["Systems"]]
    assert [len(json.loads(path.read_text())["methane"]) for path in paths] == [350, 30]
    assert "CreateNumberOfMolecules" not in given["Components"][0]
    torn = min(first.saved.iterdir())
    torn.write_bytes(torn.read_bytes()[:4096])
    assert run(adapter, tmp_path / "third", previous=first.saved).failure.kind == "checkpoint"


def test_a_signal_that_exits_with_0_is_a_crash_and_leaves_no_stale_checkpoint(tmp_path):
    adapter = adapter_of(
        Raspa3, executable=executable(tmp_path, RECORDED / "raspa3" / "cut_midline")
    )
    point = point_of(models.host(Cell(20, 20, 20)), (1, 1, 1), {models.BALL: 1e-3})
    ran = run(adapter, tmp_path / "run", point)
    assert (ran.failure.kind, ran.checkpoint) == ("crash", None)


def test_the_default_thins_and_cycle_raspa_does_not(tmp_path):
    played = executable(tmp_path, RECORDED / "raspa3" / "methane")
    point = point_of(models.host(Cell(20, 20, 20)), (1, 1, 1), {models.BALL: 1e-3})
    raw, thinned = (
        run(adapter_of(Raspa3, executable=played, cycle=cycle), tmp_path / cycle, point).rows
        for cycle in ("raspa", "fixed")
    )
    assert len(raw) == 199 > len(thinned) > 70
    assert np.isin(thinned[:, 1], raw[:, 1]).all()


def test_swept_values_get_the_place_and_the_type_that_raspa3_reads(gibbs, tmp_path):
    values = {"cutoff": 10, "BoxLengths": "31 31 31", "methane.SwapProbability": 1}
    point = Point("point", {"temperature": 140.0, **values})
    given = written(prepare(gibbs(), tmp_path / "run", point)[0])
    for system in given["Systems"]:
        assert json.dumps(
            [system[key] for key in ("cutoff", "BoxLengths", "ExternalTemperature")]
        ) == ("[10.0, [31, 31, 31], 140.0]")
    assert repr(given["Components"][0]["SwapProbability"]) == "1.0"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("GibbsSwapProbability", "GibbsSwapProbabilty"), "Unknown component input"),
        (('"MonteCarlo",', '"MonteCarlo"'), "simulation.json:3: this is not JSON"),
        (('"MonteCarlo"', '"MolecularDynamics"'), "supervises only"),
        (('"Components"', '"Component"'), 'no list of "Components"'),
        (('"Type": "Box",', '"Type": "Box", "RestartFileName": "lost",'), "no whole restart"),
    ],
)
def test_a_mistake_in_a_template_is_found_before_launch(gibbs, change, words):
    with pytest.raises(InputError, match=words):
        gibbs(change).describe(Point("point", {}))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (('"TranslationProbability": 1.0', '"TranslationProbability": 1'), "as in 1.0"),
        (("[340, 40]", "3e2"), "write a whole number"),
    ],
)
def test_a_number_that_raspa3_would_skip_is_refused(gibbs, change, words):
    (notice,) = gibbs(change).find().notices
    assert notice.refuses
    assert words in notice.message
