"""One point's life: go on from what is stored, launch segments until a verdict, then pack."""

from __future__ import annotations

import hashlib
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from isopilot.campaign.plan import Plan
from isopilot.campaign.thresholds import pore_failure
from isopilot.chemistry import Host
from isopilot.diagnostics import describe_unexpected, verbose
from isopilot.engine.echo import completed
from isopilot.engine.interface import Failure, Start
from isopilot.engine.layout import Layout
from isopilot.errors import IsopilotError, StoreError
from isopilot.files.atomic import is_disk_fault
from isopilot.results.point import parameter_units
from isopilot.store.lock import FolderLost
from isopilot.store.point_folder import PointFolder
from isopilot.store.record import WARM, Record
from isopilot.store.summary import Status, Summary
from isopilot.supervisor.disk import require_room
from isopilot.supervisor.job.ledger import Ledger
from isopilot.supervisor.job.released import examine
from isopilot.supervisor.job.retries import Retries
from isopilot.supervisor.job.segment import Ending, Limits, SegmentRun
from isopilot.supervisor.job.summarise import shut_out, summarise
from isopilot.supervisor.job.surveying import (
    SurveyInterrupted,
    is_shut_out,
    surveyed,
    without_shut_out,
)
from isopilot.supervisor.scheduling.budget import shortfall
from isopilot.supervisor.scheduling.order import Order
from isopilot.supervisor.scheduling.second_chains import cause_at_point

MAX_CHAINS = 20  # in one run of a job, so that interruptions never use them up
_LARGE_DRIFT = 0.1  # kT; an error of this size in one energy changes a weight by a tenth
_SEEDS = 2**31 - 1  # a prime, so any stride visits every seed once

Outcome = tuple[Status, str]


def seed_of(campaign_seed: int, point_id: str, segment: int) -> int:
    """The seed of one launch, from 1 to 2³¹ − 1. No two launches of a point share one."""
    key = hashlib.sha256(f"{campaign_seed}/{point_id}".encode()).digest()
    return (int.from_bytes(key[:8]) + segment * 1_327_217_885) % _SEEDS + 1


