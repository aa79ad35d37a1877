"""Keeps a campaign's allocations submitted, and takes in what they finish.

All that it knows is in the bundles' folders, so it may be killed at any moment.
"""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Mapping, Sequence

from isopilot.cluster.assignments import Assignments
from isopilot.cluster.bundle import Attempt, Bundle, QueueListing, bundles_in
from isopilot.cluster.cancelling import cancel_bundles
from isopilot.cluster.collection import AT_ONCE, Collector
from isopilot.cluster.frozen_plan import discard_unused, read_orders
from isopilot.cluster.packing import Packer
from isopilot.cluster.release import is_of_this_release, this_release
from isopilot.cluster.scheduler import Absent, Commands, Outage, SubmissionRefused
from isopilot.cluster.submission import Submitter
from isopilot.errors import InputError, IsopilotError
from isopilot.results.point import Result, result
from isopilot.store.index import IndexUnavailable
from isopilot.store.summary import Summary
from isopilot.supervisor.loop import Watcher
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.scheduling.order import Order
from isopilot.supervisor.signals import StopSignal

log = logging.getLogger("isopilot")

#: The shortest and longest pauses between looks, in seconds. They grow while all is calm.
FILES_PAUSE, SCHEDULER_PAUSE = (0.5, 10.0), (2.0, 60.0)
LATE_JOB = 30.0  # seconds after an unanswered submission for which its job may yet appear
_ORDINARY_REASONS = ("", "Priority", "Resources", "BeginTime")
_ARCHIVES_AT_ONCE = 40
_FRUITLESS = 3  # rounds of allocations in a row that may end with no work done


