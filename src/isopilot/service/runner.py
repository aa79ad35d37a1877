"""The process that supervises one of the service's campaigns, in the slots that it is offered."""

from __future__ import annotations

import logging
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from isopilot import running
from isopilot.campaign.freezing import stored_plan
from isopilot.campaign.plan import Plan
from isopilot.cluster.cancelling import cancel_bundles
from isopilot.diagnostics import describe_unexpected
from isopilot.errors import IsopilotError, StoreError
from isopilot.files.atomic import is_full
from isopilot.results.point import Result
from isopilot.service import protocol
from isopilot.service.registry import EntryState
from isopilot.store.campaign_folder import Store
from isopilot.store.lock import living_holder
from isopilot.supervisor.cores import engine_cores
from isopilot.supervisor.loop import run_locally
from isopilot.supervisor.on_finish import run_on_finish
from isopilot.supervisor.open_campaign import OpenCampaign
from isopilot.supervisor.signals import StopSignal
from isopilot.supervisor.supervisor import Supervisor

log = logging.getLogger("isopilot")

_LOOK_AGAIN = 2.0  # seconds, as are the next two
_FULL_DISK_AGAIN = 30.0
_ORPHANED = 1.5  # with the 3 that an engine's guard allows, all is gone in under 5
_GONE = "its folder is gone"
_DISK_FULL = "its disk is full; it goes on when there is room"


class Channel:
    """The runner's end of its channel. It does not outlive the service."""

    def __init__(self, channel: socket.socket) -> None:
        self.offers = 0
        self.wake: Callable[[], None] = lambda: None
        self._channel = channel
        self._said: protocol.Message = {}
        threading.Thread(target=self._listen, daemon=True).start()

    def say(self, **news: object) -> None:
        """Tell the service these values, unless it has heard them all already."""
        if not news.items() <= self._said.items():
            self._said |= news
            with suppress(OSError):
                protocol.send(self._channel, news)

    def _listen(self) -> None:
        with suppress(OSError, ValueError):
            for _ in protocol.messages(self._channel):
                self.offers += 1
                self.wake()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_ORPHANED)
        os.killpg(0, signal.SIGKILL)


def _run_when_free(store: Store, channel: Channel, retry_failed: bool) -> EntryState:
    """Another supervisor and a full disk both pass, so they are waited for."""
    while not _is_cancelled(store):
        if holder := living_holder(store.root):
            channel.say(wants=False, waiting=f"another supervisor is running it ({holder})")
            time.sleep(_LOOK_AGAIN)
            continue
        channel.say(waiting="")
        try:
            return _run(store, channel, retry_failed)
        except KeyboardInterrupt:
            if not store.cancelled:
                raise
        except (StoreError, OSError) as error:
            if is_full(error.__cause__ or error):
                channel.say(busy=0, wants=False, waiting=_DISK_FULL)
                time.sleep(_FULL_DISK_AGAIN)
            elif not (isinstance(error, StoreError) and living_holder(store.root)):
                raise
    return "cancelled"


def _is_cancelled(store: Store) -> bool:
    if not store.exists():
        raise StoreError(_GONE)
    return store.cancelled


def _run(store: Store, channel: Channel, retry_failed: bool) -> EntryState:

    plan = stored_plan(store)
    if _is_cancelled(store):  # a large plan takes a while
        return "cancelled"
    if plan.settings.executor.name == "local":
        _run_here(plan, store, channel, retry_failed)
    else:
        channel.say(wants=False)
        running.run_plan(plan, store.root, retry_failed=retry_failed, watcher=_announce)
    return "finished"


def _run_here(plan: Plan, store: Store, channel: Channel, retry_failed: bool) -> None:
    """Unlike ``run_plan`` it waits for neither room nor lock: ``_run_when_free`` does, aloud."""

    with (
        StopSignal() as stop_signal,
        OpenCampaign(plan, store.root, retry_failed=retry_failed) as open_campaign,
    ):
        cancel_bundles(open_campaign.index)
        channel.wake = stop_signal.wake
        run_locally(open_campaign, _OfferedSlots(channel).start_jobs, stop_signal, _announce)
    if stop_signal.interrupted:
        raise KeyboardInterrupt
    channel.say(closing=bool(plan.settings.on_finish))
    run_on_finish(plan, store.root)


class _OfferedSlots:
    """Starts a job when the service offers a slot, and tells it whether another is wanted."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._answered = channel.offers

    def start_jobs(self, supervisor: Supervisor) -> None:
        """Start a job if a slot has been offered, and report to the service."""
        if _is_cancelled(supervisor.open_campaign.store):
            return
        offers = self._channel.offers
        if offers > self._answered:
            self._answered = offers
            supervisor.start_next()
        full = supervisor.out_of_room
        self._channel.say(
            busy=supervisor.busy,
            cores=engine_cores(supervisor.open_campaign.plan.adapter.options),
            wants=not full and supervisor.has_more(),
            answered=self._answered,
            waiting=_DISK_FULL if full else "",
        )


def _announce(finished: Sequence[Result], *_: object) -> None:
    for point in finished:
        state = ", ".join(f"{name}={value}" for name, value in point["parameters"].items())
        cycles = f"{point['cycles']:,}"
        log.info("%s: %s after %s cycles: %s", state, point["status"], cycles, point["reason"])


def main(folder: str, *flags: str) -> None:
    """Supervise the campaign in ``folder``. Running services call this module by its name."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.basicConfig(format="%(message)s")
    log.setLevel(logging.INFO)
    channel = Channel(socket.socket(fileno=os.dup(0)))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # no child may hold the channel open
    store = Store(Path(folder))
    try:
        channel.say(end=_run_when_free(store, channel, "retry-failed" in flags))
    except (IsopilotError, OSError) as error:
        channel.say(end="failed", reason=str(error) if store.exists() else _GONE)
    except Exception as error:
        channel.say(end="failed", reason=describe_unexpected(error))


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main(*sys.argv[1:])
