"""Allocations that are out while isopilot is upgraded.

from-0.1.0 was left by that release, less its index, its scripts and the body of its pickle.
One bundle is still queued. The other has ended, with x = 4 converged and x = 2 failed.
"""

import pickle
import shutil
from pathlib import Path

import pytest

import isopilot
from isopilot.cluster import controller, frozen_plan, release
from isopilot.cluster.bundle import open_bundles
from tests.cluster.stand_in import SLURM, QueuedJob, numbers


@pytest.fixture
def old(tmp_path, queue):
    """The campaign's file, with the job that has yet to start in the queue."""
    shutil.copytree(Path(__file__).with_name("from-0.1.0"), tmp_path, dirs_exist_ok=True)
    for path in tmp_path.rglob("*.json"):
        path.write_text(path.read_text().replace("/HERE", str(tmp_path)))
    (waiting,) = (each for each in open_bundles(tmp_path / "old.campaign") if not each.attempts())
    queue.submitted.append(QueuedJob("1", waiting))
    return tmp_path / "old.yaml"


def run_first_job(queue):
    job = queue.submitted[0]
    job.start()
    job.join()
    return job.reason


def test_a_queued_job_runs_and_only_the_failed_point_is_run_again(old, queue):
    assert run_first_job(queue) == "its points are finished"
    counts = isopilot.open(old.with_suffix(".campaign")).status().counts
    assert (counts["converged"], counts["pending"], counts["failed"]) == (3, 1, 0)
    points = list(isopilot.run(old).results())
    assert [point["status"] for point in points] == ["converged"] * 4
    assert [job.bundle.terms.points for job in queue.submitted[1:]] == [1]


def test_a_queued_job_never_runs_other_physics_and_its_end_stops_nothing(old, queue, monkeypatch):
    stored = old.with_suffix(".campaign") / "campaign.json"
    stored.write_text(stored.read_text().replace('"{config_dir}"', '"{config_dir}/other"'))
    assert "have changed since the submission" in run_first_job(queue)
    assert not queue.submitted[0].bundle.finished()
    isopilot.open(stored.parent)
    monkeypatch.setattr(controller, "_FRUITLESS", 1)
    assert [point["status"] for point in isopilot.run(old).results()] == ["converged"] * 4


@pytest.mark.parametrize("change", ["source", "library"])
def test_a_pickle_of_other_code_is_not_needed(fake, queue, monkeypatch, tmp_path, change):
    queue.hold()
    fake.write(x=[10], executor=SLURM).run(detach=True)
    if change == "source":  # with the same version
        monkeypatch.setattr(release, "this_release", lambda: f"{isopilot.__version__} 0\n".encode())
        monkeypatch.setattr(pickle, "load", lambda _: pytest.fail("it was unpickled"))
    else:
        queue.submitted[0].bundle.frozen_plan.write_bytes(frozen_plan.this_release() + b"cno\nX\n.")
    assert run_first_job(queue) == "its points are finished"
    assert numbers(fake.results()) == numbers(fake.run(out=tmp_path / "here", local=True))


def test_any_edit_of_the_source_makes_another_release(tmp_path, monkeypatch):
    monkeypatch.setattr(isopilot, "__file__", str(tmp_path / "__init__.py"))
    (tmp_path / "deep").mkdir()
    seen = set()
    for text in ("a = 1", "b = 1", "a = 1"):
        (tmp_path / "deep" / "module.py").write_text(text)
        seen.add(release.this_release.__wrapped__())
    assert len(seen) == 2
