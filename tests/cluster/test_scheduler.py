"""The settings, the script, and the scheduler's commands, for which shell scripts stand in."""

import os
import pwd
import subprocess
from pathlib import Path

import pytest

import isopilot
from isopilot.campaign.executor import Executor
from isopilot.campaign.plan import Plan
from isopilot.cluster.bundle import Bundle, QueueListing
from isopilot.cluster.scheduler import Commands, Outage, SubmissionRefused
from isopilot.cluster.script import example_script, script
from isopilot.errors import InputError
from tests.cluster.stand_in import SLURM
from tests.conftest import ROOT

ALL = {"cpus": 32, "time": "36 h", "memory": "64 GiB", "partition": "long", "account": "p1"}


@pytest.fixture
def command(tmp_path, monkeypatch):
    def write(name, body):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)

    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return write


@pytest.mark.parametrize(
    ("executor", "words"),
    [
        (SLURM | {"time": 12}, "has no unit"),
        (SLURM | {"time": "5 s"}, "outside 1 min"),
        (SLURM | {"memory": 64}, "has no unit"),
        (SLURM | {"cpus": 0}, "cpus"),
        (SLURM | {"partition": "a\nrm -r x"}, "not a name"),
        (SLURM | {"account": "a --uid=0"}, "not a name"),
        (SLURM | {"partiton": "a"}, 'did you mean "partition"'),
        (SLURM | {"setup": [{"echo a": "b"}]}, "quote"),
        (SLURM | {"setup": "#SBATCH -J mine"}, "found by its name"),
        ({"name": "pbs", "qos": "high"}, "no QOS"),
        ({"cpus": 4}, "no name"),
        ({"name": "lsf"}, "slurm"),
    ],
)
def test_bad_settings_are_refused_with_their_line(fake, executor, words):
    with pytest.raises(InputError, match=rf"fake.yaml:\d+: .*{words}"):
        isopilot.check(fake.write(executor=executor).file)


def test_the_example_is_valid():
    assert Plan.read(ROOT / "configs" / "slurm.yaml").settings.executor.name == "slurm"


@pytest.mark.parametrize(
    ("name", "directives"),
    [
        ("slurm", ["--cpus-per-task=8", "--time=36:00:00", "--mem=65536M", "--partition=long"]),
        ("pbs", ["-l select=1:ncpus=8:mem=65536mb", "-l walltime=36:00:00", "-q long", "-A p1"]),
        ("sge", ["-pe smp 8", "-l h_rt=36:00:00", "-l h_vmem=8192M", "-q long"]),
    ],
)
def test_the_settings_become_directives(name, directives):
    lines = script(Executor(name=name, **ALL), 8, Path("/c/allocations/b"), Path("/c")).splitlines()
    assert set(directives) <= {line.partition(" ")[2] for line in lines if line.startswith("#")}


def test_paths_stay_text_and_set_up_lines_run(tmp_path, command, monkeypatch):
    command("python", 'printf "%s\\n" "$PWD" "$LOADED" "$4"')
    monkeypatch.setattr("sys.executable", "python")
    folder = tmp_path / "a 'b\" $(touch x) `touch x` $$y\n#SBATCH --uid=0"
    folder.mkdir()
    text = script(Executor(name="slurm", setup="export LOADED=yes"), 1, folder / "b", folder)
    done = subprocess.run(["bash", "-c", text], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout == f"{folder}\nyes\n{folder}/b\n"
    assert "uid" not in text.partition("\ncd ")[0]
    assert not list(tmp_path.rglob("x"))


def test_a_dry_run_prints_the_script_and_writes_nothing(fake, cli):
    done = cli("run", fake.write(executor=SLURM | {"qos": "high"}).file, "--dry-run")
    assert done.returncode == 0
    assert done.stdout.startswith("#!/bin/bash\n")
    assert "#SBATCH --qos=high\n" in done.stdout
    assert not fake.out.exists()


def test_a_machine_with_no_scheduler_says_what_to_do(fake, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"sbatch is not on the PATH.*--local"):
        fake.write(executor=SLURM).run()
    assert fake.run(local=True)[0]["status"] == "converged"


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ("Batch job submission failed: Socket timed out on send/recv operation", Outage),
        ("Batch job submission failed: Unable to contact slurm controller", Outage),
        (
            "Batch job submission failed: Invalid account or account/partition combination",
            SubmissionRefused,
        ),
    ],
)
def test_no_answer_is_not_a_refusal(command, tmp_path, words, error):
    command("sbatch", f"echo 'sbatch: error: {words}' >&2; exit 1")
    with pytest.raises(error, match=words):
        Commands("slurm").submit(tmp_path / "job.sh", tmp_path)


@pytest.mark.parametrize("body", ["exec sleep 60", "exit 1"])
def test_a_listing_that_hangs_or_fails_is_not_an_empty_one(command, body):
    command("squeue", body)
    with pytest.raises(Outage):
        Commands("slurm", timeout=0.3).jobs(["a"])


