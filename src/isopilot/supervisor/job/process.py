"""An engine's process: it starts in a group of its own, and never outlives its supervisor."""

from __future__ import annotations

import os
import shlex
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from isopilot.diagnostics import verbose
from isopilot.engine.interface import LOG, Launch
from isopilot.native import uncounted
from isopilot.supervisor.cores import is_job_step, sharing_environment

GRACE = 10.0  # seconds for an engine to write its checkpoint after SIGTERM
_CHILDREN_GRACE = 2.0  # seconds more for what a launcher or wrapper leaves behind
_MARKER = "ISOPILOT_SEGMENT"

# The guard, the first process of the group, reads a pipe that only the supervisor holds. However
# the supervisor dies, SIGKILL included, the pipe closes and the guard ends the whole group.
_GUARD = 'trap "" TERM HUP INT USR1; read -r _; kill -TERM 0; kill -CONT 0; sleep 3; kill -KILL 0'
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class EngineProcess:
    """A running engine. ``on_exit`` is called from another thread when it has ended."""

    def __init__(
        self, launch: Launch, folder: Path, on_exit: Callable[[], None], cores: int = 1
    ) -> None:
        self.exit_code: int | None = None
        self._cpu, self._began = 0.0, time.monotonic()
        self._unseen_cores = cores if is_job_step(launch.command) else 0
        environment = {**_ONE_THREAD, **os.environ, **sharing_environment(launch.command, cores)}
        self._uncounted = folder.absolute() / ".uncounted"
        environment[uncounted.VARIABLE] = str(self._uncounted)
        verbose.debug("In %s: %s", folder, shlex.join(map(str, launch.command)))
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd="/",
            process_group=0,
        )
        try:
            with (folder / LOG).open("ab") as log:
                self._engine = subprocess.Popen(
                    list(launch.command),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    cwd=folder,
                    env={**environment, **launch.environment, _MARKER: folder.name},
                    process_group=self._guard.pid,
                )
        except BaseException:
            self._end_guard()
            raise
        self._waiter = threading.Thread(target=self._wait, args=(on_exit,), daemon=True)
        self._waiter.start()

    def _wait(self, on_exit: Callable[[], None]) -> None:
        _, status, usage = os.wait4(self._engine.pid, 0)
        self._cpu = max(self._cpu, usage.ru_utime + usage.ru_stime, self._held())
        self.exit_code = self._engine.returncode = os.waitstatus_to_exitcode(status)
        on_exit()

    def _held(self) -> float:
        """The core-seconds of a Slurm step, whose processes cannot be seen and count as busy."""
        return self._unseen_cores * (time.monotonic() - self._began)

    def cpu_seconds(self, *, children: bool = False) -> float:
        """The CPU used so far, but for compiling. Living ``children`` are sought in all /proc."""
        if self.exit_code is None:
            self._cpu = max(self._cpu, self._held())
            with suppress(psutil.Error):
                engine = psutil.Process(self._engine.pid)
                family = [engine, *engine.children(recursive=True)] if children else [engine]
                self._cpu = max(self._cpu, sum(sum(each.cpu_times()[:4]) for each in family))
        return max(self._cpu - uncounted.uncounted_in(self._uncounted, self._cpu).cpu, 0.0)

    def seconds_compiling(self) -> float:
        """The wall time for which the engine has compiled, or waited for another to."""
        return uncounted.uncounted_in(self._uncounted, self._cpu).wall

    def wait(self, seconds: float) -> None:
        """Give the engine so long to end by itself."""
        self._waiter.join(seconds)

    def stop(self) -> None:
        """End the engine and all that it started, gently first."""
        if self._guard.returncode is not None:
            return
        self.cpu_seconds(children=True)  # a wrapper that is ended never reports its children's
        self._signal(signal.SIGTERM)
        self._signal(signal.SIGCONT)
        self._waiter.join(GRACE)
        if self.exit_code is None:
            self._signal(signal.SIGKILL)
            self._waiter.join()
        self._end_guard()
        deadline = time.monotonic() + _CHILDREN_GRACE
        while self._signal(0 if time.monotonic() < deadline else signal.SIGKILL):
            if time.monotonic() > deadline + 0.1:
                break  # only unreaped zombies are left
            time.sleep(0.01)

    def _signal(self, number: int) -> bool:
        try:
            os.killpg(self._guard.pid, number)
        except (ProcessLookupError, PermissionError):
            return False
        return True

    def _end_guard(self) -> None:
        with self._guard:
            self._guard.kill()


def await_leftovers(folder: Path) -> None:
    """Let an engine whose supervisor has just died finish its last checkpoint in ``folder``."""
    deadline = time.monotonic() + 4
    leftovers = list(psutil.process_iter())
    while leftovers := [each for each in leftovers if _is_engine_in(each, folder.resolve())]:
        if time.monotonic() > deadline:  # its guard was killed too
            for each in leftovers:
                with suppress(psutil.Error):
                    each.kill()
            return
        time.sleep(0.05)


def _is_engine_in(process: psutil.Process, folder: Path) -> bool:
    try:
        return Path(process.cwd()).is_relative_to(folder) and _MARKER in process.environ()
    except (psutil.Error, OSError):
        return False


def describe_exit(code: int) -> str:
    """An exit code in words; a negative one is a signal."""
    if code >= 0:
        return f"the engine exited with code {code}"
    with suppress(ValueError):
        return f"the engine was ended by {signal.Signals(-code).name}"
    return f"the engine was ended by signal {-code}"
