"""The process that writes a watched run's output."""

from __future__ import annotations

import os
import signal
import time
from contextlib import suppress

import psutil

from isopilot.errors import InputError

_GRACE = 5.0  # s for a signalled process to end


class WritingProcess:
    """A running process. A later one that is given its id is never taken for it."""

    def __init__(self, pid: int) -> None:
        if pid <= 1 or pid == os.getpid():
            raise InputError(f"--pid {pid} is no simulation; give the process id of the engine")
        try:
            self._process = psutil.Process(pid)
            self._process.send_signal(0)
        except (psutil.NoSuchProcess, OverflowError):
            raise InputError(f"there is no process {pid} on this machine") from None
        except psutil.AccessDenied:
            raise InputError(f"process {pid} is another user's, and cannot be signalled") from None
        self.pid = pid
        self.started = self._process.create_time()

    @property
    def alive(self) -> bool:
        """Whether the process still runs."""
        try:
            return self._process.is_running() and self._process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    def send(self, number: signal.Signals) -> bool:
        """Signal the process, and say whether it was still there.

        Many engines start behind a wrapper that passes no signal on. If the process dies of this
        one, the processes that it leaves behind get it too.
        """
        try:
            children = self._process.children(recursive=True)
            self._process.send_signal(number)
        except psutil.NoSuchProcess:
            return False
        children = [each for each in children if each.pid != os.getpid()]
        deadline = time.monotonic() + _GRACE
        while children and self.alive and time.monotonic() < deadline:
            time.sleep(_GRACE / 100)
        for child in [] if self.alive else children:
            with suppress(psutil.Error):
                child.send_signal(number)
        return True
