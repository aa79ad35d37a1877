"""One launch of the engine: its output goes into the ledger until there is a reason to end it."""

from __future__ import annotations

import math
import os
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.campaign.plan import Plan
from isopilot.engine.echo import Echo
from isopilot.engine.interface import LOG, Failure, Point, Sample, Segment
from isopilot.engine.output import Output
from isopilot.store.campaign_folder import RECORD
from isopilot.supervisor.cores import engine_cores
from isopilot.supervisor.job.activity import Activity
from isopilot.supervisor.job.ledger import Ledger
from isopilot.supervisor.job.polling import QUIET, SLOW_POLL, SOONEST, WriteWatch, pause
from isopilot.supervisor.job.process import GRACE, EngineProcess, await_leftovers, describe_exit

COMMIT_EVERY = 15.0  # seconds; with the engine's own interval, the most work that a power cut loses
_REPORT_EVERY = 0.9  # seconds
_ENDLESS = 1e300  # JSON has no infinity
_LOG_TAIL = 2000  # bytes


@dataclass(frozen=True)
class Ending:
    """How a segment ended."""

    failure: Failure | None = None
    exit_code: int | None = None  # if the engine ended by itself
    finished: str | None = None  # by a criterion of the engine's own
    log: str = ""


@dataclass(frozen=True)
class Limits:
    """What may end a segment before its verdict: an interruption, silence, time or CPU."""

    interrupted: threading.Event
    wake: threading.Event
    stalled_after: float
    deadline: float  # on the monotonic clock
    cpu_seconds: float

    def are_reached(self, process: EngineProcess) -> bool:
        """Whether the job is interrupted, or out of time or CPU."""
        spent = self.cpu_seconds < math.inf and process.cpu_seconds() >= self.cpu_seconds
        overdue = time.monotonic() - self.deadline
        late = overdue >= 0 and overdue >= process.seconds_compiling()
        return spent or late or self.interrupted.is_set()


