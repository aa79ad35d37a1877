"""Campaigns on a real Slurm."""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import isopilot
from isopilot.cluster.overview import allocations
from isopilot.cluster.scheduler import Commands
from tests.cluster.stand_in import (
    SLURM,
    assert_unbroken,
    numbers,
    release,
    wait_for_cycles,
    write_held,
)
from tests.conftest import ROOT
from tests.fakes.campaigns import Fake, wait_until

# One of these stops the controller, so they run one after another.
pytestmark = [pytest.mark.slurm, pytest.mark.usefixtures("slurm"), pytest.mark.xdist_group("slurm")]


def ask(*command, **options):
    options |= {"capture_output": True, "text": True, "timeout": 120}
    return subprocess.run(command, check=True, **options).stdout.strip()


def slowly_until(condition):
    return wait_until(lambda: time.sleep(0.3) or condition(), seconds=240)


@pytest.fixture
def fake(tmp_path):
    """Its folder's name would do harm if a shell or Slurm took it for anything but text."""
    campaign = Fake(tmp_path / "it's $(touch hurt) %j")
    yield campaign
    for job in Commands("slurm").jobs([each.name for each in allocations(campaign.out)]).values():
        ask("scancel", job.id)


def write_methane(fake, pressures, stop):
    fake.folder.mkdir(exist_ok=True)
    settings = {
        "frameworks": [str(ROOT / "example_data" / "IRMOF-1.cif")],
        "gases": ["methane"],
        "temperatures": ["298 K"],
        "pressures": pressures,
        "stop": stop,
        "chains": 1,
        "executor": SLURM | {"cpus": 1, "time": "20 min"},
    }
    fake.file.write_text(json.dumps(settings))


@contextmanager
def controlling(fake):
    with fake.spawn() as controller:
        try:
            yield controller
        finally:
            controller.kill()


@contextmanager
def slurmctld_stopped():
    conf = os.environ["SLURM_CONF"]
    settings = dict(re.findall(r"(?m)^(\w+)=(.*)", Path(conf).read_text()))
    daemon = psutil.Process(int(Path(settings["SlurmctldPidFile"]).read_text()))
    daemon.terminate()
    try:
        wait_until(lambda: not daemon.is_running() or daemon.status() == psutil.STATUS_ZOMBIE)
        yield
    finally:
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.run(["slurmctld", "-f", conf], check=True, timeout=120, **quiet)


@pytest.mark.engine
def test_raspalib_gives_the_same_results_as_locally(tmp_path):
    fake = Fake(tmp_path)
    write_methane(fake, ["0.5 bar", "1 bar"], {"production_cycles": 300, "check_every": 100})
    fake.run(detach=True)
    logs = [Path(each.log) for each in allocations(fake.out)]
    here = fake.run(out=tmp_path / "here", local=True)
    assert numbers(fake.run()) == numbers(here)
    assert all(point["observables"]["loading"]["mean"] > 0 for point in here)
    assert ["its points are finished" in log.read_text() for log in logs] == [True, True]


