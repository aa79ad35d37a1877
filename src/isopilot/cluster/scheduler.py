"""Submit, list and cancel: all that is asked of a scheduler. qtoolkit knows their dialects."""

from __future__ import annotations

import os
import re
import shlex
import subprocess
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qtoolkit.core.exceptions import QTKError
from qtoolkit.io import scheduler_mapping

from isopilot.cluster.bundle import Bundle, QueueListing
from isopilot.cluster.listings import queue_command
from isopilot.errors import IsopilotError

_TIMEOUT = 90.0  # seconds; Slurm's own commands give up on a silent controller sooner
_NO_ANSWER = re.compile(
    r"unable to contact|timed out|temporarily|zero bytes|standby mode|connection (refused|reset)"
    r"|cannot connect|communication (connection )?failure|unable to send",
    re.IGNORECASE,
)
# These would make a living job look dead, a command wait, or a log lose its errors.
_PREFERENCES = ("SQUEUE_", "SCANCEL_", "SBATCH_ARRAY_INX", "SBATCH_WAIT", "SBATCH_ERROR")
_CLUSTERS = re.compile(r"(?:^| )(?:--clusters?[= ]|-M ?)(\S+)")
_SITE = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")


class Outage(IsopilotError):
    """The scheduler gave no answer. What was asked of it may have been done, or not."""


class SubmissionRefused(IsopilotError):
    """The scheduler said no, in these words."""


class Absent(IsopilotError):
    """This machine does not have the scheduler's commands."""


@dataclass(frozen=True)
class Commands:
    """A scheduler's own commands, run with a timeout and no shell.

    ``clusters`` is what Slurm's ``--clusters`` was given, for jobs that were sent elsewhere.
    """

    name: str
    timeout: float = _TIMEOUT
    clusters: str = ""

    def by_cluster(self, bundles: Iterable[Bundle]) -> dict[Commands, dict[str, Bundle]]:
        """The bundles by name, under the commands that reach the cluster that each was sent to."""
        groups: dict[Commands, dict[str, Bundle]] = {}
        for bundle in bundles:
            *_, clusters = "", *_CLUSTERS.findall(" ".join(self._directives(bundle.script)))
            groups.setdefault(replace(self, clusters=clusters), {})[bundle.name] = bundle
        return groups

    @property
    def _dialect(self) -> Any:
        return scheduler_mapping[self.name]()

    def submit(self, script: Path, folder: Path) -> str | None:
        """Queue a script that starts in ``folder``. It gives the job's id, if it is told."""
        # Variables such as SBATCH_ACCOUNT beat a script's directives, and arguments beat those.
        command = [self._dialect.SUBMIT_CMD, *self._directives(script), str(script)]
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
        command, read = queue_command(self.name, names)
        code, output, errors = self._run([*command, *self._elsewhere])
        if code:
            raise Outage(errors.strip() or f"{command[0]} exited with code {code}")
        try:
            return {name: listing for name, listing in read(output) if name in names}
        except ValueError as error:
            raise Outage(str(error)) from error

    def cancel(self, job_id: str, name: str) -> None:
        """End a job, if it has not ended."""
        which = f"--name={name}" if self.clusters else job_id  # two clusters may share an id
        program = "scancel" if self.name == "slurm" else "qdel"
        code, _, errors = self._run([program, *self._elsewhere, which])
        if code and _NO_ANSWER.search(errors):  # any other complaint is of a job that has ended
            raise Outage(errors.strip())

    @property
    def _elsewhere(self) -> list[str]:
        return [f"--clusters={self.clusters}"] if self.clusters else []

    def _directives(self, script: Path) -> Iterator[str]:
        """The words of the #SBATCH lines that come before a script's first command."""
        with suppress(FileNotFoundError):  # its bundle has just been closed
            for line in script.read_text("utf-8", "surrogateescape").splitlines():
                if line.strip() and not line.startswith("#"):
                    return
                if line.startswith("#SBATCH") and self.name == "slurm":
                    with suppress(ValueError):  # sbatch has its own words for an open quote
                        yield from shlex.split(line.removeprefix("#SBATCH"), comments=True)

    def _run(self, words: Sequence[str], folder: Path | None = None) -> tuple[int, str, str]:
        try:
            done = subprocess.run(
                words,
                cwd=folder,
                env=_environment(),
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
