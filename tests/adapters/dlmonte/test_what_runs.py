"""Templates on which DL_MONTE does not do what a first look says."""

import json
import shutil
from unittest.mock import patch

import pytest

import isopilot
from isopilot import InputError
from isopilot_adapters.dlmonte import DLMonte
from tests.adapters.dlmonte.runs import RUNS, edited
from tests.adapters.physics.driving import needs_dlmonte
from tests.conftest import ROOT
from tests.released.first import as_first_release

FAULTS = ROOT / "tests" / "adapters" / "dlmonte" / "inputs"


def campaign(folder, template, engine=(), **keys):
    options = {"name": "dlmonte", "template": str(template), **dict(engine)}
    settings = {"engine": options, "stop": {"precision": "2%"}} | keys
    (folder / "c.yaml").write_text(json.dumps(settings))
    return folder / "c.yaml"


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize(
    ("name", "words"),
    [("maxvolchange", 'no "move vol…"'), ("check", "only governs what is reported")],
)
def test_a_sweep_of_a_directive_with_no_effect_is_refused(tmp_path, name, words):
    template = edited(FAULTS / "case", tmp_path / "t", "CONTROL", ("start", f"{name} 1\nstart"))
    with pytest.raises(InputError, match=words):
        isopilot.check(campaign(tmp_path, template, {"executable": "true"}, sweep={name: [1, 2]}))


def test_check_runs_the_engine_behind_its_container_and_gives_its_complaint(tmp_path):
    inside = f'[ "$2" = only-inside ] && cp "{RUNS}"/bad_directive/OUTPUT.000 .'
    launcher = [script(tmp_path / "apptainer", inside), "exec"]
    engine = {"executable": "only-inside", "launcher": launcher}
    with pytest.raises(InputError, match="DL_MONTE ended with error 3"):
        isopilot.check(campaign(tmp_path, RUNS / "lj", engine))


def test_check_queues_no_job(tmp_path):
    launcher = [script(tmp_path / "srun", f'touch "{tmp_path}/queued"'), "-n", "1"]
    program = script(tmp_path / "engine", f'touch "{tmp_path}/ran"')
    isopilot.check(campaign(tmp_path, RUNS / "lj", {"executable": program, "launcher": launcher}))
    assert [(tmp_path / name).exists() for name in ("queued", "ran")] == [False, True]


def test_output_of_another_temperature_is_not_taken(tmp_path):
    engine = {"executable": script(tmp_path / "play", f'cp "{RUNS}"/lj/*.000 .')}
    file = campaign(tmp_path, RUNS / "lj", engine, temperatures=["2 K"])
    (point,) = isopilot.run(file).results()
    assert (point["status"], point["cycles"]) == ("failed", 0)
    assert "temperature 1.5, not 2" in point["reason"]


def test_only_a_file_that_the_engine_may_read_starts_new_points(tmp_path):
    engine = {"executable": script(tmp_path / "play", f'cp "{RUNS}"/lj/*.000 .')}
    template = edited(RUNS / "lj", tmp_path / "t")
    file = campaign(tmp_path, template, engine, stop={"precision": "1%", "max_cycles": 10})
    isopilot.run(file)
    (template / "unused.cif").write_text("data_unused")
    assert isopilot.check(file).new == 0
    (template / "TABLE").write_text("a potential")
    assert isopilot.check(file).new == 1


def test_init_takes_a_reservoir_whose_activity_is_unknown(tmp_path):
    template = edited(FAULTS / "case", tmp_path / "t", "CONTROL", ("gaspressure", "chempotkj"))
    assert DLMonte.starter(template) == {"sweep": {"temperature": [300.0]}}


@pytest.mark.engine
@needs_dlmonte
class TestLive:
    def test_names_that_differ_in_case_have_their_own_masses(self, tmp_path):
        (point,) = isopilot.run(campaign(tmp_path, FAULTS / "case", pressures=["15 atm"])).results()
        loading = point["observables"]["loading"]
        assert (point["status"], loading["unit"]) == ("converged", "mol/kg")
        assert loading["mean"] == pytest.approx(129.6, rel=0.04)
        assert point["ran"]["masses"] == {"Ca": 40, "CA": 12, "M": 16}
        assert point["ran"]["fugacity:me"] == pytest.approx(15 * 101325, rel=1e-4)

    def test_a_point_that_was_stored_with_those_names_confused_is_put_right(self, tmp_path):
        file = campaign(tmp_path, FAULTS / "case", stop={"precision": "5%"})
        with (
            as_first_release(),
            patch("isopilot_adapters.dlmonte.quantities._host_mass", return_value=160.0),
        ):
            (before,) = isopilot.run(file).results()
        (after,) = isopilot.run(file).results()
        means = [each["observables"]["loading"]["mean"] for each in (before, after)]
        assert (after["id"], means) == (before["id"], pytest.approx([61.6, 129.6], rel=0.1))

    def test_cubic_volume_moves_go_on_and_give_an_ideal_gas_its_volume(self, tmp_path):
        for cycles in (300, 2000):
            stop = {"precision": "0.1%", "max_cycles": cycles}
            ran = isopilot.run(campaign(tmp_path, FAULTS / "npt", stop=stop))
        (point,) = ran.results()
        assert [each["start"] for each in ran.segments(point["id"])] == ["empty", "continue"]
        exact = 9 * 1.380649e-23 * 300 / 1.01325e6 * 1e30  # (N + 1) kT / p, in Å³
        assert point["observables"]["volume"]["mean"] == pytest.approx(exact, rel=0.08)

    def test_an_edit_to_the_template_gives_a_new_point_and_keeps_the_old(self, tmp_path):
        template = shutil.copytree(FAULTS / "case", tmp_path / "t")
        file = campaign(tmp_path, template, stop={"precision": "5%"}, chains=1)
        isopilot.run(file)
        (template / "CONTROL").write_text((template / "CONTROL").read_text().replace("015", "005"))
        points = isopilot.run(file).results(earlier=True)
        means = sorted(each["observables"]["loading"]["mean"] for each in points)
        assert means == pytest.approx([129.6 / 3, 129.6], rel=0.1)

    def test_a_trajectory_that_the_template_asks_for_is_kept(self, tmp_path):
        asking = ("start", "sample coords 1000\nstart")
        template = edited(FAULTS / "npt", tmp_path / "t", "CONTROL", asking)
        isopilot.run(campaign(tmp_path, template, stop={"precision": "1%", "max_cycles": 50}))
        (archive,) = tmp_path.glob("c.campaign/points/*/*/output/segment-0001/ARCHIVE.000")
        assert "MOLECULE m" in archive.read_text()

    def test_a_transition_matrix_run_shorter_than_its_block_keeps_its_counts(self, tmp_path):
        template = ROOT / "configs" / "templates" / "dlmonte-tmmc"
        for cycles in (10, 20):
            ran = isopilot.run(campaign(tmp_path, template, stop={"max_cycles": cycles}))
        (point,) = ran.results()
        assert point["status"] == "unconverged"
        assert [each["start"] for each in ran.segments(point["id"])] == ["empty", "continue"]