@pytest.mark.engine
def test_a_raspalib_campaign_survives_all_that_a_cluster_does_to_it(tmp_path):
    conf = Path(os.environ["SLURM_CONF"]).read_text()
    if os.geteuid() or "SlurmctldHost=localhost" not in conf:
        pytest.skip("only a Slurm on localhost, of our own, may be stopped")
    fake = Fake(tmp_path)
    write_methane(fake, ["1 bar"], {"precision": "0.001%", "check_every": 100, "max_cycles": 10**8})

    def cycles():
        return isopilot.open(fake.out).status().cycles

    def growing():
        """Wait for new samples, and give the allocation that they come from."""
        before = cycles()
        slowly_until(lambda: cycles() > before + 50)
        (allocation,) = allocations(fake.out)
        return allocation

    def after(allocation):
        slowly_until(
            lambda: (
                [each.job for each in allocations(fake.out) if each.state == "running"]
                not in ([], [allocation.job])
            )
        )
        assert "ended: it was signalled to stop" in Path(allocation.log).read_text()
        return growing()

    try:
        with controlling(fake):
            slowly_until(lambda: allocations(fake.out))
            first = growing()
        # The controller has been killed, and the next finds the allocation still at work.
        with controlling(fake):
            wait_until(lambda: (tmp_path / "stderr").read_text().count("to run") == 2)
            slowly_until(lambda: (fake.out / "supervisor.json").exists())
            with slurmctld_stopped():
                slowly_until(lambda: "does not answer" in (tmp_path / "stderr").read_text())
            assert growing().job == first.job

            ask("scontrol", "requeue", first.job)
            slowly_until(lambda: Path(first.log).read_text().count("began") == 2)
            slowly_until(lambda: allocations(fake.out)[0].state == "running")
            assert growing().job == first.job

            ask("scancel", first.job)
            second = after(first)

            # Two minutes from the limit is when its script asks Slurm for the signal.
            ask("scontrol", "update", f"JobId={second.job}", "TimeLimit=2")
            after(second)
        stored = cycles()
        write_methane(fake, ["1 bar"], {"production_cycles": stored // 2, "check_every": 10})
    finally:
        subprocess.run([sys.executable, "-m", "isopilot", "cancel", fake.out], timeout=240)
    assert (tmp_path / "stderr").read_text().count("Submitted") == 3
    (point,) = fake.run(local=True)
    segments = isopilot.open(fake.out).segments(point["id"])
    assert [each["start"] for each in segments] == ["empty", "continue", "continue", "continue"]
    assert {each["chain"] for each in segments} == {0}
    assert point["status"] == "converged"
    assert point["observables"]["loading"]["mean"] == pytest.approx(0.40, rel=0.1)


def test_status_shows_allocations_and_cancel_ends_them(fake, cli, tmp_path):
    setup = ["#SBATCH --comment=mine", f"export NODE={shlex.quote(str(tmp_path / 'node'))}"]
    write_held(fake, x=(1, 2), cpus=1, memory="500 MB", setup=setup, scratch="$NODE")
    assert cli("run", fake.file, "--detach").returncode == 0
    wait_for_cycles(fake, 600)
    jobs = [each.job for each in allocations(fake.out)]
    shown = cli("status", fake.out).stdout
    assert "2 running" in shown
    assert all(f"job {job}: running; 0 of 1 points finished, 1 cpu\n" in shown for job in jobs)
    assert ask("squeue", "-h", "-j", jobs[0], "-o", "%k %m %l") == "mine 500M 1:00:00"
    assert len(list(tmp_path.glob("node/*"))) == 2

    assert "2 cancelled; 600 cycles" in cli("cancel", fake.out).stderr
    slowly_until(lambda: not ask("squeue", "-h", "-j", ",".join(jobs)))
    release(fake)
    fake.run(local=True)
    assert_unbroken(fake)
    assert not [*tmp_path.glob("node/*"), *tmp_path.rglob("hurt")]


def test_a_refusal_is_shown_in_slurms_words(fake, cli):
    done = cli("run", fake.write(executor=SLURM | {"partition": "nowhere"}).file)
    assert done.returncode == 2
    assert "invalid partition specified: nowhere" in done.stderr


def test_a_run_in_the_users_own_script_uses_its_cores_and_obeys_its_signal(fake, tmp_path):
    write_held(fake, x=(1, 2), name="local")
    command = shlex.join([sys.executable, "-m", "isopilot", "run", str(fake.file)])
    script = f"#!/bin/bash\n#SBATCH --cpus-per-task=1\nexec {command}\n"
    job = ask("sbatch", "--parsable", "--output=log", input=script, cwd=tmp_path)
    try:
        wait_for_cycles(fake)
        ask("scancel", "--batch", "--signal=USR1", job)
        slowly_until(lambda: "Stopped, with nothing lost" in (tmp_path / "log").read_text())
    finally:
        ask("scancel", job)
    assert len(fake.launches()) == 1
    release(fake)
    fake.run()
    assert len(fake.launches()) == 3
    assert_unbroken(fake)


def test_the_campaign_file_beats_the_environment(fake, monkeypatch):
    site = {"TIMELIMIT": "7", "ACCOUNT": "site", "MEM_PER_CPU": "9", "JOB_NAME": "x", "QOS": ""}
    for name, value in site.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    for name in ("USER", "LOGNAME"):
        monkeypatch.setenv(name, "nobody")
    asked = {"time": "20 min", "account": "mine", "memory": "300 MB", "setup": "#SBATCH --hold"}
    fake.write(x=[10], executor=SLURM | asked).run(detach=True)
    (allocation,) = allocations(fake.out)
    assert ask("squeue", "-h", "-j", allocation.job, "-o", "%l %a %m") == "20:00 mine 300M"
    assert Commands("slurm").jobs([allocation.name])[allocation.name].id == allocation.job


@pytest.mark.engine
@pytest.mark.parametrize("launcher", ["mpiexec -n 2", "srun --mpi=pmi2 -n 2"])
def test_a_lammps_of_two_processes(tmp_path, launcher):
    pytest.importorskip("lammps")
    fake = Fake(tmp_path)
    program, _, words = launcher.partition(" ")
    program = Path(sys.executable).with_name(program) if program == "mpiexec" else program
    template = ROOT / "configs" / "templates" / "lammps-lj"
    settings = {
        "engine": {"name": "lammps", "template": str(template), "launcher": f"{program} {words}"},
        "sweep": {"T": [2.0], "P": [0.02]},
        "observables": ["density"],
        "stop": {"production_cycles": 200, "check_every": 100},
        "chains": 1,
        "keep_output": True,
        "executor": SLURM | {"allocations": 1, "cpus": 2, "time": "10 min"},
    }
    fake.file.write_text(json.dumps(settings))
    fake.run(detach=True)
    (allocation,) = allocations(fake.out)
    assert "NumTasks=2 " in ask("scontrol", "show", "job", allocation.job)
    (point,) = fake.run()
    assert point["status"] == "converged"
    # The gas is nearly ideal, so its density is P/T.
    assert point["observables"]["density"]["mean"] == pytest.approx(0.01, rel=0.2)
    logs = [path.read_text(errors="replace") for path in fake.out.rglob("*log*") if path.is_file()]
    assert any("1 by 1 by 2 MPI processor grid" in log for log in logs)
    assert point["cpu_seconds"] > 0.3  # the launcher's own is a tenth of that


def test_srun_gets_what_was_set_up_where_the_site_exports_nothing(fake, monkeypatch):
    monkeypatch.setenv("SBATCH_EXPORT", "NONE")
    setup = ["export PATH LOADED=yes", f"export SLURM_CONF={os.environ['SLURM_CONF']}"]
    file = fake.write(executor=SLURM | {"setup": setup}).file
    settings = json.loads(file.read_text())
    check = 'test "$LOADED" = yes && exec "$@"'
    settings["engine"]["run"][:0] = ["srun", "-n", "1", "sh", "-c", check, "sh"]
    file.write_text(json.dumps(settings))
    assert [point["status"] for point in fake.run()] == ["converged"]