class Controller:
    """Runs an open campaign through a scheduler, with ``jobs`` engines in each allocation."""

    def __init__(self, open_campaign: OpenCampaign, scheduler: Commands, jobs: int | None) -> None:
        self._open_campaign, self._scheduler = open_campaign, scheduler
        self._name = open_campaign.plan.settings.executor.name
        self._collector = Collector(open_campaign.index)
        self._assignments = Assignments(open_campaign)
        self._submitter = Submitter(open_campaign, scheduler, self._assignments, jobs)
        self._packer = Packer(open_campaign.index)
        self._bundles: dict[Bundle, list[Order]] = {}
        self._finished: list[Result] = []
        self._running: Mapping[str, Summary] = {}
        self._last_change, self._last_asked = time.monotonic(), -math.inf
        self._endings: set[Attempt] = set()
        self._fruitless = 0
        self._outage = self._refused = False

    def run(self, stop_signal: StopSignal, watcher: Watcher, *, detach: bool = False) -> bool:
        """Submit and collect until the campaign is over (true), or until told to stop (false).

        With ``detach`` it returns once all that can be is submitted. However it ends, allocations
        go on unless the campaign was cancelled.
        """
        this_release()  # noted now, while the files are those that this process has imported
        self._inherit()
        try:
            while not stop_signal.interrupted:
                self._open_campaign.lock.require()
                if self._open_campaign.store.cancelled:
                    cancel_bundles(self._open_campaign.index)
                    stop_signal.interrupt()
                    break
                more = self._step()
                finished, self._finished = self._finished, []
                watcher(finished, self._shown)
                if not (more or self._bundles or self._assignments.has_more()):
                    return True
                if detach and not more and self._is_settled():
                    break
                stop_signal.sleep(0 if more else self._pause(FILES_PAUSE))
        finally:
            if not self._open_campaign.lock.is_lost:
                discard_unused(self._open_campaign.store.root)
        return False

    def _inherit(self) -> None:
        """Keep an earlier controller's allocations, if the plan still wants all that they do."""
        outdated = []
        for bundle in bundles_in(self._open_campaign.store.root):
            if not bundle.is_open:
                bundle.close()
                continue
            orders, terms = read_orders(bundle), bundle.terms
            planned = self._collector.planned(bundle)
            same = (terms.scheduler, terms.goal) == (self._name, self._open_campaign.plan.goal)
            if bundle.is_ours and same and all(planned(order.id) for order in orders):
                self._bundles[bundle] = orders
                self._assignments.inherit(orders, bundle.collected())
            else:
                outdated.append(bundle)
        cancel_bundles(self._open_campaign.index, outdated)

    def _step(self) -> bool:
        """Collect, ask and pack once; true if points still wait to be taken in or packed."""
        try:
            room = AT_ONCE
            for bundle in self._bundles:
                taken = self._collector.take_finished(bundle, room)
                room -= len(taken)
                self._settle(taken)
            if room and self._is_time_to_ask():
                self._ask()
            self._running = self._collector.note_running(self._bundles)
            unpacked = self._packer.pack(_ARCHIVES_AT_ONCE)
        except IndexUnavailable:  # nothing has moved, so the next step does the same
            return False
        self._open_campaign.flush()
        return unpacked or not room

    def _settle(self, summaries: Mapping[str, Summary]) -> None:
        self._packer.arrived(summaries)
        for key, order in self._assignments.finished(summaries).items():
            summary = summaries[key]
            self._finished.append(result(key, order.parameters, summary, summary.status, None))

    def _is_time_to_ask(self) -> bool:
        endings = {each for bundle in self._bundles for each in bundle.attempts() if each.ending()}
        if endings - self._endings:
            self._last_change = time.monotonic()
        self._endings = endings
        return time.monotonic() - self._last_asked >= self._pause(SCHEDULER_PAUSE)

    def _pause(self, limits: tuple[float, float]) -> float:
        """Among many allocations there is always news, and none of it is urgent."""
        soonest, latest = limits
        calm = (time.monotonic() - self._last_change) / 3
        return min(max(calm, soonest * max(len(self._bundles) / 4, 1)), latest)

    def _ask(self) -> None:
        try:
            self._retire(self._listed())
            self._submit()
        except Outage as error:
            if not self._outage:
                log.warning("%s does not answer, and is waited for: %s", self._name, error)
            self._outage = True
        except Absent as error:
            cure = "run this on the cluster, or add --local to use this machine"
            raise self._error(f"{error}; {cure}") from None
        else:
            if self._outage:
                log.warning("%s answers again.", self._name)
            self._outage = False
        self._last_asked = time.monotonic()

    def _listed(self) -> dict[str, QueueListing]:
        """With no bundle there is nothing to ask, unless to learn that an outage is over."""
        if not self._bundles:
            return self._scheduler.jobs(()) if self._outage else {}
        listed: dict[str, QueueListing] = {}
        for scheduler, named in self._scheduler.by_cluster(self._bundles).items():
            listed |= scheduler.jobs(named)
        return listed

    def _retire(self, listed: Mapping[str, QueueListing]) -> None:
        idle = []
        for bundle in list(self._bundles):
            started = bool(bundle.listing() or bundle.attempts())
            if bundle.name in listed:
                _note(bundle, listed[bundle.name])
            elif started or time.time() - bundle.terms.created > LATE_JOB:
                ours = is_of_this_release(bundle)  # else its idleness says nothing of the next
                if self._close(bundle):
                    self._fruitless = 0
                elif started and ours:
                    idle.append(bundle)
        if idle:
            self._report_idle(idle)

    def _close(self, bundle: Bundle) -> bool:
        """Take in and close a bundle whose job has ended; true if it did any work."""
        gained = self._collector.gained
        taken, finished = self._collector.take_all(bundle), bundle.finished()
        self._settle({key: summary for key, summary in taken.items() if key in finished})
        bundle.close()
        returned = [self._assignments.returned(order) for order in self._bundles.pop(bundle)]
        self._refused, self._last_change = False, time.monotonic()
        return not all(returned) or self._collector.gained > gained

    def _report_idle(self, bundles: Sequence[Bundle]) -> None:
        self._fruitless += 1
        bundle = bundles[-1]
        words = "".join(f"\n    | {line}" for line in bundle.log_tail())
        words = f"{bundle.log} says:{words}" if words else "It left no output."
        if self._fruitless >= _FRUITLESS:
            raise IsopilotError(
                f"{_FRUITLESS} allocations in a row ended with no work done, so no more are "
                f"submitted; mend the cause and run the campaign again. {words}"
            )
        log.warning("An allocation ended with no work done. %s", words)

    def _submit(self) -> None:
        self._open_campaign.lock.require()
        self._open_campaign.plan.watched.require_unchanged()
        if self._refused:
            return
        try:
            self._submitter.fill(self._bundles)
        except SubmissionRefused as error:
            if not self._bundles:
                raise self._error(f"{self._name} refused the allocation: {error}") from None
            # Most likely the user has as many jobs as the site allows.
            log.warning("%s refused another allocation, until one ends: %s", self._name, error)
            self._refused = True

    def _is_settled(self) -> bool:
        """Whether all that can be submitted is known to have been."""
        if self._outage or self._last_asked == -math.inf:
            return False
        return all(bundle.listing() or bundle.attempts() for bundle in self._bundles)

    def _shown(self) -> list[Result]:
        running = self._running.items()
        return [result(key, each.parameters, each, "running", None) for key, each in running]

    def _error(self, message: str) -> InputError:
        source = self._open_campaign.plan.source
        return source.error(message, ("executor",))


def _note(bundle: Bundle, listing: QueueListing) -> None:
    """Store a job's listing, and warn of an unusual wait, which may last for ever."""
    unusual = listing.state == "pending" and listing.reason not in _ORDINARY_REASONS
    if unusual and listing != bundle.listing():
        log.warning("Job %s is waiting: %s", listing.id, listing.reason)
    bundle.note_listing(listing)
