"""A point runs what it is called, on the files that it is named for, and loses no output."""

import json
import os
import shutil
from unittest.mock import patch

import pytest

import isopilot
from isopilot import Adsorbate, Adsorption, InputError, Layout
from isopilot.campaign.freezing import stored_plan
from isopilot.campaign.plan import Plan
from isopilot.display import wording
from isopilot.display.table import table_lines
from isopilot.store.campaign_folder import Store
from isopilot.supervisor.job.activity import Activity
from isopilot.supervisor.open_campaign import OpenCampaign
from tests.fakes.echoing import Echoing, command, write
from tests.released.first import as_first_release


@pytest.fixture(autouse=True)
def _echoing(monkeypatch, request):
    if "command" not in request.node.name:
        monkeypatch.setattr("isopilot.campaign.plan.adapter_class", lambda _: Echoing)


def says(**attributes):
    return f"echo '{json.dumps(attributes)}'"


def loading(point):
    return point["observables"]["loading"]["mean"]


def test_what_ran_is_stored_and_gives_the_fugacity_and_a_lone_points_name(tmp_path):
    ran = {"temperature": 300.001, "pressure": 5e6, "fugacity:Ar": 4.5e6, "ewald": [0.3, 7]}
    campaign = isopilot.run(write(tmp_path, says(ran=ran)))
    (point,) = campaign.results()
    assert (point["status"], point["ran"]) == ("converged", ran)
    assert campaign.layout(point["id"]).adsorption.adsorbates[0].fugacity == 4.5e6
    assert wording.label(point) == "300.001 K, 50 bar"


@pytest.mark.parametrize(
    ("ran", "words"),
    [
        ({"temperature": 309.0}, "temperature 309, not 300"),
        ({"Pressure": 2e6}, "Pressure 2e+06, not 5e+06"),
        ({"fraction:Ar": 0.37}, "fraction:Ar 0.37, not 1"),
        ({"framework_mass": 100.0}, "framework_mass 100, not 1000"),
    ],
)
def test_a_run_at_another_state_fails_with_no_samples(tmp_path, ran, words):
    (point,) = isopilot.run(write(tmp_path, says(ran=ran), pressures=["50 bar"])).results()
    assert (point["status"], point["cycles"]) == ("failed", 0)
    assert words in point["reason"]


def test_a_segment_that_differs_from_the_first_is_not_joined(tmp_path):
    first, later = says(ran={"ewald": [0.3, 7]}), says(ran={"ewald": [0.3, 8]})
    script = f"if [ $2 = empty ]; then {first}; else {later}; fi"
    (point,) = isopilot.run(write(tmp_path, script)).results()
    assert (point["status"], point["cycles"]) == ("failed", 50)
    assert "ewald [0.3, 8], not [0.3, 7] as in its first segment" in point["reason"]


@pytest.mark.parametrize(
    ("drift", "status"), [(0.02, "converged"), (3.4, "unconverged"), (float("nan"), "unconverged")]
)
def test_only_a_large_drift_keeps_a_point_from_converging(tmp_path, drift, status):
    script = f"if [ $2 = empty ]; then {says(drift=drift)}; fi"
    (point,) = isopilot.run(write(tmp_path, script)).results()
    assert point["status"] == status
    assert ("energy_drift" in point["flags"]) == (status == "unconverged")


def test_an_idle_sweep_is_refused_with_its_cause(tmp_path):
    file = write(tmp_path, sweep={"cutoff": [10, 13, 14]})
    with pytest.raises(InputError) as refusal:
        isopilot.check(file)
    assert "the same at 13 and at 14; `most` overrides it" in str(refusal.value)


def test_a_wrong_label_is_refused_at_check(tmp_path):
    with pytest.raises(InputError, match="would run temperature 300, not 200"):
        isopilot.check(write(tmp_path, temperatures=["200 K"]))


def test_a_value_that_bites_only_together_with_another_is_taken(tmp_path):
    assert isopilot.check(write(tmp_path, sweep={"cutoff": [13, 14], "most": [12, 20]})).new == 4


def test_an_accepted_idle_sweep_runs_with_a_flag(tmp_path):
    file = write(tmp_path, sweep={"replica": [1, 2]}, accept=["replica"])
    assert [each["flags"] for each in isopilot.run(file).results()] == [["idle_sweep"]] * 2


def test_an_edit_during_a_run_changes_no_point(tmp_path, monkeypatch):
    monkeypatch.setenv("EDITED", str(tmp_path / "t" / "level"))
    file = write(tmp_path, 'echo 20 > "$EDITED"', sweep={"cutoff": [8, 9]})
    before = list(isopilot.run(file, jobs=1).results())
    assert [loading(each) for each in before] == pytest.approx([10, 10], abs=0.1)
    after = list(isopilot.run(file, jobs=1).results())
    assert [loading(each) for each in after] == pytest.approx([20, 20], abs=0.1)
    assert not {each["id"] for each in before} & {each["id"] for each in after}
    isopilot.run(file)
    copies = (tmp_path / "c.campaign" / "inputs").glob("*/level")
    assert sorted(each.read_text().strip() for each in copies) == ["10", "20"]


