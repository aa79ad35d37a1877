"""The jobs that are running, each in a thread that mostly sleeps."""

from __future__ import annotations

import threading
from collections.abc import Callable
from queue import SimpleQueue

from isopilot.supervisor.job.lifecycle import Job


class Pool:
    """The running jobs. ``wake`` is called, from another thread, whenever one has ended."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self.jobs: dict[str, Job] = {}
        self._wake = wake
        self._ended: SimpleQueue[tuple[Job, OSError | None]] = SimpleQueue()

    def start(self, job: Job) -> None:
        """Run a job in a thread of its own."""
        self.jobs[job.order.id] = job
        threading.Thread(target=self._run, args=(job,), name=job.order.id, daemon=True).start()

    def interrupt(self) -> None:
        """Have every job checkpoint and end, without waiting for it."""
        for job in self.jobs.values():
            job.interrupt()

    def collect(self, *, wait: bool = False) -> list[tuple[Job, OSError | None]]:
        """The jobs that have ended, each with the disk's error if that is what ended it."""
        ended = []
        while self.jobs and (wait or not self._ended.empty()):
            job, fault = self._ended.get()
            del self.jobs[job.order.id]
            ended.append((job, fault))
        return ended

    def _run(self, job: Job) -> None:
        fault = None
        try:
            job.run()
        except OSError as error:
            fault = error
        finally:
            self._ended.put((job, fault))
            self._wake()
