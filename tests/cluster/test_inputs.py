"""What becomes of queued work when the user's files change."""

import shutil

import pytest

import isopilot
from isopilot import InputError
from tests.cluster.stand_in import SLURM
from tests.fakes.echoing import Echoing, command, write


@pytest.mark.parametrize("upgraded", [False, True])
def test_a_queued_job_runs_on_the_template_as_it_was(tmp_path, queue, monkeypatch, upgraded):
    monkeypatch.setattr("isopilot.campaign.plan.adapter_class", lambda _: Echoing)
    queue.hold()
    file = write(tmp_path, executor=SLURM)
    isopilot.run(file, detach=True)
    shutil.rmtree(tmp_path / "t")
    (job,) = queue.submitted
    if upgraded:
        job.bundle.frozen_plan.write_text("another release\n")
    job.start()
    job.join()
    (point,) = isopilot.open(file).results()
    assert point["status"] == "converged"
    assert point["observables"]["loading"]["mean"] == pytest.approx(10, abs=0.1)


def test_a_change_to_a_commands_file_ends_the_submissions(tmp_path, queue):
    file = command(tmp_path, [1, 2, 3], {"executor": {"name": "slurm"}})
    (tmp_path / "edit").touch()
    with pytest.raises(InputError, match=r"level\.dat: it has changed"):
        isopilot.run(file)
    assert len(queue.submitted) == 1
    for point in isopilot.open(file).results():
        if point["cycles"]:
            assert point["observables"]["y"]["mean"] == pytest.approx(10, abs=0.1)