def test_a_stored_plan_needs_no_template_and_may_be_moved(tmp_path):
    plan = Plan.read(write(tmp_path))
    with OpenCampaign(plan, tmp_path / "first"):
        pass
    shutil.rmtree(tmp_path / "t")
    again = stored_plan(Store((tmp_path / "first").rename(tmp_path / "moved")))
    assert list(again.grid) == list(plan.grid)
    assert again.manifest().written["engine"]["template"] == "t"


def test_a_damaged_copy_is_made_anew(tmp_path):
    file = write(tmp_path, sweep={"cutoff": [8]})
    isopilot.run(file)
    (copy,) = tmp_path.glob("c.campaign/inputs/*/level")
    copy.unlink()
    copy.write_text("99")
    (point,) = isopilot.run(write(tmp_path, sweep={"cutoff": [9]})).results()
    assert loading(point) == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("released", [False, True])
def test_a_file_that_is_never_read_starts_no_new_points(tmp_path, released):
    file = write(tmp_path)
    (before,) = isopilot.run(file).results()
    if released:
        shutil.rmtree(tmp_path / "c.campaign" / "inputs")
    for name in ("one.cif", "two.cif"):
        (tmp_path / "t" / name).write_text("data_unused")
        assert isopilot.check(file).finished == 1
        assert list(isopilot.run(file).results()) == [before]
    (tmp_path / "t" / "level").write_text("11")
    assert isopilot.check(file).new == 1


def test_asked_output_is_kept_and_empty_folders_and_in_md_are_copied(tmp_path):
    file = write(tmp_path, "cp in.md Movies/film; echo $2 > n.hist; touch empty.hist; echo > other")
    (tmp_path / "t" / "Movies").mkdir()
    (tmp_path / "t" / "in.md").write_text("run 10")
    (point,) = isopilot.run(file).results()
    (output,) = tmp_path.glob("c.campaign/points/*/*/output")
    assert point["status"] == "converged"
    assert (output / "segment-0001" / "Movies" / "film").read_text() == "run 10"
    assert {path.name for path in (output / "segment-0002").iterdir()} == {"Movies", "n.hist"}


def test_a_templates_state_is_printed_with_units_unless_it_is_bare(tmp_path):
    file = write(tmp_path, pressures=["50 bar"], sweep={"temperature": [300.0]})
    campaign = isopilot.run(file)
    assert wording.label(next(campaign.results())) == "temperature=300, 50 bar"
    assert list(table_lines(campaign.outline(), campaign.results()))[1].split()[:3] == [
        *("300", "50", "bar")
    ]


@pytest.mark.parametrize(
    ("cores", "writes", "ends", "words"),
    [(0.01, False, 10, "did no work"), (0.3, False, 100, "computed"), (0, True, 1000, "wrote but")],
)
def test_work_puts_off_a_stall_but_not_for_ever(tmp_path, cores, writes, ends, words):
    now = 0.0
    activity = Activity(tmp_path, lambda: cores * now, limit=10)
    while not (reason := activity.stall(now := now + 0.5, last_sample=0.0)):
        if writes:
            (tmp_path / "log").write_text("x" * int(now))
    assert now == ends
    assert words in reason


def test_an_engine_that_prepares_for_long_is_not_stalled(tmp_path):
    script = "[ $2 = empty ] && for i in $(seq 20); do echo >> log; sleep 0.1; done"
    file = write(tmp_path, script, failures={"stalled_after": "1 s", "retries": 0})
    assert [each["status"] for each in isopilot.run(file).results()] == ["converged"]


def test_a_change_to_a_commands_file_stops_the_run_and_nothing_of_it_is_stored(tmp_path):
    file = command(tmp_path, [1, 2, 3])
    (tmp_path / "edit").touch()
    with pytest.raises(InputError, match=r"level\.dat: it has changed since the run began"):
        isopilot.run(file, jobs=1)
    stopped = [(each["status"], each["cycles"] > 0) for each in isopilot.open(file).results()]
    assert stopped == [("converged", True), ("pending", False), ("pending", False)]
    (tmp_path / "edit").unlink()
    (tmp_path / "level.dat").write_text("10")
    means = [each["observables"]["y"]["mean"] for each in isopilot.run(file).results()]
    assert means == pytest.approx([10] * 3, abs=0.1)


def test_a_command_may_say_what_ran(tmp_path):
    right, wrong = isopilot.run(command(tmp_path, [3, 4])).results()
    assert (right["status"], right["ran"]) == ("converged", {"x": 3})
    assert "the engine ran x 3, not 4" in wrong["reason"]


