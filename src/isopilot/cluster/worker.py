"""What runs in an allocation: the ordinary jobs, on private copies of a bundle's points."""

from __future__ import annotations

import os
import socket
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from isopilot.campaign.plan import Plan
from isopilot.cluster.bundle import Attempt, Bundle
from isopilot.cluster.copies import copy_point, copy_stored, move_point, progress, read_record
from isopilot.cluster.frozen_plan import read_orders, thaw
from isopilot.cluster.script import notice
from isopilot.cluster.sizing import is_wasteful
from isopilot.diagnostics import describe_unexpected
from isopilot.errors import InputError, IsopilotError
from isopilot.files.atomic import is_full, remove_folder
from isopilot.files.paths import expanded
from isopilot.store.campaign_folder import RECORD, Store
from isopilot.store.lock import FolderLost, living_holder
from isopilot.supervisor.job.lifecycle import Job
from isopilot.supervisor.pool import Pool
from isopilot.supervisor.signals import StopSignal

SAVE_EVERY = 300.0  # seconds; with scratch, the most work that a dead node loses
_REPORT_EVERY = (1.0, 15.0)  # seconds, at first and at last
_CLOSED = "its bundle was closed"


class Worker:
    """Runs a bundle's points in ``home``: the attempt's own folder, or the node's scratch."""

    def __init__(
        self, plan: Plan, bundle: Bundle, attempt: Attempt, home: Path, stop_signal: StopSignal
    ):
        self._plan, self._bundle, self._attempt = plan, bundle, attempt
        self._home, self._stop_signal = home, stop_signal
        self._store = Store(bundle.root)
        self._earlier = [each for each in bundle.attempts() if each != attempt]
        finished = bundle.finished()
        self._orders = deque(each for each in read_orders(bundle) if each.id not in finished)
        self._pool = Pool(stop_signal.wake)
        self._began = self._saved = self._busy_until = time.monotonic()
        self._report_at = 0.0

    def run(self, seconds: float) -> str:
        """Work for up to ``seconds``, and say why it ended. Every point is left checkpointed."""
        try:
            while not (reason := self._step(self._began + seconds)):
                self._stop_signal.sleep(_REPORT_EVERY[0])
        finally:
            self._pool.interrupt()
            while self._pool.jobs:  # one by one, since the scheduler's SIGKILL may be near
                self._stop_signal.sleep(0.1)
                for job, _ in self._pool.collect():
                    self._hand_in(job)
        return reason

    def _step(self, deadline: float) -> str:
        ended = self._pool.collect()
        for job, _ in ended:
            self._hand_in(job)
        if fault := next((error for _, error in ended if error), None):
            return f"the disk {'is full' if is_full(fault) else 'fails'} ({fault.strerror})"
        self._plan.watched.require_unchanged()
        if not (self._orders or self._pool.jobs):
            return "its points are finished"
        if self._stop_signal.interrupted:
            return "it was signalled to stop"
        if time.monotonic() > deadline:
            return "its time limit was near"
        due = time.monotonic() >= self._report_at or not self._bundle.is_open
        reason = self._reason_to_leave() if due else ""
        if reason:
            return reason
        self._start_jobs()
        if due:
            self._report()
        return ""

    def _start_jobs(self) -> None:
        slots = self._bundle.terms.jobs
        while self._orders and len(self._pool.jobs) < slots and not self._stop_signal.interrupted:
            order = self._orders.popleft()
            self._fetch(order.id)
            self._pool.start(Job(self._plan, self._home / order.id, order, self._require_bundle))
        if 2 * len(self._pool.jobs) > slots:
            self._busy_until = time.monotonic()

    def _require_bundle(self) -> None:
        """Keep a job from making anew the folders of a bundle that was closed, or moved."""
        if not self._bundle.is_open:
            raise FolderLost(_CLOSED)

    def _reason_to_leave(self) -> str:
        if not self._bundle.is_open:
            return _CLOSED
        if self._store.cancelled:
            return "the campaign was cancelled"
        busy, idle = self._busy_until - self._began, time.monotonic() - self._busy_until
        # With no controller, nobody would submit the slow points again.
        if not self._orders and is_wasteful(busy, idle) and living_holder(self._store.root):
            return "most of its cores were idle"
        return ""

    def _fetch(self, key: str) -> None:
        """Go on from the best copy. The campaign's is looked at last, since points move there."""
        places = [folder / key for each in self._earlier for folder in (each.work, each.done)]
        stored = self._store.point_folder(key)
        found = [(progress(record), place) for place in places if (record := read_record(place))]
        for rank, place in sorted(found, reverse=True):
            if rank >= progress(read_record(stored)) and copy_point(place, self._home / key):
                return
        if self._store.has_point(key):
            copy_stored(stored, self._home / key)

    def _hand_in(self, job: Job) -> None:
        key, attempt = job.order.id, self._attempt
        if not self._bundle.is_open:
            return
        if not job.summary.finished:
            self._save(key)
            return
        attempt.note_finished(key)
        if self._home == attempt.work:
            move_point(attempt.work / key, attempt.done / key)
        elif copy_point(self._home / key, attempt.done / key):
            for folder in (self._home, attempt.work):
                remove_folder(folder / key, RECORD)

    def _save(self, key: str) -> None:
        if self._home != self._attempt.work:
            copy_point(self._home / key, self._attempt.work / key)

    def _report(self) -> None:
        now, (soonest, latest) = time.monotonic(), _REPORT_EVERY
        self._attempt.report({key: job.summary for key, job in self._pool.jobs.items()})
        self._report_at = now + min(max((now - self._began) / 10, soonest), latest)
        if now - self._saved > SAVE_EVERY:
            self._saved = now
            for key in self._pool.jobs:
                self._save(key)


