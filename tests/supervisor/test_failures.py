"""A failure is stored data, and one point's alone."""

import errno
import logging
import sys

import pytest

import isopilot
from isopilot.engine.interface import LOG, Failure, Launch
from isopilot.store.point_folder import PointFolder
from isopilot.store.record import SegmentRecord, StoredCheckpoint
from isopilot.supervisor.job.process import EngineProcess
from isopilot.supervisor.job.retries import Retries
from tests.fakes.campaigns import wait_until


def test_a_crash_fails_alone_with_its_signal_and_log_and_can_be_retried(fake, cli):
    fake.write(
        "fault=segfault", "at=2", "cure={config_dir}/cured", x=(1, 2), failures={"retries": 2}
    )
    done = cli("run", fake.file)
    good, bad = fake.results()
    assert (done.returncode, good["status"], bad["status"]) == (1, "converged", "failed")
    assert "SIGSEGV" in bad["reason"]
    assert "the last words" in bad["log"]
    assert "the last words" in cli("status", fake.out).stdout
    assert [x for x, *_ in fake.launches()].count("2") == 3

    (fake.folder / "cured").touch()
    assert fake.run()[1]["status"] == "failed"
    assert [point["status"] for point in fake.run(retry_failed=True)] == ["converged"] * 2
    assert len(fake.launches()) == 5


def test_a_crash_is_retried_from_its_checkpoint(fake):
    (point,) = fake.write("fault=crash", "after=1500", stop={"precision": 0.12}).run()
    assert point["status"] == "converged"
    assert len(isopilot.open(fake.out).samples(point["id"])) == 1
    assert fake.launches()[1][3].endswith("segment-0001")


def test_an_input_error_is_not_retried(fake):
    (point,) = fake.write(observables=["yy"]).run()
    assert point["status"] == "failed"
    assert 'samples.csv has no column "yy"' in point["reason"]
    assert len(fake.launches()) == 1


def test_exit_0_with_no_samples_is_a_failure(fake):
    (point,) = fake.write("fault=quits").run()
    assert point["status"] == "failed"
    assert "no samples" in point["reason"]


def test_a_silent_engine_ends_as_stalled(fake):
    (point,) = fake.write("fault=silent", failures={"stalled_after": "1 s", "retries": 0}).run()
    assert point["status"] == "failed"
    assert point["reason"].startswith("stalled")


def test_stored_samples_survive_a_replaced_file(fake):
    (point,) = fake.write("fault=rewrites", "after=900").run()
    first, *_ = isopilot.open(fake.out).samples(point["id"])
    assert point["status"] == "converged"
    assert point["observables"]["y"]["mean"] == pytest.approx(10, abs=0.2)
    assert len(first.columns["y"]) >= 900


def test_an_adapter_that_raises_fails_one_point(fake, monkeypatch):
    from isopilot_adapters.command import Command

    prepare = Command.prepare
    monkeypatch.setattr(
        Command,
        "prepare",
        lambda self, s: prepare(self, s) if s.point.parameters["x"] == 1 else {}[0],
    )
    good, bad = fake.write(x=(1, 2)).run()
    assert (good["status"], bad["status"]) == ("converged", "failed")
    assert bad["reason"].startswith("KeyError: 0 (its traceback is in ")


def test_a_full_disk_pauses_the_campaign_and_loses_nothing(fake, monkeypatch, caplog):
    append, calls = PointFolder.append, []

    def fills_once(self, rows):
        calls.append(1)
        if len(calls) == 2:
            append(self, rows[:1, :1])
            raise OSError(errno.ENOSPC, "No space left on device")
        append(self, rows)

    monkeypatch.setattr(PointFolder, "append", fills_once)
    with caplog.at_level(logging.WARNING):
        (point,) = fake.write(engine={"cycles": 900}).run()
    assert "the disk is full" in caplog.text
    monkeypatch.undo()
    (undisturbed,) = fake.run(out=fake.folder / "undisturbed")
    assert point["observables"] == undisturbed["observables"]


def test_a_changed_engine_version_is_reported(fake, monkeypatch):
    from dataclasses import replace

    from isopilot_adapters.command import Command

    fake.write(engine={"cycles": 1000}).run()
    find = Command.find
    monkeypatch.setattr(Command, "find", lambda self: replace(find(self), version="2"))
    fake.write(engine={"cycles": 1000}, stop={"precision": 0.05})
    assert "is now 2" in isopilot.check(fake.file).warnings[0]
    assert "engine_version_changed" in fake.run()[0]["flags"]


def test_an_engine_that_ignores_its_seed_is_not_pooled_with_itself(fake):
    fake.write("seed=7", "fault=forgets", engine={"cycles": 2500}, stop={"precision": 0.05})
    (point,) = fake.run()
    assert (point["status"], point["cycles"]) == ("failed", 2500)
    assert "the very same samples" in point["reason"]


def test_an_engine_that_always_begins_anew_ends_with_its_estimate(fake, monkeypatch):
    monkeypatch.setattr("isopilot.supervisor.job.lifecycle.MAX_CHAINS", 1)
    for launches, precision in ((2, 0.01), (4, 0.02)):  # the chains of an earlier run do not count
        fake.write("fault=forgets", engine={"cycles": 2500}, stop={"precision": precision})
        (point,) = fake.run()
        assert (point["status"], len(fake.launches())) == ("unconverged", launches)
        assert point["observables"]["y"]["mean"] == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize("allowed", [1, 3])
def test_kills_that_leave_no_state_do_not_use_up_the_retries(allowed):
    retries, crash = Retries(allowed), Failure("crash", "")

    def segment(samples, previous=None):
        return SegmentRecord(1, 1, "empty", 0, 0, 0, 9, "", previous, samples)

    for kill in range(5):
        assert retries.allow_another(segment(9), crash, -9)
        stateless = StoredCheckpoint(str(kill), 1, 0, 9, False, "")
        while stateless.name not in retries.rejected:
            assert retries.allow_another(segment(0, stateless), crash, 1)
    crashes = [retries.allow_another(segment(9), crash, 1) for _ in range(allowed + 1)]
    assert crashes == [True] * allowed + [False]


def test_a_record_that_cannot_be_read_fails_its_point_and_is_no_full_disk(fake):
    fake.write().run()
    (record,) = fake.out.glob("points/*/*/point.json")
    record.unlink()
    record.mkdir()
    (point,) = fake.write(stop={"precision": 0.09}).run()
    assert point["status"] == "failed"
    assert "Is a directory" in point["reason"]


def test_the_cpu_time_of_a_wrapped_engine_counts(tmp_path):
    burn = "import time\nwhile time.process_time() < 0.2: pass\nprint(flush=True); time.sleep(99)"
    wrapper = Launch(["sh", "-c", '"$@"; exit', "sh", sys.executable, "-S", "-c", burn])
    process = EngineProcess(wrapper, tmp_path, lambda: None)
    wait_until((tmp_path / LOG).read_bytes)
    process.stop()
    assert process.cpu_seconds() > 0.15


def test_a_campaign_waits_for_a_disk_that_is_full_at_its_start(fake, monkeypatch, caplog):
    answers = [True, False]
    monkeypatch.setattr("isopilot.supervisor.disk.has_room", lambda _: answers.pop())
    assert fake.write().run()[0]["status"] == "converged"
    assert "the disk is full" in caplog.text
    assert not answers
