"""The loop that runs a campaign on this machine, for ``run`` and for the service."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence

from isopilot.results.point import Result
from isopilot.supervisor.job.process import GRACE
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.signals import StopSignal
from isopilot.supervisor.supervisor import Supervisor

log = logging.getLogger("isopilot")

#: Called a few times a second with the points that have just finished, and those that are running.
Watcher = Callable[[Sequence[Result], Callable[[], Sequence[Result]]], None]

_TICK = 0.5  # seconds
_IDLE_TICK = 2.0  # seconds, while no job runs


def run_locally(
    open_campaign: OpenCampaign,
    start_jobs: Callable[[Supervisor], None],
    stop_signal: StopSignal,
    watcher: Watcher,
) -> None:
    """Run jobs until the campaign has finished or is stopped; every job is left checkpointed.

    ``start_jobs`` is called at each turn, and starts as many as there are free cores for.
    """
    supervisor = Supervisor(open_campaign, stop_signal)
    try:
        while not stop_signal.interrupted:
            if open_campaign.store.cancelled:
                stop_signal.interrupt()
                break
            finished = supervisor.tick()
            open_campaign.lock.require()
            start_jobs(supervisor)
            watcher(finished, supervisor.running)
            if supervisor.finished:
                return
            stop_signal.sleep(_TICK if supervisor.busy else _IDLE_TICK)
        if supervisor.busy:
            log.info("Stopping: each engine has up to %g s to save its state.", GRACE)
    finally:
        supervisor.interrupt()
        finished = supervisor.tick(wait=True)
    open_campaign.lock.require()
    watcher(finished, supervisor.running)


def up_to(jobs: int) -> Callable[[Supervisor], None]:
    """A ``start_jobs`` for ``run_locally`` that keeps this many jobs running."""

    def start_jobs(supervisor: Supervisor) -> None:
        while supervisor.busy < jobs and supervisor.start_next():
            pass

    return start_jobs
