"""Campaigns that meet a stand-in Slurm, or a stand-in full disk, in their runner's environment."""

import os

import pytest

from isopilot.service import client, waiting
from isopilot.service.home import ServiceError
from tests.fakes.campaigns import wait_until

# A job runs at once, and is listed for as long as its file exists.
SBATCH = """
shift $(($# - 1))  # the options come before the script
name=$(sed -n 's/^#SBATCH --job-name=//p' "$1")
echo "$$|RUNNING|$name|None" > $JOBS/$$
(bash "$1"; rm $JOBS/$$) > "$name.log" 2>&1 < /dev/null &
echo "Submitted batch job $$"
"""

FULL_DISK = """
import os
fsync = os.fsync
def fsync_if_there_is_room(file):
    if os.path.exists(os.environ["FULL"]):
        raise OSError(28, "No space left on device")
    fsync(file)
os.fsync = fsync_if_there_is_room
"""


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    def install(sbatch):
        commands = {"sbatch": sbatch, "squeue": "cat $JOBS/* 2>/dev/null; true", "scancel": ""}
        for name, text in commands.items():
            (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
            (tmp_path / "bin" / name).chmod(0o755)

    for name in ("bin", "jobs"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    monkeypatch.setenv("JOBS", str(tmp_path / "jobs"))
    return install


def test_a_slurm_campaign_needs_no_slot_and_a_refusal_is_told(service, slurm):
    slurm("echo 'Invalid account' >&2; exit 1")
    client.start(1)
    hog = service.submit(service.endless("hog"), 9)
    fake = service.submit(service.campaign("a", executor="slurm", on_finish="touch over"))
    with pytest.raises(ServiceError, match="Invalid account"):
        waiting.wait(fake.out, print)

    slurm(SBATCH)
    wait_until(lambda: service.jobs(hog) == [1])
    service.submit(fake)
    waiting.wait(fake.out, print)
    assert [point["status"] for point in fake.results()] == ["converged"]
    assert (fake.folder / "over").exists()
    assert service.jobs(hog) == [1]


def test_a_campaign_with_a_full_disk_gives_up_its_slots_and_then_goes_on(service, monkeypatch):
    client.start(1)
    flag = service.folder / "full"
    (service.folder / "sitecustomize.py").write_text(FULL_DISK)
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(service.folder), prepend=os.pathsep)
        patch.setenv("FULL", str(flag))
        cramped = service.submit(service.campaign("cramped", "rate=2000", x=range(3)), 1)
    cramped.wait_for_rows(10)
    flag.touch()
    well = service.submit(service.campaign("well"))
    assert "disk is full" in service.reaches(cramped, "waiting").note
    service.reaches(well, "finished")
    flag.unlink()
    service.reaches(cramped, "finished")
    assert [point["status"] for point in cramped.results()] == ["converged"] * 3
