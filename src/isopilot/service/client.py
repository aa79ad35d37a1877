"""Starts and stops this host's service, and asks things of it."""

from __future__ import annotations

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from isopilot.cluster.polling import wait_for
from isopilot.errors import InputError
from isopilot.service import protocol
from isopilot.service.daemon import READY
from isopilot.service.environment import lasting
from isopilot.service.home import Home, ServiceError
from isopilot.service.runner_process import CHECKPOINTING

_ANSWER = 30.0  # seconds
_RELEASE = CHECKPOINTING + 15.0


def ask(verb: str, **details: object) -> protocol.Message:
    """Send a request. The reply gives the service's pid, its slots, and each campaign's jobs."""
    home = Home.here()
    if not (holder := home.holder()):
        raise ServiceError(
            f"the service is not running on {home.host}; `isopilot service start` starts it"
        )
    try:
        with _connect(home) as channel:
            if not protocol.is_own(channel):
                raise ServiceError(f"{home.socket}: another user is listening here; remove it")
            protocol.send(channel, {"protocol": protocol.PROTOCOL, "verb": verb, **details})
            reply = next(protocol.messages(channel), {"error": "the service has just stopped"})
    except (OSError, ValueError) as error:
        raise ServiceError(
            f"the service ({holder}) does not answer ({error}); stop it and start it again"
        ) from None
    if "error" in reply:
        raise ServiceError(reply["error"])
    return reply


def _connect(home: Home) -> socket.socket:
    """Connect to the service, which has its lock a moment before its socket when it starts."""
    deadline = time.monotonic() + _ANSWER
    while True:
        with ExitStack() as stack, protocol.address(home.socket) as address:
            channel = stack.enter_context(socket.socket(socket.AF_UNIX))
            channel.settimeout(_ANSWER)
            try:
                channel.connect(address)
            except (FileNotFoundError, ConnectionRefusedError, BlockingIOError):
                if time.monotonic() > deadline or not home.holder():
                    raise
            else:
                stack.pop_all()
                return channel
        time.sleep(0.1)


def release(verb: str, root: Path) -> None:
    """Pause or cancel a campaign, and wait until its jobs have checkpointed."""
    ask(verb, folder=str(root))
    if not wait_for(lambda: str(root) not in ask("status")["jobs"], _RELEASE):
        raise ServiceError(f"{root}: its jobs have not stopped yet; is its file system hung?")


def start(jobs: int | None = None) -> bool:
    """Start this machine's service, which outlives its caller and takes up what was unfinished.

    Args:
        jobs: How many points run at once, over all campaigns. The default is one for each core.

    Returns:
        False if it was running already, in which case ``jobs`` does not change it.
    """
    from isopilot.supervisor.cores import usable_cores

    if jobs is not None and jobs < 1:
        raise InputError(f"jobs is {jobs}; run at least 1")
    home = Home.here()
    if not home.holder():
        complaint = _detach(home, jobs or usable_cores())
        if complaint is None:
            return True
        if not home.holder():  # else another command has started it meanwhile
            raise ServiceError(f"the service did not start: {complaint}")
    return False


def _detach(home: Home, slots: int) -> str | None:
    home.create()
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "isopilot.service.daemon", str(slots)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd="/",
        env=lasting(os.environ) | home.variables(),
        start_new_session=True,
        text=True,
        errors="replace",
    )
    assert process.stdout
    with process.stdout:
        said = process.stdout.read().splitlines()
    if READY not in said:
        code = process.wait()
        return said[-1] if said else f"it ended with exit code {code}"
    process.returncode = 0  # it is meant to outlive this process
    return None


def stop() -> bool:
    """Stop the service, once its jobs have checkpointed. They go on at its next start.

    Returns:
        False if it was not running.
    """
    # A signal also reaches a service of another release, or one whose socket is broken.
    home = Home.here()
    if not (holder := home.holder()):
        return False
    for number in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError):
            os.kill(holder.pid, number)
            os.kill(holder.pid, signal.SIGCONT)
        if wait_for(lambda: home.holder() != holder, _RELEASE):
            return True
    raise ServiceError(f"the service ({holder}) does not stop; is its file system hung?")
