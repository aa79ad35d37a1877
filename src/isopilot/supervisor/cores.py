"""The cores that a machine offers, the cores that one engine takes, and how engines share a job."""

from __future__ import annotations

import logging
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from isopilot.engine.interface import EngineOptions

log = logging.getLogger("isopilot")

_LAUNCHERS = re.compile(r"(mpirun|mpiexec|orterun|srun|aprun)(\..*)?")
_PROCESSES = re.compile(r"(?:^| )(?:--?np?|--ntasks)[ =]?(\d+)(?= |$)")
_THREADS = re.compile(r"(?:^| )(?:-c|--cpus-per-task)[ =]?(\d+)(?= |$)")
# Each launcher believes that it is alone, and would pin its processes to the first cores.
_UNPINNED = {
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "I_MPI_PIN": "0",
    "MV2_ENABLE_AFFINITY": "0",
}
# Of Slurm, SGE, Torque and LSF.
_CORES_GIVEN = ("SLURM_CPUS_ON_NODE", "NSLOTS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC")
_STARTERS = ("HYDRA_BOOTSTRAP", "HYDRA_LAUNCHER", "I_MPI_HYDRA_BOOTSTRAP")


def usable_cores() -> int:
    """The cores that this process may use, and no more than its job or container was given."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    pbs = _number("NCPUS") if "PBS_JOBID" in os.environ else 0
    given = (*map(_number, _CORES_GIVEN), pbs, *quotas(Path("/")))
    return min([cores, *filter(None, given)])


def quotas(root: Path) -> Iterator[int]:
    """The CPU limits of this process's control groups, as ``docker --cpus`` sets, in cores."""
    own = Path("/")
    with suppress(OSError, IndexError):
        own = Path(re.findall(r"(?m)^0::(/.*)", (root / "proc/self/cgroup").read_text())[0])
    files = [[f".{group}/cpu.max"] for group in (own, *own.parents)]
    for names in (*files, ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):  # versions 2 and 1
        with suppress(OSError, ValueError):  # no limit is written "max", or -1
            texts = ((root / "sys/fs/cgroup" / name).read_text() for name in names)
            quota, period = map(int, " ".join(texts).split())
            if quota > 0:
                yield math.ceil(quota / period)


def nodes_of_this_job() -> int:
    """How many nodes the batch job that this process runs in has; 1 outside any."""
    for hosts in ("PBS_NODEFILE", "LSB_DJOB_HOSTFILE"):
        with suppress(KeyError, OSError):
            return len(set(Path(os.environ[hosts]).read_bytes().split())) or 1
    return _number("SLURM_JOB_NUM_NODES") or _number("SLURM_NNODES") or _number("NHOSTS") or 1


def launcher_of(options: EngineOptions) -> Sequence[str]:
    """The words of an engine's command from its MPI launcher on; none if it has no launcher."""
    words = getattr(options, "launcher", None) or getattr(options, "run", None)
    return _from_launcher(words) if isinstance(words, tuple | list) else ()


def engine_cores(options: EngineOptions) -> int:
    """The cores of one engine: its option ``cores``, or else what its launcher is told to start."""
    declared = getattr(options, "cores", None)
    if isinstance(declared, int) and declared > 0:
        return declared
    launcher = launcher_of(options)
    line = " ".join(launcher)
    processes = _PROCESSES.search(line)
    threads = _THREADS.search(line) if is_job_step(launcher) else None
    return max(int(processes[1]) if processes else 1, 1) * max(int(threads[1]) if threads else 1, 1)


def engines_at_once(options: EngineOptions, jobs: int | None) -> int:
    """How many engines run at once here: ``jobs``, or else as many as the cores hold."""
    cores, each, nodes = usable_cores(), engine_cores(options), nodes_of_this_job()
    if nodes > 1 and each <= cores:
        log.warning(
            "warning: this batch job has %d nodes, and isopilot uses only one of them. To use "
            'several, add "executor: {name: slurm, allocations: %d}" (or pbs, or sge), and run '
            "the campaign from a login node.",
            nodes,
            nodes,
        )
    elif each > cores * nodes:
        log.warning("warning: one engine takes %d cores, and there are only %d", each, cores)
    return jobs or max(cores // each, 1)


def is_job_step(command: Sequence[str]) -> bool:
    """Whether Slurm runs the command's processes, which are then no children of ours."""
    launcher = _from_launcher(command)
    return bool(launcher) and Path(launcher[0]).name == "srun"


def sharing_environment(command: Sequence[str], cores: int) -> Mapping[str, str]:
    """The variables with which a launcher takes ``cores`` of this machine, and not all of it.

    The user's own flags beat them all, and so do the user's own variables about pinning.
    """
    shared = {name: os.environ.get(name, value) for name, value in _UNPINNED.items()}
    spans_nodes = nodes_of_this_job() > 1 and cores > usable_cores()
    if "SLURM_JOB_ID" not in os.environ or spans_nodes:
        return shared
    if not is_job_step(command):
        # An MPI's own launcher would start its processes as a job step, whose CPU is not seen
        # here. One that does so all the same must not wait for the last engine's step to end.
        return shared | dict.fromkeys(_STARTERS, "fork") | {"SLURM_OVERLAP": "1"}
    tasks = dict.fromkeys(("SLURM_NTASKS", "SLURM_NPROCS"), str(cores))
    nodes = dict.fromkeys(("SLURM_NNODES", "SLURM_JOB_NUM_NODES"), "1")
    # A step that is given the job's memory makes the next one wait; with 0, they share it.
    memory = {"SLURM_MEM_PER_NODE": "0"} if "SLURM_MEM_PER_NODE" in os.environ else {}
    return shared | tasks | nodes | memory | {"SLURM_EXACT": "1", "SLURM_CPUS_PER_TASK": "1"}


def _from_launcher(words: Sequence[object]) -> Sequence[str]:
    texts = [str(word) for word in words]
    places = (at for at, word in enumerate(texts) if _LAUNCHERS.fullmatch(Path(word).name))
    return texts[next(places, len(texts)) :]


def _number(variable: str) -> int:
    value = os.environ.get(variable, "")
    return int(value) if value.isdecimal() else 0
