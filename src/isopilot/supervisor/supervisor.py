"""Runs one campaign's jobs on this machine. It never blocks; ``loop.py`` drives it."""

from __future__ import annotations

import logging
import time

from isopilot.files.atomic import is_full
from isopilot.results.point import Result, result
from isopilot.supervisor.disk import has_room
from isopilot.supervisor.job.lifecycle import Job
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.pool import Pool
from isopilot.supervisor.signals import StopSignal

log = logging.getLogger("isopilot")

_INDEX_EVERY = 2.0  # seconds
_LONGEST_PAUSE = 60.0  # seconds between looks at a full disk


class Supervisor:
    """Starts a campaign's jobs and takes in their results; it pauses while the disk is full."""

    def __init__(self, open_campaign: OpenCampaign, stop_signal: StopSignal) -> None:
        self.open_campaign = open_campaign
        self._stop_signal = stop_signal
        self._pool = Pool(stop_signal.wake)
        self._indexed = 0.0
        self._paused_until: float | None = None
        self._pause = 1.0

    @property
    def busy(self) -> int:
        """The number of running jobs."""
        return len(self._pool.jobs)

    @property
    def finished(self) -> bool:
        """Whether nothing is running, and nothing is left to run."""
        return not (self.busy or self.out_of_room or self.has_more())

    @property
    def out_of_room(self) -> bool:
        """Whether a full disk has paused the campaign."""
        return self._paused_until is not None

    def running(self) -> list[Result]:
        """The results so far of the running jobs."""
        return [_result(job) for job in self._pool.jobs.values()]

    def has_more(self) -> bool:
        """Whether a job could start now. Finding out takes no core."""
        order = self.open_campaign.agenda.next()
        if order:
            self.open_campaign.agenda.put_back(order)
        return order is not None

    def start_next(self) -> bool:
        """Start one job, if there is one to start."""
        if self.out_of_room or self._stop_signal.interrupted:
            return False
        order = self.open_campaign.agenda.next()
        if order:
            self.open_campaign.plan.watched.require_unchanged()
            folder = self.open_campaign.store.point_folder(order.id)
            job = Job(self.open_campaign.plan, folder, order, self.open_campaign.lock.require)
            self.open_campaign.note(order.id, job.summary)
            self._pool.start(job)
        return order is not None

    def interrupt(self) -> None:
        """Have every job checkpoint and end. Their points are the first to start again."""
        self._pool.interrupt()

    def tick(self, *, wait: bool = False) -> list[Result]:
        """Take in the jobs that have ended, or ``wait`` for all; gives the points now finished."""
        finished, failing = [], None
        for job, fault in self._pool.collect(wait=wait):
            self.open_campaign.note(job.order.id, job.summary)
            if job.summary.finished and not fault and not self.open_campaign.lock.is_lost:
                self.open_campaign.agenda.done(job.order, job.summary)
                finished.append(_result(job))
                continue
            self.open_campaign.agenda.put_back(job.order)
            if fault and is_full(fault):
                self._pause_for_room(fault)
            elif fault:
                failing = fault
        if failing:  # the next run goes on with its point, which is not to blame
            raise failing
        now = time.monotonic()
        if self._paused_until is not None and now > self._paused_until and not self.busy:
            self._look_for_room()
        if wait or now - self._indexed > _INDEX_EVERY:
            self._indexed = now
            for key, job in self._pool.jobs.items():
                self.open_campaign.note(key, job.summary)
            self.open_campaign.flush()
        return finished

    def _pause_for_room(self, error: OSError) -> None:
        if self._paused_until is None:
            log.warning(
                "%s: the disk is full (%s), so the campaign is paused. Nothing is lost: free some "
                "space and it goes on by itself.",
                self.open_campaign.store.root,
                error.strerror,
            )
            self._paused_until = time.monotonic() + self._pause
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
            self.interrupt()

    def _look_for_room(self) -> None:
        root = self.open_campaign.store.root
        self.open_campaign.lock.require()
        if has_room(root):
            log.warning("%s: there is room again, and the campaign goes on.", root)
            self._paused_until = None
        else:
            self._paused_until = time.monotonic() + self._pause


def _result(job: Job) -> Result:
    summary = job.summary
    return result(job.order.id, job.order.parameters, summary, summary.status, None)
