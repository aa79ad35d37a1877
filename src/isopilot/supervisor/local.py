"""The local executor: keep this machine's cores busy until the campaign ends or is interrupted."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence

from isopilot.campaign.result import Result
from isopilot.supervisor.keeper import Keeper
from isopilot.supervisor.process import GRACE
from isopilot.supervisor.signals import Alarm
from isopilot.supervisor.supervisor import Supervisor

log = logging.getLogger("isopilot")

#: Called a few times a second with the points that have just finished, and those that are running.
Watcher = Callable[[Sequence[Result], Callable[[], Sequence[Result]]], None]

_TICK = 0.5  # seconds


def run_locally(keeper: Keeper, jobs: int, alarm: Alarm, watcher: Watcher) -> None:
    supervisor = Supervisor(keeper, alarm.wake)
    try:
        while not alarm.interrupted:
            finished = supervisor.tick()
            while supervisor.busy < jobs and not alarm.interrupted and supervisor.start_next():
                pass
            watcher(finished, supervisor.running)
            if keeper.store.cancelled:
                alarm.interrupt()
            if supervisor.finished:
                return
            alarm.sleep(_TICK)
        if supervisor.busy:
            log.info("Stopping: each engine has up to %g s to save its state.", GRACE)
    finally:
        supervisor.interrupt()
        finished = supervisor.tick(wait=True)
    watcher(finished, supervisor.running)
