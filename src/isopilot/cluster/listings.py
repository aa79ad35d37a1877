"""Asks each scheduler for its queue, and reads only each job's name, id and state.

A job that is listed is alive, whatever its state. So neither a state that is new to us nor
anything about somebody's other job can hide one of ours.
"""

from __future__ import annotations

import os
import pwd
import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple
from xml.etree import ElementTree

from isopilot.cluster.bundle import QueueListing

Listed = Iterator[tuple[str, QueueListing]]

_PBS_STATES = {"Q": "pending", "W": "pending", "H": "held", "R": "running", "S": "suspended"}
# A state of SGE's is a string of letters. The first of these that it holds is its meaning.
_SGE_STATES = {
    "d": "ending",
    "E": "in error",
    "sST": "suspended",
    "rt": "running",
    "h": "held",
    "qw": "pending",
}


class QueueCommand(NamedTuple):
    """A command that lists jobs, and what reads its output or raises ``ValueError``."""

    command: list[str]
    read: Callable[[str], Listed]


def queue_command(scheduler: str, names: Collection[str]) -> QueueCommand:
    """How to list the jobs of these names. The user is the process's, whatever $USER says."""
    if scheduler == "slurm":
        # Asked for an id, squeue fails alike for a job that is gone and for an outage.
        only = [f"--user={os.getuid()}", *([f"--name={','.join(names)}"] if names else [])]
        return QueueCommand(
            ["squeue", "--noheader", "--all", "--format=%i|%T|%j|%r", *only], _slurm
        )
    if scheduler == "pbs":
        return QueueCommand(
            ["qstat", "-f"], _pbs
        )  # with -u it may print a table, with names cut short
    try:
        user = pwd.getpwuid(os.getuid()).pw_name
    except KeyError:  # as in a container
        user = "*"
    return QueueCommand(["qstat", "-xml", "-u", user], _sge)


def _slurm(output: str) -> Listed:
    for job, state, name, reason in re.findall(r"(?m)^(\S+?)\|(\w*)\|(.*?)\|(.*)$", output):
        yield name, QueueListing(job, state.lower(), "" if reason == "None" else reason)


def _pbs(output: str) -> Listed:
    for block in re.split(r"(?m)^Job Id: *", output.replace("\n\t", ""))[1:]:
        fields = dict(re.findall(r"(?m)^ +(Job_Name|job_state) = (.*?)\s*$", block))
        state = fields.get("job_state", "")
        if "Job_Name" in fields and state not in ("C", "F"):  # those have ended
            yield fields["Job_Name"], QueueListing(block.split()[0], _PBS_STATES.get(state, state))


def _sge(output: str) -> Listed:
    try:
        jobs = ElementTree.fromstring(output or "<job_info/>").iter("job_list")
    except ElementTree.ParseError as error:
        raise ValueError(f"qstat's answer is not XML: {error}") from None
    for job in jobs:
        letters = job.findtext("state", "")
        meanings = (word for some, word in _SGE_STATES.items() if set(some) & set(letters))
        listing = QueueListing(job.findtext("JB_job_number", ""), next(meanings, letters))
        yield job.findtext("JB_name", ""), listing