def test_a_listing_gives_the_reason_and_ignores_the_users_filters(command, monkeypatch):
    monkeypatch.setenv("SQUEUE_STATES", "running")
    row = "7|PENDING|a|Nodes are DOWN"
    command("squeue", f"test -n \"$SQUEUE_STATES\" || echo '{row}'")
    assert Commands("slurm").jobs(["a"]) == {"a": QueueListing("7", "pending", "Nodes are DOWN")}


def test_a_controller_in_a_batch_job_keeps_its_resources_to_itself(command, monkeypatch, tmp_path):
    for name, value in {"JOB_ID": "1", "MEM_PER_CPU": "9", "CONF": "5"}.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    command("sbatch", 'echo "Submitted batch job $SLURM_CONF$SLURM_MEM_PER_CPU"')
    assert Commands("slurm").submit(tmp_path / "job.sh", tmp_path) == "5"


@pytest.mark.parametrize(
    ("name", "program", "user"),
    [("slurm", "squeue", f"--user={os.getuid()}"), ("sge", "qstat", pwd.getpwuid(os.getuid())[0])],
)
def test_the_user_is_the_real_one(command, monkeypatch, tmp_path, name, program, user):
    for variable in ("USER", "LOGNAME"):
        monkeypatch.setenv(variable, "somebody-else")
    command(program, f'echo "$@" > {tmp_path}/asked')
    assert Commands(name).jobs(["a"]) == {}
    assert user in (tmp_path / "asked").read_text().split()


def sge_queue(**states):
    rows = (
        f"<job_list><JB_job_number>{at}</JB_job_number><JB_name>{name}</JB_name>"
        f"<state>{state}</state></job_list>"
        for at, (name, state) in enumerate(states.items(), 6)
    )
    return f"<job_info><queue_info>{''.join(rows)}</queue_info></job_info>"


SGE_STATES = {"Rr": "running", "Rq": "pending", "Rt": "running", "hr": "running", "z": "z"}
SGE_STATES |= {"S": "suspended", "T": "suspended", "hqw": "held"}
PBS_QUEUE = """Job Id: 6
    Job_Name = other
    job_state = ?

Job Id: 7
    Job_Name = o
\turs
    job_state = {}
    Variable_List = A=1,
\tJob_Name = other
"""


@pytest.mark.parametrize(
    ("name", "output", "state"),
    [
        ("slurm", "6|NEW|a|b|None\n7|REQUEUED|ours|None", "requeued"),
        ("slurm", "CLUSTER: far\n7|NEW_STATE|ours|None", "new_state"),
        ("pbs", PBS_QUEUE.format("Q"), "pending"),
        ("pbs", PBS_QUEUE.format("Z"), "Z"),
        *(("sge", sge_queue(other=s, ours=s), word) for s, word in SGE_STATES.items()),
    ],
)
def test_a_listed_job_lives_whatever_its_state_and_its_neighbours(command, name, output, state):
    command("squeue" if name == "slurm" else "qstat", f"echo '{output}'")
    assert Commands(name).jobs(["ours"]) == {"ours": QueueListing("7", state)}


@pytest.mark.parametrize(
    ("setup", "variable"),
    [
        ("#SBATCH --clusters=far", "near"),
        ("#SBATCH -M far  # the new one", ""),
        ("#SBATCH --clusters far", ""),
        ("true", "far"),
    ],
)
def test_a_job_on_another_cluster_is_found_there(command, monkeypatch, tmp_path, setup, variable):
    bundle = Bundle.new(tmp_path)
    bundle.path.mkdir(parents=True)
    monkeypatch.setenv("SBATCH_CLUSTERS", variable)
    bundle.script.write_text(script(Executor(name="slurm", setup=setup), 1, bundle.path, tmp_path))
    monkeypatch.delenv("SBATCH_CLUSTERS")
    command("squeue", f'case "$*" in *--clusters=far) echo "7|RUNNING|{bundle.name}|None"; esac')
    command("scancel", f'echo "$@" > {tmp_path}/asked')
    ((far, named),) = Commands("slurm").by_cluster([bundle]).items()
    assert far.jobs(named) == {bundle.name: QueueListing("7", "running")}
    far.cancel("7", bundle.name)
    assert (tmp_path / "asked").read_text() == f"--clusters=far --name={bundle.name}\n"


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ("#SBATCH --time=24:00:00", "time"),
        ("#SBATCH -p long -t 5", "time"),
        ("#SBATCH --ntasks-per-node=32", "cpus"),
        ("#SBATCH -c8", "cpus"),
        ("#SBATCH -N 12", "allocations"),
        ("#SBATCH --nodes=1 --time-min=5 --constraint=a-t --no-requeue", ""),
        ("module load -t x", ""),
    ],
)
def test_a_pasted_header_does_not_waste_resources_in_silence(fake, caplog, line, key):
    example_script(Plan.read(fake.write(executor=SLURM | {"setup": line}).file), fake.out)
    assert [each.rpartition(" ")[2] for each in caplog.messages] == ([key] if key else [])


def test_a_sites_parallel_environment_takes_the_place_of_smp():
    executor = Executor(name="sge", setup="#$ -pe openmp 8")
    text = script(executor, 8, Path("/c/allocations/b"), Path("/c"))
    assert [line for line in text.splitlines() if "-pe" in line] == ["#$ -pe openmp 8"]