@contextmanager
def _home(plan: Plan, attempt: Attempt) -> Iterator[Path]:
    written = plan.settings.executor.scratch
    if not written:
        yield attempt.work
        return
    with plan.source.blame("executor", "scratch"):
        filled = os.path.expandvars(written)
        if "$" in filled:
            raise InputError(f'scratch "{written}" names a variable that is not set on the node')
    scratch = plan.source.folder / expanded(filled)
    scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory("", "isopilot-", scratch, ignore_cleanup_errors=True) as home:
        yield Path(home)


def work(bundle: Bundle, stop_signal: StopSignal, spent: float = 0.0) -> str:
    """One attempt at a bundle, of whose time ``spent`` seconds are gone. It says how it ended."""
    began = time.monotonic() - spent
    if not bundle.is_open:
        return _CLOSED
    try:
        attempt = bundle.new_attempt()
    except OSError as error:
        return str(error)
    try:
        plan = thaw(bundle)
        limit = plan.settings.executor.time
        with _home(plan, attempt) as home:
            worker = Worker(plan, bundle, attempt, home, stop_signal)
            reason = worker.run(began + limit - notice(limit) - time.monotonic())
    except (IsopilotError, OSError) as error:
        reason = str(error)
    except Exception as error:
        reason = describe_unexpected(error)
    if not bundle.is_open:
        bundle.close()  # its jobs may have made their folders anew
        return _CLOSED
    with suppress(OSError):  # the job's log has the reason too
        attempt.end(reason)
    return reason


def main() -> None:
    """Run the bundle that the batch script names. Queued scripts call this module by its name."""
    folder, spent = sys.argv[1:]
    with StopSignal() as stop_signal:
        print(f"{time.strftime('%F %T')} began on {socket.gethostname()}", flush=True)
        reason = work(Bundle(Path(folder)), stop_signal, float(spent))
        print(f"{time.strftime('%F %T')} ended: {reason}", flush=True)


if __name__ == "__main__":
    main()
