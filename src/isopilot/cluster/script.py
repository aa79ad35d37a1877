"""The batch script of an allocation."""

from __future__ import annotations

import math
import shlex
import sys
from pathlib import Path

from qtoolkit.io import scheduler_mapping

from isopilot.campaign.executor import Executor
from isopilot.campaign.plan import Plan
from isopilot.cluster.bundle import Bundle
from isopilot.errors import InputError

_DIRECTIVES = ("#SBATCH", "#PBS", "#$")
_MEBIBYTE = 2**20


def notice(time_limit: float) -> int:
    """How many seconds before its time limit an allocation begins to checkpoint."""
    return round(min(max(time_limit / 10, 20), 120))


def script(executor: Executor, cpus: int, bundle: Path, start_in: Path) -> str:
    """The script that runs ``bundle``. It is submitted from the folder that holds the bundles."""
    options = {key: value for key, value in _options(executor, cpus, bundle.name).items() if value}
    redirection = []
    if {"%", "\\"} & set(str(bundle)):  # Slurm takes the whole path of the log for a pattern
        redirection = [f"exec >>{options['qout_path']} 2>&1"]
        options["qout_path"] = "/dev/null"
    worker = [sys.executable, "-P", "-m", "isopilot.cluster.worker", str(bundle)]
    lines = [
        # The scheduler reads no directive after the first command.
        *(line for line in executor.setup if line.startswith(_DIRECTIVES)),
        *redirection,
        f"cd {shlex.quote(str(start_in))} || exit",
        *(line for line in executor.setup if not line.startswith(_DIRECTIVES)),
        "",
        "export OPENBLAS_NUM_THREADS=${OPENBLAS_NUM_THREADS:-1}",
        f'exec {shlex.join(worker)} "$SECONDS"',  # signals reach the script's own process only
        "",
    ]
    return str(scheduler_mapping[executor.name]().get_submission_script(lines, options))


def example_script(plan: Plan, root: Path) -> str:
    """The script of an allocation that has work for all its cores."""
    executor = plan.settings.executor
    if executor.name == "local":
        message = 'this machine needs no batch script; add "executor: {name: slurm}"'
        raise InputError(plan.source.placed(message, ("executor",)))
    return script(executor, executor.cpus, Bundle.new(root.absolute()).path, plan.source.folder)


def _options(executor: Executor, cpus: int, name: str) -> dict[str, object]:
    memory = math.ceil((executor.memory or 0) / _MEBIBYTE)
    limit, early = _clock(executor.time), notice(executor.time)
    shared = {"job_name": name, "qout_path": f"{name}.log"}
    if executor.name == "slurm":
        return shared | {
            "partition": executor.partition,
            "account": executor.account,
            "qos": executor.qos,
            "nodes": 1,
            "ntasks": 1,
            "cpus_per_task": cpus,
            "mem": memory and f"{memory}M",
            "time": limit,
            "qverbatim": f"#SBATCH --signal=B:USR1@{early}\n#SBATCH --open-mode=append",
        }
    shared |= {"walltime": limit, "queue": executor.partition or ""}
    if executor.name == "pbs":
        return shared | {
            "account": executor.account,
            "select": f"select=1:ncpus={cpus}" + (f":mem={memory}mb" if memory else ""),
            "qverbatim": "#PBS -j oe\n#PBS -V",
        }
    account = f" -A {executor.account}" if executor.account else ""
    return shared | {
        "model": f"smp {cpus}" if cpus > 1 else "",
        "select": memory and f"h_vmem={math.ceil(memory / cpus)}M",
        "qverbatim": f"#$ -cwd -j y -V -S /bin/bash{account}",
    }


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(math.ceil(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
