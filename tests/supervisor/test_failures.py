"""A failure is stored data, and one point's alone."""

import errno
import logging

import pytest

import isopilot
from isopilot.campaign.folder import PointFolder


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
    assert (good["status"], bad["status"], bad["reason"]) == ("converged", "failed", "KeyError: 0")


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