def test_a_commands_idle_sweep_is_refused_and_its_unlisted_data_noticed(tmp_path):
    file = command(tmp_path, [1], inputs=[])
    assert 'add "inputs: [level.dat]"' in isopilot.check(file).warnings[0]
    file.write_text(file.read_text().replace('"x": [1]', '"x": [1], "z": [1, 2]'))
    with pytest.raises(InputError, match=r"sweeping z changes nothing.*has no \{z\}"):
        isopilot.check(file)


@pytest.mark.parametrize(("drift", "exported"), [(0.02, True), (3.4, False)])
def test_a_drift_is_marked_in_the_aif_or_keeps_the_point_out(cli, tmp_path, drift, exported):
    script = says(drift=drift, flags=["energy_drift"])
    campaign = isopilot.run(write(tmp_path, script, pressures=["1 bar"]))
    cli("export", campaign.folder, "--format", "aif")
    texts = [path.read_text() for path in campaign.folder.glob("export/**/*.aif")]
    marks = [line for text in texts for line in text.splitlines() if "_isopilot_flags" in line]
    assert (len(texts), ["energy_drift" in line for line in marks]) == (exported, [True] * exported)


def test_a_campaign_with_no_copy_gets_one_and_goes_on(tmp_path):
    file = write(tmp_path)
    (before,) = isopilot.run(file).results()
    store = Store(tmp_path / "c.campaign")
    shutil.rmtree(store.root / "inputs")
    manifest = store.manifest()
    del manifest.engine["template"]  # as 0.1.0 left it
    store.write_manifest(manifest)
    assert [point.id for point in stored_plan(store).grid] == [before["id"]]
    campaign = isopilot.run(write(tmp_path, stop={"production_cycles": 350, "check_every": 200}))
    assert {each["start"] for each in campaign.segments(before["id"])[1:]} == {"continue"}
    assert next(campaign.results())["cycles"] > before["cycles"]
    assert stored_plan(store).template.is_dir()


def test_a_bare_temperature_beside_a_template_is_pointed_to_the_sweep(tmp_path):
    with pytest.raises(InputError, match=r"write 1.5 K.*sweep: \{temperature: \[1.5\]\}"):
        isopilot.check(write(tmp_path, temperatures=[1.5]))


@pytest.mark.parametrize(("fugacity", "segments"), [(5e5, 4), (3.7e5, 8)])
def test_the_first_releases_point_is_flagged_until_it_is_kept_or_run_anew(
    tmp_path, fugacity, segments
):
    def at(pascals):
        box = Adsorption((Adsorbate("Ar", 40.0, 1.0, pascals),), 300.0, 1000.0, 8000.0)
        return patch.object(Echoing, "describe", return_value=Layout.of_adsorption(box))

    file = write(tmp_path)
    with as_first_release(), at(fugacity):
        isopilot.run(file)
    (before,) = isopilot.open(file).results()
    assert "not_read_back" in before["flags"]
    with at(5e5):
        campaign = isopilot.run(file)
    (after,) = campaign.results()
    assert (after["id"], after["status"], after["cycles"]) == (before["id"], "converged", 200)
    assert "not_read_back" not in after["flags"]
    assert isopilot.run(file).manifest.goal == campaign.manifest.goal
    assert stored_plan(Store(campaign.folder)).goal == campaign.manifest.goal
    assert len(campaign.segments(after["id"])) == segments
    assert (loading(after) == loading(before)) == (segments == 4)


def test_an_engine_that_saves_only_as_it_ends_is_left_to_end(tmp_path):
    def checkpoint(self, segment, into, *, running):
        return isopilot.Checkpoint(exact=True) if (segment.folder / "saved").exists() else None

    with patch.object(Echoing, "checkpoint", checkpoint):
        for cycles in (50, 100):
            file = write(tmp_path, stop={"precision": "0.001%", "max_cycles": cycles})
            with (tmp_path / "t" / "script").open("a") as script:
                script.write("sleep 1.2; touch saved\n")
            campaign = isopilot.run(file)
    (point,) = campaign.results()
    assert [each["chain"] for each in campaign.segments(point["id"])] == [0, 0]


def test_a_segment_whose_supervisor_died_before_a_commit_is_charged_its_time(tmp_path):
    copy, file = tmp_path / "killed", write(tmp_path)
    with (tmp_path / "t" / "script").open("a") as script:
        script.write(f"[ -d {copy} ] || cp -a {tmp_path}/c.campaign/points {copy}\n")
    isopilot.run(file)
    shutil.rmtree(tmp_path / "c.campaign")
    shutil.copytree(copy, tmp_path / "c.campaign" / "points")
    (record,) = tmp_path.glob("c.campaign/points/*/*/point.json")
    os.utime(record, (record.stat().st_mtime - 7,) * 2)
    campaign = isopilot.run(file)
    (point,) = campaign.results()
    assert 7 <= campaign.segments(point["id"])[0]["cpu_seconds"] <= 30
