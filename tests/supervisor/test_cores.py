"""Engines of several processes, and batch jobs of several nodes."""

import time

import pytest

import isopilot
from isopilot import Launch
from isopilot.campaign.plan import Plan
from isopilot.cluster.script import example_script
from isopilot.service.sharing import Claim, allot
from isopilot.supervisor import cores
from isopilot.supervisor.job.process import EngineProcess
from isopilot_adapters.external import ExternalOptions


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 1),
        ({"cores": 3}, 3),
        ({"launcher": "mpirun -n 4"}, 4),
        ({"launcher": "/opt/bin/mpiexec.hydra --bind-to none -np 16"}, 16),
        ({"launcher": "srun --ntasks=2 -c 3"}, 6),
        ({"launcher": "srun -N1 -n2"}, 2),
        ({"launcher": "nice -n 19 mpirun -n 2"}, 2),
        ({"launcher": "nice -n 19"}, 1),
        ({"launcher": "mpirun -n 2", "cores": 8}, 8),
    ],
)
def test_cores_are_declared_or_read_from_the_launcher(options, expected):
    assert cores.engine_cores(ExternalOptions(**options)) == expected


@pytest.mark.parametrize(("each", "jobs", "at_once"), [(1, None, 8), (3, None, 2), (3, 5, 5)])
def test_the_pool_counts_them(eight_cores, caplog, each, jobs, at_once):
    assert cores.engines_at_once(ExternalOptions(cores=each), jobs) == at_once
    assert not caplog.text


def test_an_engine_wider_than_the_machine_runs_alone(eight_cores, caplog):
    assert cores.engines_at_once(ExternalOptions(cores=9), None) == 1
    assert "takes 9 cores, and there are only 8" in caplog.text


@pytest.mark.parametrize("variable", ["SLURM_JOB_NUM_NODES", "NHOSTS", "PBS_NODEFILE"])
def test_a_job_of_several_nodes_is_told_that_one_is_used(fake, monkeypatch, caplog, variable):
    (nodes := fake.folder / "nodes").write_text("a\na\nb\nc\n")
    monkeypatch.setenv(variable, str(nodes) if "FILE" in variable else "3")
    fake.write().run()
    assert "has 3 nodes, and isopilot uses only one" in caplog.text


def test_cores_are_no_part_of_a_points_identity(fake):
    plain = list(Plan.read(fake.write().file).grid.ids())
    assert list(Plan.read(fake.write(engine={"cores": 2}).file).grid.ids()) == plain


def test_the_service_keeps_slots_free_for_a_wide_job():
    wide, narrow = Claim(0, 0, 0.0, cores=4), Claim(0, 1, 0.0)
    assert allot(3, {"wide": wide, "narrow": narrow}) == []
    assert allot(6, {"wide": wide, "narrow": narrow}) == ["wide", "narrow", "narrow"]
    assert allot(4, {"a": wide, "b": wide}) == ["a"]


@pytest.mark.parametrize(
    ("executor", "directive"),
    [
        ({"name": "slurm", "cpus": 10}, "--ntasks=8\n#SBATCH --cpus-per-task=1\n"),
        ({"name": "slurm"}, "--ntasks=4\n"),
        ({"name": "pbs", "cpus": 8}, "ncpus=8:mpiprocs=8\n"),
    ],
)
def test_an_allocation_has_a_task_for_each_process(fake, executor, directive):
    fake.write(engine={"cores": 4}, executor=executor)
    assert directive in example_script(Plan.read(fake.file), fake.out)


def test_an_allocation_too_small_for_one_engine_is_refused(fake):
    fake.write(engine={"cores": 4}, executor={"name": "slurm", "cpus": 2})
    with pytest.raises(isopilot.InputError, match=r"fake.yaml:\d+: .*4 cores.*raise cpus"):
        fake.run()


def test_a_running_job_step_counts_as_busy(tmp_path):
    (srun := tmp_path / "srun").write_text("#!/bin/sh\nexec sleep 60\n")
    srun.chmod(0o755)
    process = EngineProcess(Launch([str(srun), "-n", "4"]), tmp_path, lambda: None, cores=4)
    try:
        time.sleep(0.1)
        assert process.cpu_seconds() >= 0.4
    finally:
        process.stop()


@pytest.mark.parametrize("variable", ["PBS_NUM_PPN", "LSB_DJOB_NUMPROC"])
def test_torque_and_lsf_say_how_many_cores_are_ours(monkeypatch, variable):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setenv(variable, "1")
    assert cores.usable_cores() == 1


@pytest.mark.parametrize(
    ("files", "limits"),
    [
        ({"cpu.max": "150000 100000"}, [2]),
        ({"user/cpu.max": "400000 100000", "user/login/cpu.max": "max 100000"}, [4]),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, [3]),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, []),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, files, limits):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": "1:cpu:/\n0::/user/login"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert list(cores.quotas(tmp_path)) == limits