class SegmentRun:
    """Runs the ledger's open segment. ``report`` is told the cycles a second now and then."""

    def __init__(
        self, plan: Plan, point: Point, ledger: Ledger, report: Callable[[float | None], None]
    ) -> None:
        self._adapter, self._watched = plan.adapter_for(point), plan.watched
        self._ledger = ledger
        self._report = report
        self._entry = entry = ledger.segment
        work = ledger.folder.work
        start = "continue" if entry.previous else entry.start
        previous = work / entry.source if entry.source else None
        self._segment = Segment(point, work / entry.name, entry.seed, entry.cycles, start, previous)
        self._failure: Failure | None = None
        self._read = 0
        self._echo: Echo = {}
        self._changed: Path | None = None  # an input, since whose change nothing is taken
        self._stored: Floats = np.empty((0, 0))  # of this segment, by an earlier supervisor
        self._torn = False  # a power cut has left the engine's files behind the stored samples

    def run(self, limits: Limits) -> Ending:
        """Launch the engine, and read its output until it ends or is to be ended."""
        folder = self._segment.folder
        shutil.rmtree(folder, ignore_errors=True)  # a copy of a running campaign may hold it
        folder.mkdir()
        launch = self._adapter.prepare(self._segment)
        self._output = Output(folder, self._adapter.parsers(self._segment))
        self._began, cores = time.monotonic(), engine_cores(self._adapter.options)
        try:
            process = EngineProcess(launch, folder, limits.wake.set, cores)
        except (FileNotFoundError, PermissionError) as error:
            reason = f"{launch.command[0]} cannot be run: {error.strerror}"
            return self._close(Failure("input", reason), None)
        write_watch = WriteWatch(folder, limits.wake.set)
        try:
            self._follow(process, limits, write_watch)
            if (exit_code := process.exit_code) is None:
                self._checkpoint(running=True)  # ending an engine can tear its restart file
                if self._is_closing_unsaved():
                    process.wait(GRACE)
        finally:
            process.stop()
            write_watch.stop()
            self._account(process)
        self._drain()
        return self._close(self._fault(exit_code), exit_code)

    def recover(self) -> Ending:
        """Take what the engine wrote after the last commit of a supervisor that then died."""
        folder, entry = self._segment.folder, self._entry
        if not (folder / LOG).exists():
            entry.end = "it was never launched"
            return Ending()
        await_leftovers(folder)
        self._account_since_commit()
        self._output = Output(folder, self._adapter.parsers(self._segment))
        self._stored = self._ledger.folder.rows(self._ledger.record)[entry.row :]
        self._drain()
        if self._read < len(self._stored) and not self._failure:
            self._failure = Failure("crash", "the engine's output is shorter than it was")
            self._torn = True
        return self._close(self._output.failure or self._failure, None)

    def _follow(self, process: EngineProcess, limits: Limits, write_watch: WriteWatch) -> None:
        ledger = self._ledger
        last_sample = committed = counted = self._began
        first: tuple[float, int] | None = None
        rate = None
        cpu_seconds = partial(process.cpu_seconds, children=True)
        activity = Activity(self._segment.folder, cpu_seconds, limits.stalled_after)
        while True:
            limits.wake.clear()
            ended, before = process.exit_code is not None, self._read
            self._drain(until=time.monotonic() + min(SLOW_POLL, self._leeway(limits)))
            now = time.monotonic()
            if self._read > before:
                last_sample, first = now, first or (now, self._read)
                rate = (self._read - first[1]) / (now - first[0]) if now > first[0] else None
                write_watch.stop()
            if ended or self._decided or limits.are_reached(process):
                return
            if stall := activity.stall(now, last_sample):
                self._failure = Failure("stall", stall)
                return
            budgeted = limits.cpu_seconds < math.inf
            if now - counted > _REPORT_EVERY:
                process.cpu_seconds(children=budgeted)  # a launcher uses next to none itself
                self._account(process, now)
                self._report(rate)
                counted = now
            elif budgeted:
                self._account(process, now)
            if now - committed > COMMIT_EVERY:
                self._checkpoint(running=True)
                ledger.commit()
                committed = now
            if now - last_sample > QUIET:
                write_watch.start()
            wanted = ledger.referee.cycles_to_decision
            wait = pause(
                wanted, rate, now - last_sample, now - (first[0] if first else self._began)
            )
            limits.wake.wait(min(wait, self._leeway(limits)))

    def _leeway(self, limits: Limits) -> float:
        """The seconds in which one core would use up the CPU that is left."""
        return max(limits.cpu_seconds - self._entry.cpu_seconds, SOONEST)

    @property
    def _decided(self) -> bool:
        referee, output = self._ledger.referee, self._output
        enough = self._entry.samples > 0 and (referee.stopped or referee.cycles_left <= 0)
        spoilt = self._failure or output.failure or output.rewritten or self._changed
        return bool(enough or spoilt or output.finished)

    def _drain(self, until: float | None = None) -> None:
        """Read all that is new; or, as an engine may outrun us, ``until`` a time or a decision."""
        columns = len(self._ledger.record.layout.columns)
        while samples := self._next_samples():
            rows = np.array(list(map(self._adapter.combine, samples)), dtype=float)
            if rows.shape[1] != columns:
                reason = f"the adapter gave {rows.shape[1]} values a sample, not {columns}"
                self._failure = Failure("input", reason)
                return
            known = self._stored[self._read : self._read + len(rows)]
            self._read += len(rows)
            if len(known) and not np.array_equal(known, rows[: len(known)], equal_nan=True):
                self._failure = Failure("crash", "the engine's output is not what it was")
                self._torn = True
            elif len(rows) > len(known):
                self._ledger.add(rows[len(known) :])
            if until and (self._decided or time.monotonic() > until):
                return

    def _next_samples(self) -> list[Sample]:
        """Some new samples, provided that the engine runs this point on unchanged files."""
        if self._failure or self._changed:
            return []
        samples = self._output.read()
        self._changed = self._watched.changed()
        if not self._changed and (ran := self._output.ran) != self._echo:
            self._echo = ran
            if wrong := self._ledger.note_echo(ran, self._segment.point.parameters):
                self._failure = Failure("input", wrong)
        return [] if self._failure or self._changed else samples

    def _account(self, process: EngineProcess, now: float | None = None) -> None:
        elapsed = (now or time.monotonic()) - self._began
        self._entry.seconds = max(elapsed - process.seconds_compiling(), 0.0)
        self._entry.cpu_seconds = process.cpu_seconds()

    def _account_since_commit(self) -> None:
        """Estimate what a killed supervisor could not count, from the times of the files."""
        entry, point = self._entry, self._ledger.folder.path
        with suppress(OSError):
            written = max(path.lstat().st_mtime for path in self._segment.folder.rglob("*"))
            # The bound is for a copied campaign, whose times mean nothing.
            lost = min(max(written - (point / RECORD).stat().st_mtime, 0), 2 * COMMIT_EVERY)
            cores = engine_cores(self._adapter.options)
            entry.cpu_seconds += lost * (
                entry.cpu_seconds / entry.seconds if entry.seconds else cores
            )
            entry.seconds += lost

    def _is_closing_unsaved(self) -> bool:
        """Whether the engine has run its last cycle, and has yet to write its only checkpoint."""
        entry, saved = self._entry, self._ledger.record.checkpoints
        unsaved = all(each.segment != entry.number for each in saved)
        return unsaved and not self._failure and entry.cycles - 1 <= self._read <= entry.cycles

    def _fault(self, exit_code: int | None) -> Failure | None:
        if failure := self._output.failure or self._failure:
            return failure
        if path := self._output.rewritten:
            return Failure("crash", f"the engine wrote {path.name} anew while it was being read")
        if exit_code is None or self._output.finished:
            return None
        if failure := self._adapter.diagnose(self._segment, exit_code):
            return failure
        if exit_code:
            return Failure("crash", describe_exit(exit_code))
        return None if self._read else Failure("crash", "the engine ended with no samples")

    def _checkpoint(self, *, running: bool) -> None:
        entry = self._entry
        samples = entry.samples
        if not samples or self._changed or self._torn:
            return
        name = f"checkpoint-{entry.number:04}-{samples}{'' if running else '-last'}"
        into = self._ledger.folder.work / name
        if any(saved.name == name for saved in self._ledger.record.checkpoints):
            return
        shutil.rmtree(into, ignore_errors=True)
        into.mkdir()
        if checkpoint := self._adapter.checkpoint(self._segment, into, running=running):
            # The samples up to it may have come only just now. If the engine is too far ahead for
            # one read, a chain that goes on from here skips some cycles, which biases nothing.
            self._drain(until=time.monotonic())
            if self._changed:
                return
            self._ledger.keep(entry.name if checkpoint.in_place else name, checkpoint, samples)

    def _close(self, failure: Failure | None, exit_code: int | None) -> Ending:
        ledger = self._ledger
        if self._changed:  # the samples before the change stand, and all else is in doubt
            self._entry.end = f"{self._changed.name} was changed"
            return Ending()
        ledger.record.flag(*self._output.flags)
        ledger.record.drift = max(ledger.record.drift, min(self._output.drift, _ENDLESS))
        repeated = ledger.repeats_a_chain()
        if repeated:
            reason = "the engine gave the very same samples again; make it use the seed it is given"
            failure = failure or Failure("input", reason)
        if repeated or (failure and failure.kind in ("input", "checkpoint")):
            ledger.discard_segment()
        else:
            self._checkpoint(running=False)
        ended = "it was stopped" if exit_code is None else "it ran to its end"
        self._entry.end = failure.reason if failure else ended
        log = _log_tail(self._segment.folder / LOG) if failure else ""
        return Ending(failure, exit_code, None if failure else self._output.finished, log)


def _log_tail(path: Path) -> str:
    try:
        with path.open("rb") as log:
            log.seek(max(log.seek(0, os.SEEK_END) - _LOG_TAIL, 0))
            lines = log.read().decode(errors="replace").splitlines()
    except FileNotFoundError:
        return ""
    return "\n".join(lines[-20:])
