"""The child as a process: seeds, signals, checkpoints and faults."""

import json
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from isopilot import Checkpoint
from tests.adapters.raspa3.exact import read_xyz
from tests.adapters.raspa3.runs import launch, run, system_of

pytestmark = pytest.mark.engine


@pytest.fixture(scope="module")
def methane():
    return system_of("methane", pressure=5e5)


@pytest.fixture(scope="module")
def first(tmp_path_factory, methane):
    return run(tmp_path_factory.mktemp("first"), methane, 300)


def await_samples(started):
    path = started.segment.folder / "samples.txt"
    while started.process.poll() is None and not (path.exists() and path.stat().st_size):
        time.sleep(0.02)


def test_a_seed_fixes_the_samples_whatever_the_clock_does(tmp_path, methane, first):
    again = launch(tmp_path, methane, 1000)
    await_samples(again)
    again.process.send_signal(signal.SIGSTOP)
    time.sleep(0.3)
    again.process.send_signal(signal.SIGCONT)
    assert np.array_equal(again.wait().samples, run(tmp_path, methane, 1000).samples)
    assert np.array_equal(again.samples[:300], first.samples)
    assert not np.array_equal(run(tmp_path, methane, 20, seed=2).samples, first.samples[:20])


def test_sigterm_leaves_a_checkpoint_at_the_last_sample(tmp_path, methane):
    started = launch(tmp_path, methane, 10**9)
    await_samples(started)
    started.process.terminate()
    samples = started.wait().samples
    folder, checkpoint = started.checkpoint()
    assert checkpoint == Checkpoint(samples=len(samples), exact=True)
    assert read_xyz(folder / "configuration.xyz")[0][3].max() == samples[-1, 0]
    assert started.failure is None


def test_a_running_engine_checkpoints_at_intervals(tmp_path, methane):
    folder = run(tmp_path, methane, 1).segment.folder
    job = json.loads((folder / "job.json").read_text())
    (folder / "job.json").write_text(json.dumps({**job, "cycles": 10**9}))
    (folder / "state.json").unlink()
    hurried = (
        "import isopilot_adapters.raspa3.child.__main__ as m; m._CHECKPOINT_EVERY = 0; m.main()"
    )
    with subprocess.Popen([sys.executable, "-c", hurried], cwd=folder) as process:
        while process.poll() is None and not (folder / "state.json").exists():
            time.sleep(0.02)
        process.kill()
    state = json.loads((folder / "state.json").read_text())
    line = (folder / "samples.txt").read_text().splitlines()[state["samples"] - 1]
    assert float(line.split()[1]) == pytest.approx(state["energy"])


def test_a_chain_goes_on_with_its_configuration_mix_and_count(tmp_path, methane, first):
    previous = first.checkpoint()[0]
    folder, checkpoint = run(tmp_path, methane, 0, start="continue", previous=previous).checkpoint()
    old, new = (json.loads((each / "state.json").read_text()) for each in (previous, folder))
    assert checkpoint.samples == 0
    assert new["cycle"] == 300
    assert (new["boxes"], new["mix"]) == (old["boxes"], old["mix"])


def moved(text):
    state = json.loads(text)
    state["boxes"][0]["positions"][0][0][0] += 0.5
    return json.dumps(state)


@pytest.mark.parametrize(
    "damage",
    [lambda text: text[:-40], lambda text: "[]", moved, lambda text: text.replace("meth", "eth")],
)
def test_a_damaged_checkpoint_is_never_joined(tmp_path, methane, first, damage):
    previous = first.checkpoint()[0]
    (previous / "state.json").write_text(damage((previous / "state.json").read_text()))
    done = run(tmp_path, methane, 5, start="continue", previous=previous)
    assert done.failure.kind == "checkpoint"
    assert not (done.segment.folder / "samples.txt").exists()
    assert done.checkpoint()[1] is None


def test_a_warm_start_takes_other_physics_but_a_continuation_does_not(tmp_path):
    previous = run(tmp_path, system_of("methane", pressure=1e7), 60).checkpoint()[0]
    other = system_of("methane", temperature=250.0, sites={"CH4": {"epsilon": "160 K"}})
    assert run(tmp_path, other, 1, start="warm", previous=previous).samples[0, 0] > 80
    assert run(tmp_path, other, 1, start="continue", previous=previous).failure.kind == "checkpoint"
    for misfit in ({"cutoff": "14 A"}, {"sites": {"CH4": {"sigma": "9 A"}}}):
        done = run(tmp_path, system_of("methane", **misfit), 1, start="warm", previous=previous)
        assert done.samples[0, 0] < 30


def test_a_write_error_is_a_failure_with_its_cause(tmp_path, methane):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = run(tmp_path, methane, 300, before=limit)
    assert done.process.returncode == 1
    assert done.failure.reason == "the engine could not write its output: File too large"
    assert done.checkpoint()[1] is None


def test_the_last_configurations_are_kept_on_request(tmp_path, methane, first):
    done = run(tmp_path, methane, 110, configurations=3)
    frames = read_xyz(done.checkpoint()[0] / "configuration.xyz")
    assert [int(title["cycle"]) for title, *_ in frames] == [50, 75, 100, 110]
    assert [each[3].max() for each in frames] == list(first.samples[[49, 74, 99, 109], 0])
    assert set(frames[0][1]) == {"Zn", "O", "C", "H", "CH4"}


def test_the_child_imports_nothing_heavy():
    code = "import sys, isopilot_adapters.raspa3.child.__main__; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "raspalib" in modules
    assert not {"isopilot", "numpy", "pydantic"} & set(modules)
