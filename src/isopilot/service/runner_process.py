"""The service's end of a runner. Nothing here waits for the runner, which may be hung."""

from __future__ import annotations

import logging
import math
import os
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from isopilot.service import protocol
from isopilot.service.registry import Entry

log = logging.getLogger("isopilot")

#: Has the service's own thread call a function.
Post = Callable[[Callable[[], object]], None]

_PATIENCE = 10.0  # seconds for which a slot is kept for a runner that has not answered
CHECKPOINTING = 30.0  # seconds that a runner has to stop
_LONGEST_LINE = 2000  # bytes


class RunnerProcess:
    """A runner that the service has started, and what it last reported."""

    def __init__(self, entry: Entry, post: Post) -> None:
        assert entry.origin
        local = entry.executor == "local"
        self.report: protocol.Message = {"busy": 0, "wants": local, "answered": -1}
        self.exit_code: int | None = None
        self.used = self._used_before = 0.0  # slot-seconds
        self._offers = 0
        self._asked = self._counted = time.monotonic()
        self._kill_at = math.inf
        flags = ["retry-failed"] if entry.retry_failed else []
        self._channel, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [entry.origin.python, "-P", "-m", "isopilot.service.runner", entry.folder, *flags],
                stdin=theirs.fileno(),
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                cwd="/",
                env={"OPENBLAS_NUM_THREADS": "1", **entry.origin.environment},
                umask=entry.origin.umask,
                start_new_session=True,
            )
        threading.Thread(target=self._listen, args=(post,), daemon=True).start()
        threading.Thread(target=self._relay, args=(Path(entry.folder).name,), daemon=True).start()

    @property
    def busy(self) -> int:
        """The slots that its running jobs take."""
        return int(self.report["busy"]) * self.cores

    @property
    def cores(self) -> int:
        """The slots that one of its jobs takes."""
        return int(self.report.get("cores", 1))

    @property
    def share(self) -> float:
        """The slot-seconds that it has had among its present rivals."""
        return self.used - self._used_before

    @property
    def stopping(self) -> bool:
        """Whether it has been told to stop."""
        return self._kill_at < math.inf

    @property
    def sharing(self) -> bool:
        """Whether it has a use for slots."""
        return not (self.stopping or self.report.get("waiting") or self.report.get("closing"))

    @property
    def ready(self) -> bool:
        """Whether it has read its plan, and has answered every offer."""
        return bool(self.report["answered"] == self._offers)

    def held(self, now: float) -> int:
        """The slots that it uses, and those that it was lately offered and has not answered for."""
        offered = 0 <= self.report["answered"] < self._offers
        return self.busy + self.cores * (offered and now < self._asked + _PATIENCE)

    def wants(self, now: float) -> bool:
        """Whether it has a point to start, and has not left an offer unanswered for long."""
        heeded = self.ready or now < self._asked + _PATIENCE
        return bool(self.report["wants"]) and heeded and not self.stopping

    def offer(self, now: float) -> None:
        """Offer it the slots of one job."""
        self._offers, self._asked = self._offers + 1, now
        with suppress(OSError):  # its end is about to be reported
            protocol.send(self._channel, {"slot": self._offers})

    def stop(self, now: float) -> None:
        """Have it checkpoint and end, and in the end make it."""
        if not self.stopping:
            self._kill_at = now + CHECKPOINTING
            self._process.terminate()
        elif now > self._kill_at:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)

    def reset_share(self) -> None:
        """Count its share from zero, so that a new rival is owed none of its past time."""
        self._update({})
        self._used_before = self.used

    def _update(self, news: protocol.Message) -> None:
        now = time.monotonic()
        self.used += self.busy * (now - self._counted)
        self._counted = now
        self.report |= news

    def _end(self, exit_code: int) -> None:
        self._channel.close()
        self.exit_code = exit_code

    def _listen(self, post: Post) -> None:
        with suppress(OSError, ValueError):
            for news in protocol.messages(self._channel):
                post(partial(self._update, news))
        post(partial(self._end, self._process.wait()))

    def _relay(self, name: str) -> None:
        assert self._process.stdout
        with self._process.stdout as output:
            while line := output.readline(_LONGEST_LINE):
                log.info("%s: %s", name, line.decode(errors="replace").rstrip())
