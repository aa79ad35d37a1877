"""Submit, list and cancel: all that is asked of a scheduler. qtoolkit knows their dialects."""

from __future__ import annotations

import getpass
import os
import re
import shlex
import subprocess
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qtoolkit.core.exceptions import QTKError
from qtoolkit.io import scheduler_mapping

from isopilot.cluster.bundle import QueueListing
from isopilot.errors import IsopilotError

_TIMEOUT = 90.0  # seconds; Slurm's own commands give up on a silent controller sooner
_NO_ANSWER = re.compile(
    r"unable to contact|timed out|temporarily|zero bytes|standby mode|connection (refused|reset)"
    r"|cannot connect|communication (connection )?failure|unable to send",
    re.IGNORECASE,
)
# These would make a living job look dead, or a command wait.
_PREFERENCES = ("SQUEUE_", "SCANCEL_", "SBATCH_JOB_NAME", "SBATCH_ARRAY_INX", "SBATCH_WAIT")
_SITE = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")


class Outage(IsopilotError):
    """The scheduler gave no answer. What was asked of it may have been done, or not."""


class SubmissionRefused(IsopilotError):
    """The scheduler said no, in these words."""


class Absent(IsopilotError):
    """This machine does not have the scheduler's commands."""


@dataclass(frozen=True)
class Commands:
    """A scheduler's own commands, run with a timeout and no shell."""

    name: str
    timeout: float = _TIMEOUT

    @property
    def _dialect(self) -> Any:
        dialect = scheduler_mapping[self.name]()
        dialect.check_job_ids = False  # they are the scheduler's own, and meet no shell
        return dialect

    def submit(self, script: Path, folder: Path) -> str | None:
        """Queue a script that starts in ``folder``. It gives the job's id, if it is told."""
        command = self._dialect.get_submit_cmd(shlex.quote(str(script)))
        code, output, errors = answer = self._run(command, folder)
        if code:
            words = errors.strip() or output.strip() or f"it exited with code {code}"
            raise (Outage if code < 0 or _NO_ANSWER.search(words) else SubmissionRefused)(words)
        try:
            return str(self._dialect.parse_submit_output(*answer).job_id or "") or None
        except QTKError:
            return None

    def jobs(self, names: Collection[str]) -> dict[str, QueueListing]:
        """Those of the named jobs that are queued or running, by name."""
        # Asked for an id, squeue fails alike for a job that is gone and for an outage.
        command = self._dialect.get_jobs_list_cmd(None, getpass.getuser())
        narrowed = {"SQUEUE_NAMES": ",".join(names), "SQUEUE_ALL": "1"}
        _, output, errors = answer = self._run(command, variables=narrowed)
        try:
            jobs = self._dialect.parse_jobs_list_output(*answer)
        except (QTKError, KeyError, ValueError) as error:
            raise Outage(errors.strip() or str(error)) from error
        reasons = self._reasons(output)
        listed = {}
        for job in jobs:
            if job.name in names:
                state = job.sub_state.name.lower()
                listed[job.name] = QueueListing(job.job_id, state, reasons.get(job.job_id, ""))
        return listed

    def cancel(self, job_id: str) -> None:
        """End a job, if it has not ended."""
        code, _, errors = self._run(self._dialect.get_cancel_cmd(shlex.quote(job_id)))
        if code and _NO_ANSWER.search(errors):  # any other complaint is of a job that has ended
            raise Outage(errors.strip())

    def _reasons(self, listing: str) -> dict[str, str]:
        """Why each job waits: qtoolkit asks Slurm for it, and then drops it."""
        if self.name != "slurm":
            return {}
        rows = (line.split(self._dialect.split_separator) for line in listing.splitlines())
        return {row[0]: row[2].strip() for row in rows if row[2:] and row[2].strip() != "None"}

    def _run(
        self, command: str, folder: Path | None = None, variables: Mapping[str, str] | None = None
    ) -> tuple[int, str, str]:
        words, environment = shlex.split(command), {**_environment(), **(variables or {})}
        while "=" in words[0]:
            name, _, value = words.pop(0).partition("=")
            environment[name] = value
        try:
            done = subprocess.run(
                words,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=self.timeout,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise Outage(f"{words[0]} gave no answer in {self.timeout:g} s") from None
        except FileNotFoundError:
            raise Absent(f"{words[0]} is not on the PATH") from None
        return done.returncode, done.stdout, done.stderr


def _environment() -> dict[str, str]:
    """The variables for a scheduler's command, less the resources of a job that we are in."""
    dropped = (*_PREFERENCES, "SLURM_") if "SLURM_JOB_ID" in os.environ else _PREFERENCES
    return {
        name: value
        for name, value in os.environ.items()
        if name in _SITE or not name.startswith(dropped)
    }
