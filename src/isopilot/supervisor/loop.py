"""The local executor: keep this machine's cores busy until the campaign ends or is interrupted."""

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


def run_locally(
    open_campaign: OpenCampaign, jobs: int, stop_signal: StopSignal, watcher: Watcher
) -> None:
    supervisor = Supervisor(open_campaign, stop_signal.wake)
    try:
        while not stop_signal.interrupted:
            finished = supervisor.tick()
            while (
                supervisor.busy < jobs and not stop_signal.interrupted and supervisor.start_next()
            ):
                pass
            watcher(finished, supervisor.running)
            if open_campaign.store.cancelled:
                stop_signal.interrupt()
            if supervisor.finished:
                return
            stop_signal.sleep(_TICK)
        if supervisor.busy:
            log.info("Stopping: each engine has up to %g s to save its state.", GRACE)
    finally:
        supervisor.interrupt()
        finished = supervisor.tick(wait=True)
    watcher(finished, supervisor.running)
