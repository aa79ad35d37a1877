import os
import shutil
import subprocess

import pytest

from isopilot.cluster import controller, worker
from isopilot.cluster.scheduler import Commands
from tests.cluster.stand_in import Queue


@pytest.fixture
def queue(monkeypatch):
    """Takes the place of the scheduler, in a controller that is quick to look."""
    fake = Queue()
    for name in ("submit", "jobs", "cancel"):
        monkeypatch.setattr(Commands, name, getattr(fake, name))
    monkeypatch.setattr(controller, "FILES_PAUSE", (0.05, 0.1))
    monkeypatch.setattr(controller, "SCHEDULER_PAUSE", (0.05, 0.1))
    monkeypatch.setattr(controller, "LATE_JOB", 1)
    monkeypatch.setattr(worker, "_REPORT_EVERY", (0.1, 0.1))
    yield fake
    fake.shut_down()


@pytest.fixture(scope="session")
def slurm():
    """The Slurm that SLURM_CONF names. Tests never submit to one that they merely find."""
    if not (os.environ.get("SLURM_CONF") and shutil.which("sbatch")):
        pytest.skip("SLURM_CONF names no Slurm")
    if subprocess.run(["squeue"], capture_output=True, timeout=120).returncode:
        pytest.skip("the Slurm of SLURM_CONF does not answer")