class Job:
    """Carries out one order: it runs a point until it has finished or is interrupted.

    ``run`` belongs to one thread; others may read ``summary`` and call ``interrupt``. ``guard``
    raises once the folder may no longer be written to.
    """

    def __init__(
        self, plan: Plan, folder: Path, order: Order, guard: Callable[[], None] = lambda: None
    ) -> None:
        self.order = order
        self._units = parameter_units(order.parameters, plan.source.data)
        self.summary = Summary("running", parameters=dict(order.parameters), units=self._units)
        self._plan = plan
        self._folder = PointFolder(folder, guard)
        self._interrupted = threading.Event()
        self._wake = threading.Event()
        self._retries = Retries(plan.settings.failures.retries)
        self._log = ""
        self._shortfall = 0.0

    def interrupt(self) -> None:
        """Have the engine checkpoint and end. The point stays pending."""
        self._interrupted.set()
        self._wake.set()

    def run(self) -> None:
        """Run the point. Only a disk's fault is raised; other trouble fails this point alone."""
        try:
            record = self._folder.read()
        except (StoreError, OSError) as error:
            if is_disk_fault(error):
                raise
            self.summary = replace(self.summary, status="failed", reason=str(error))
            return
        if record and self.order.is_answered_by(record.summary, self._plan.goal):
            with suppress(FolderLost):
                if record.packed:
                    self._folder.sweep()
            self.summary = record.summary
            return
        record = record or Record(self.order.id, Layout(()), self.summary)
        try:
            self._supervise(record)
        except SurveyInterrupted:
            self.summary = replace(self.summary, status="pending", reason="interrupted")
        except (Exception, SystemExit) as error:  # an adapter may raise anything
            if is_disk_fault(error):
                raise
            self._fail(error)

    def _fail(self, error: BaseException) -> None:
        """Mark the last commit as failed, since what is in memory may be half done."""
        goal = self._plan.goal
        self.summary = replace(
            self.summary, status="failed", goal=goal, observables={}, seconds_left=None
        )
        with suppress(OSError, StoreError):
            self._folder.guard()
            reason = str(error) if isinstance(error, IsopilotError) else describe_unexpected(error)
            self.summary = replace(self.summary, reason=reason)
            record = self._folder.read() or Record(self.order.id, Layout(()), self.summary)
            result = record.summary if record.summary.is_result else record.last_result
            answered = result and self.order.is_answered_by(result, goal)
            self.summary = result if result and answered else self.summary.after(result)
            record.summary, record.last_result = self.summary, result
            self._folder.write(record)

    def _supervise(self, record: Record) -> None:
        plan = self._plan
        if record.summary.is_result:
            record.last_result = record.summary
        point = plan.point(self.order.id, self.order.parameters)
        host = plan.hosts.get(str(self.order.parameters.get("framework")))
        wanted = plan.reports_pores or (host and (host.auto_block or host.auto_void_fraction))
        self._point = surveyed(point, host, record, self._interrupted) if wanted else point
        if record.rows:
            self._point = replace(self._point, stored=record.layout)
        flags = plan.flags(self._point)
        self._adapter = plan.adapter_for(self._point)
        layout = self._adapter.describe(self._point)
        layout = without_shut_out(layout, self._point, host, record)
        if record.rows and layout.names != record.layout.names:
            raise StoreError(
                f"its stored columns, {', '.join(record.layout.names)}, are not those that the "
                f"engine now gives; move {self._folder.path} away to run the point anew"
            )
        examine(record, self._adapter, self._point, layout)
        record.flag(*flags)
        record.layout = completed(layout, record.ran)
        if not record.rows and (unrun := self._without_running(host, record)):
            record.summary = replace(unrun, units=self._units, cpu_seconds=record.cpu_seconds)
            record.last_result = None
            self._folder.open(record)
            self._folder.pack(record)
            self.summary = record.summary
            return
        self._rule = rule = plan.settings.stop.rule(layout)
        extended = replace(rule, min_cycles=max(rule.min_cycles, self.order.min_cycles))
        self._ledger = ledger = Ledger(self._folder, record, extended)
        self._most_chains = record.new_chain_number() + MAX_CHAINS
        self._report(None)
        outcome: Outcome | None = None
        if record.open_segment:
            ending = self._segment_run().recover()
            self._keep_output()
            outcome = ("converged", ending.finished) if ending.finished else None
        while not outcome:
            outcome = self._outcome() or self._after(self._launch())
        status, reason = self._in_view_of_drift(outcome)
        if status in ("converged", "unconverged"):
            ledger.conclude()
        summary = summarise(ledger, self.order, status, reason, plan.goal, log=self._log)
        record.summary = replace(summary, shortfall=self._shortfall, units=self._units)
        if record.summary.is_result:
            record.last_result = None
        elif status == "failed":
            record.summary = record.summary.after(record.last_result)
        if record.summary.finished:
            self._folder.pack(record)
        else:
            ledger.commit()
        self.summary = record.summary

    def _without_running(self, host: Host | None, record: Record) -> Summary | None:
        """The summary of a point that needs no simulation, or that ``only_if`` rules out."""
        plan, order = self._plan, self.order
        if is_shut_out(host, record):
            return shut_out(record, order, plan.goal)
        pores = record.survey["geometry"] if record.survey else {}
        why = pore_failure(plan.thresholds, pores) or order.skip
        if not why or plan.is_henry(order.parameters):
            return None
        return Summary(
            "skipped", why, plan.goal, dict(order.parameters), tuple(record.flags), pores=pores
        )

    def _outcome(self) -> Outcome | None:
        """How the point ends, if it needs no further segment."""
        ledger, stop = self._ledger, self._plan.settings.stop
        if self.order.min_cycles and self._must_end():
            # An extension that is cut short must still leave its point converged.
            self.order = replace(self.order, min_cycles=0, allowance=None)
            ledger.judge_by(self._rule)
        verdict = ledger.referee.verdict
        if verdict and verdict.stop and not ledger.awaits_second_chain:
            if verdict.status != "converged":
                return "unconverged", verdict.reason
            cause = self._second_chain_cause() if ledger.record.second_chain is None else ""
            if not cause:
                return "converged", verdict.reason
            ledger.add_second_chain(cause)
        if ledger.referee.cycles_left <= 0 and not ledger.referee.stopped:
            return "unconverged", f"max_cycles, {stop.max_cycles:,}, was reached"
        if self._seconds_left() <= 0:
            return "unconverged", f"the wall time of max_time, {stop.max_time:g} s, was reached"
        if self._engine_cpu_left() <= 0:
            return "unconverged", f"max_cpu_time, {stop.max_cpu_time:g} s, was reached"
        if not self.order.allows_more_than(ledger.record.cpu_seconds):
            return self._out_of_budget()
        if ledger.record.new_chain_number() > self._most_chains:
            cure = "make it go on from its last state, or run for longer"
            return "unconverged", f"the engine began anew {MAX_CHAINS} times; {cure}"
        if changed := self._plan.watched.changed():
            return "pending", f"{changed.name} has changed"
        return ("pending", "interrupted") if self._interrupted.is_set() else None

    def _must_end(self) -> bool:
        """Whether the job is interrupted, or has reached a limit on its time."""
        return (
            self._interrupted.is_set()
            or self._seconds_left() <= 0
            or self._engine_cpu_left() <= 0
            or not self.order.allows_more_than(self._ledger.record.cpu_seconds)
        )

    def _in_view_of_drift(self, outcome: Outcome) -> Outcome:
        record = self._ledger.record
        if record.drift < _LARGE_DRIFT:
            return outcome
        record.flag("energy_drift")
        reason = (
            f"the engine's energy drifted by {record.drift:.3g} kT, so its moves were accepted "
            "on wrong energies; look for overlapping atoms, or a move that does not suit the model"
        )
        return ("unconverged", reason) if outcome[0] == "converged" else outcome

    def _out_of_budget(self) -> Outcome | None:
        ledger, referee = self._ledger, self._ledger.referee
        if not referee.stopped and referee.length > referee.judged:
            ledger.conclude()  # the samples since the last check may have been enough
            return self._outcome()
        verdict = referee.verdict
        self._shortfall = shortfall(verdict)
        if ledger.awaits_second_chain:
            lack = f"it needs a second chain, as {ledger.record.second_chain_cause}"
        else:
            lack = verdict.reason if verdict else "it has not run for long enough"
        return "unconverged", f"its share of cpu_budget is spent, and {lack}"

    def _second_chain_cause(self) -> str:
        chains, verdict = self._plan.settings.chains, self._ledger.referee.verdict
        if self._plan.is_henry(self.order.parameters):  # its samples are independent
            return ""
        if chains == 2:
            return "two chains were asked for"
        if chains == 1 or not verdict or "full" not in self._adapter.starts:
            return ""
        return self.order.second_chain_cause or cause_at_point(self._ledger.record.layout, verdict)

    def _seconds_left(self) -> float:
        spent = sum(segment.seconds for segment in self._ledger.record.segments)
        return (self._plan.settings.stop.max_time or math.inf) - spent

    def _engine_cpu_left(self) -> float:
        limit = self._plan.settings.stop.max_cpu_time or math.inf
        return limit - self._ledger.record.engine_seconds

    def _launch(self) -> Ending:
        plan, ledger = self._plan, self._ledger
        previous = ledger.resumable(self._retries.rejected)
        seed = seed_of(plan.settings.seed, self.order.id, len(ledger.record.segments) + 1)
        start = "continue" if previous else self._start()
        ledger.begin(seed, plan.version_for(self._point), start, previous)
        self._report(None)
        ledger.commit()  # from here on the seed is spent
        if ledger.segment.start == "warm" and not self._copy_warm_start():
            ledger.segment.start = "empty"
        deadline = time.monotonic() + self._seconds_left()
        allowed = (self.order.allowance or math.inf) - ledger.record.cpu_seconds
        cpu_left = min(allowed, self._engine_cpu_left())
        stalled_after = plan.settings.failures.stalled_after
        limits = Limits(self._interrupted, self._wake, stalled_after, deadline, cpu_left)
        ending = self._segment_run().run(limits)
        verbose.debug("%s: %s ended: %s", self.order.id, ledger.segment.name, ledger.segment.end)
        self._keep_output()
        return ending

    def _start(self) -> Start:
        record, starts = self._ledger.record, self._adapter.starts
        if record.second_chain is not None and "full" in starts:
            return "full"
        untried = not record.rows and not self._retries.launches
        return "warm" if self.order.warm and untried and "warm" in starts else "empty"

    def _copy_warm_start(self) -> bool:
        other = PointFolder(Path(self.order.warm))
        with suppress(StoreError):
            record = other.read()
            # Where the chains stayed apart, the last is on the desorption branch.
            if record and record.checkpoints and not record.summary.branches:
                return other.copy_checkpoint(
                    record, record.checkpoints[-1], self._folder.work / WARM
                )
        return False

    def _after(self, ending: Ending) -> Outcome | None:
        ledger, segment = self._ledger, self._ledger.segment
        if ending.finished:
            return "converged", ending.finished
        failure = ending.failure
        if ledger.referee.stopped and segment.joined and segment.samples:
            return None  # the deciding check came before whatever followed
        if not failure and ending.exit_code is not None and self._left_no_checkpoint():
            failure = Failure("crash", "the engine ended with no sound checkpoint")
        if not failure:
            self._retries.succeeded()
            return None
        require_room(self._folder.work)  # to an engine, a full disk is just another error
        if self._interrupted.is_set() or self._retries.allow_another(
            segment, failure, ending.exit_code
        ):
            return None
        self._log = ending.log
        tries = self._retries.launches
        return "failed", failure.reason + (f" (after {tries} failed launches)" if tries > 1 else "")

    def _left_no_checkpoint(self) -> bool:
        segment, saved = self._ledger.segment, self._ledger.record.checkpoints
        return bool(segment.previous) and all(each.position <= segment.position for each in saved)

    def _segment_run(self) -> SegmentRun:
        return SegmentRun(self._plan, self._point, self._ledger, self._report)

    def _keep_output(self) -> None:
        name = self._ledger.segment.name
        self._folder.keep_files(name, self._adapter.keeps)
        asked = self._adapter.asked_output(self._point)
        self._folder.keep_output(name, asked, whole=self._plan.settings.keep_output)

    def _report(self, rate: float | None) -> None:
        summary = summarise(self._ledger, self.order, "running", "", self._plan.goal, rate=rate)
        self.summary = self._ledger.record.summary = replace(summary, units=self._units)
