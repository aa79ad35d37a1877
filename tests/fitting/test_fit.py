"""Whole fits, on a program that the command adapter runs."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import isopilot
from isopilot.errors import StoreError
from isopilot.fitting.history import History
from tests.fakes.campaigns import wait_until

FORMAT_1 = Path(__file__).with_name("format1")
FROZEN_A = {"a": {"start": 5, "frozen": True}, "k": 1.0}


def walked(folder):
    steps = History(folder).steps
    return [(s.trial, s.accepted, s.phi, [(t.values, t.means) for t in s.ran]) for s in steps]


def test_two_parameters_are_recovered(files, cli):
    (files.folder / "other.csv").write_text(f"x,y\n2,{8 / 2.6}\n")
    file, out = files.langmuir(validation="other.csv"), files.folder / "out"
    done = cli("fit", file, "--out", out, "--format", "json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["status"], found["warnings"]) == (0, "converged", [])
    assert found["parameters"] == pytest.approx({"a": 5, "k": 0.8}, rel=0.02)
    assert max(found["error"], found["validation_error"]) < found["start_error"] / 20
    assert "[10] leap" in done.stderr
    assert all((out / name).stat().st_size > 10_000 for name in ("search.png", "fit.png"))
    assert len(list((out / "trials").glob("*/"))) <= 2

    # The error is that of the fresh run, which began cold. Every trial but the first began warm.
    misses = [
        point["observables"]["y"]["mean"] - 4 * x / (1 + 0.8 * x)
        for point, x in zip(isopilot.open(out / "winner").results(), (0.5, 8), strict=True)
    ]
    assert found["error"] == pytest.approx(sum(m * m for m in misses) / (2 / 1.4 + 32 / 7.4))
    launches = (files.folder / "launches").read_text()
    assert [line.endswith(" 0") for line in launches.splitlines()].count(True) == 2 + 2 + 1

    assert json.loads(cli("fit", file, "--out", out, "--format", "json").stdout) == found
    assert (files.folder / "launches").read_text() == launches


@pytest.mark.usefixtures("no_figures")
def test_a_seed_fixes_the_fit_and_more_iterations_continue_it(files):
    whole = isopilot.fit(files.langmuir(iterations=6), files.folder / "whole", jobs=1)
    assert isopilot.fit(files.langmuir(iterations=3)).status == "unconverged"
    with (files.folder / "fit.fit" / "history.jsonl").open("a") as history:
        history.write('{"iteration": 4, "ki')
    parts = isopilot.fit(files.langmuir(iterations=6))
    assert walked(parts.folder) == walked(whole.folder)
    assert parts.parameters == whole.parameters
    with pytest.raises(StoreError, match="--out"):
        isopilot.fit(files.langmuir(iterations=6, seed=2))


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_fit_goes_on_from_its_last_state(files, how):
    out = files.folder / "fit.fit"
    command = [sys.executable, "-m", "isopilot", "fit", files.langmuir()]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: len(History(out).steps) > 3)
        process.send_signal(how)
    assert process.returncode == (130 if how == signal.SIGTERM else -how)
    before = History(out)
    isopilot.fit(files.langmuir(iterations=len(before.steps)))
    *same, next_ = History(out).steps
    assert same == before.steps
    values = {trial.number: trial.values for step in (*same, next_) for trial in step.ran}
    accepted = [step.trial for step in same if step.accepted][-1]
    kept = [a == b for a, b in zip(values[accepted], values[next_.trial], strict=True)]
    assert next_.kind != "move" or sorted(kept) == [False, True]


def test_a_fit_whose_trials_all_fail_says_why(files, cli):
    file = files.langmuir(parameters=FROZEN_A | {"k": 3}, iterations=2)
    done = cli("fit", file, "--format", "json")
    assert (done.returncode, json.loads(done.stdout)["error"]) == (1, None)
    assert "every trial failed: " in done.stderr
    assert "k is too large" in done.stderr


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("returned", ["y", "y['mean']"])
def test_a_function_is_a_target(files, returned):
    (files.folder / "mine.py").write_text(
        "def low(campaign):\n"
        "    y = next(campaign.results())['observables']['y']\n"
        f"    return {returned}\n"
    )
    reference = {"function": "mine.py:low", "values": 2 / 1.4, "at": {"x": 0.5}}
    settings = {"parameters": FROZEN_A, "iterations": 4, "armc": {"block": 4}}
    found = isopilot.fit(files.langmuir(reference=reference, **settings))
    assert found.parameters == pytest.approx({"a": 5, "k": 0.8}, rel=0.05)
    trials = [trial for step in History(found.folder).steps for trial in step.ran]
    assert all(trial.final for trial in trials) == (returned != "y")  # a bare number has no error


@pytest.mark.usefixtures("no_figures")
def test_only_the_rows_of_the_reference_are_run(files):
    file = files.langmuir({"sweep": {"x": [1], "a": [1]}}, parameters={"k": 1}, iterations=1)
    (files.folder / "reference.csv").write_text("a,x,y\n5,2,3\n4,1,2\n4,3,3\n")
    points = isopilot.open(isopilot.fit(file).folder / "winner").results()
    states = {(point["parameters"]["a"], point["parameters"]["x"]) for point in points}
    assert states == {(5, 2), (4, 1), (4, 3)}


@pytest.mark.usefixtures("no_figures")
def test_rows_that_a_program_copies_from_the_trial_before_do_not_count(fake, files):
    fake.write("fault=copies", "start=warm", sweep={})
    (files.folder / "y.csv").write_text("y\n10\n")
    settings = {"campaign": fake.file.name, "reference": "y.csv", "parameters": {"x": 100}}
    (files.folder / "fit.yaml").write_text(json.dumps(settings | {"iterations": 2}))
    for step in History(isopilot.fit(files.folder / "fit.yaml").folder).steps:
        for trial in step.ran:
            assert trial.means == pytest.approx(trial.values, abs=0.4)


def test_the_first_format_of_the_history_is_read():
    history = History(FORMAT_1)
    assert [step.iteration for step in history.steps] == [0, 1, 2]
    assert history.steps[0].ran[0].values == (4.4, 1.0)
    assert history.result["status"] == "unconverged"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [('"format": 1', '"format": 99', "upgrade"), ('"iteration": 1', '"iter', r"jsonl:3: ")],
)
def test_a_newer_or_damaged_history_is_refused(tmp_path, old, new, said):
    path = Path(shutil.copy(FORMAT_1 / "history.jsonl", tmp_path))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(StoreError, match=said):
        History(tmp_path)
