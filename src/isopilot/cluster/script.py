"""The batch script of an allocation."""

from __future__ import annotations

import logging
import math
import os
import re
import shlex
import sys
from pathlib import Path

from qtoolkit.io import scheduler_mapping

from isopilot.campaign.executor import Executor
from isopilot.campaign.plan import Plan
from isopilot.cluster.bundle import Bundle
from isopilot.errors import InputError
from isopilot.supervisor.cores import engine_cores, launcher_of

_DIRECTIVES = ("#SBATCH", "#PBS", "#$")
_MEBIBYTE = 2**20
# The worker goes by these keys, whatever a set-up line makes the scheduler grant.
_KEYS_AND_DIRECTIVES = {
    "time": r"#SBATCH.*\s(--time[= ]|-t)|#(PBS|\$).*\b(walltime|h_rt)=",
    "cpus": r"#SBATCH.*\s(--ntasks|--cpus-per-task|-[nc])|#PBS.*\b(ncpus|ppn)=",
    "allocations": r"#SBATCH.*\s(--nodes[= ]|-N) *(?!1\b)\d|#PBS.*\b(select|nodes)=(?!1\b)",
}


def notice(time_limit: float) -> int:
    """How many seconds before its time limit an allocation begins to checkpoint."""
    return round(min(max(time_limit / 10, 20), 120))


def most_cpus(plan: Plan) -> int:
    """The cores of a whole allocation: as many of ``cpus`` as engines can use."""
    executor, cores = plan.settings.executor, engine_cores(plan.adapter.options)
    if executor.cpus < cores and "cpus" in executor.model_fields_set:
        message = f"one engine takes {cores} cores, and cpus is {executor.cpus}; raise cpus"
        raise InputError(plan.source.placed(message, ("executor", "cpus")))
    return max(executor.cpus // cores, 1) * cores


def warn_of_pasted_directives(plan: Plan) -> None:
    """Warn of set-up lines that ask for time, cores or nodes that the worker would not use."""
    for key, pattern in _KEYS_AND_DIRECTIVES.items():
        for line in filter(re.compile(pattern).match, plan.settings.executor.setup):
            message = (
                f'warning: "{line}" changes what is asked for, but not what is used; '
                f"take it out, and set the executor's {key}"
            )
            logging.getLogger("isopilot").warning(
                plan.source.placed(message, ("executor", "setup"))
            )


def plan_script(plan: Plan, cpus: int, bundle: Path) -> str:
    """The script that runs a bundle of this plan's points."""
    options = plan.adapter.options
    tasks = engine_cores(options) > 1 or bool(launcher_of(options))
    return script(plan.settings.executor, cpus, bundle, plan.source.folder, tasks=tasks)


def script(
    executor: Executor, cpus: int, bundle: Path, start_in: Path, *, tasks: bool = False
) -> str:
    """The script that runs ``bundle``. It is submitted from the folder that holds the bundles.

    With ``tasks``, each core is asked for as a task, since those are what launchers count.
    """
    asked = _options(executor, cpus, bundle.name, tasks)
    options = {key: value for key, value in asked.items() if value}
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
        # Where a site sets SBATCH_EXPORT=NONE, srun would give its engine not even a PATH.
        *(["export SLURM_EXPORT_ENV=ALL"] if executor.name == "slurm" else []),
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
    warn_of_pasted_directives(plan)
    return plan_script(plan, most_cpus(plan), Bundle.new(root.absolute()).path)


def _options(executor: Executor, cpus: int, name: str, tasks: bool) -> dict[str, object]:
    memory = math.ceil((executor.memory or 0) / _MEBIBYTE)
    limit, early = _clock(executor.time), notice(executor.time)
    shared = {"job_name": name, "qout_path": f"{name}.log"}
    if executor.name == "slurm":
        # The script is the record of where its job went, for a later run with other variables.
        clusters = os.environ.get("SBATCH_CLUSTERS") or os.environ.get("SLURM_CLUSTERS")
        sent_to = f"\n#SBATCH --clusters={shlex.quote(clusters)}" if clusters else ""
        return shared | {
            "partition": executor.partition,
            "account": executor.account,
            "qos": executor.qos,
            "nodes": 1,
            "ntasks": cpus if tasks else 1,
            "cpus_per_task": 1 if tasks else cpus,
            "mem": memory and f"{memory}M",
            "time": limit,
            "qverbatim": f"#SBATCH --signal=B:USR1@{early}\n#SBATCH --open-mode=append{sent_to}",
        }
    shared |= {"walltime": limit, "queue": executor.partition or ""}
    if executor.name == "pbs":
        processes = f":mpiprocs={cpus}" if tasks else ""
        return shared | {
            "account": executor.account,
            "select": f"select=1:ncpus={cpus}{processes}" + (f":mem={memory}mb" if memory else ""),
            "qverbatim": "#PBS -j oe\n#PBS -V",
        }
    account = f" -A {executor.account}" if executor.account else ""
    # Each site names its own parallel environments.
    named = any(re.match(r"#\$.*\s-pe\s", line) for line in executor.setup)
    return shared | {
        "model": f"smp {cpus}" if cpus > 1 and not named else "",
        "select": memory and f"h_vmem={math.ceil(memory / cpus)}M",
        "qverbatim": f"#$ -cwd -j y -V -S /bin/bash{account}",
    }


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(math.ceil(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
