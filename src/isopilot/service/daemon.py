"""The service's process: one thread that decides, and sleeps until something happens."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from queue import SimpleQueue

from isopilot import __version__
from isopilot.errors import IsopilotError, StoreError
from isopilot.service import protocol
from isopilot.service.dispatcher import Dispatcher
from isopilot.service.home import Home, ServiceError
from isopilot.service.listener import listening
from isopilot.service.logs import logging_to
from isopilot.service.registry import Entry, EntryState, Registry
from isopilot.store.lock import CampaignLock
from isopilot.supervisor.signals import StopSignal

log = logging.getLogger("isopilot")

READY = "ready"
_BUSY, _IDLE = 1.0, 30.0  # seconds between steps when nothing is heard
_CHANGES: dict[str, EntryState] = {"pause": "paused", "resume": "queued", "cancel": "cancelled"}


def serve(home: Home, slots: int, on_ready: Callable[[], None] = lambda: None) -> None:
    """Be the service until a signal says stop. Every job has then checkpointed."""
    home.create()
    os.umask(0o077)
    with StopSignal() as stop_signal, ExitStack() as stack:
        try:
            stack.enter_context(CampaignLock(home.path))
        except StoreError:
            holder = home.holder() or "just starting"
            raise ServiceError(f"the service is running already ({holder})") from None
        stack.enter_context(logging_to(home.log))
        log.info("isopilot %s has started: pid %d, slots %d.", __version__, os.getpid(), slots)
        service = _Service(home, slots, stop_signal)
        stack.enter_context(listening(home, service.answer))
        on_ready()
        service.run()
        log.info("Stopped, with nothing lost.")


class _Service:
    """The service's state, which only its main thread touches."""

    def __init__(self, home: Home, slots: int, stop_signal: StopSignal) -> None:
        self._home, self._stop_signal = home, stop_signal
        self._posted: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._dispatcher = Dispatcher(Registry(home), slots, self._post)

    def run(self) -> None:
        """Do what other threads post, and step the dispatcher, until all has stopped."""
        while True:
            for _ in range(self._posted.qsize()):
                self._posted.get()()
            if not (self._stop_signal.interrupted or self._is_reachable()):
                log.warning("%s is gone, so the service stops.", self._home.socket)
                self._stop_signal.interrupt()
            closing = self._stop_signal.interrupted
            self._dispatcher.step(closing=closing)
            if closing and not self._dispatcher.runners:
                return
            self._stop_signal.sleep(_BUSY if self._dispatcher.runners else _IDLE)

    def answer(self, request: protocol.Message) -> protocol.Message:
        """Have the main thread handle a request, and wait for its reply."""
        reply: Future[protocol.Message] = Future()

        def work() -> None:
            try:
                reply.set_result(self._handle(request))
            except Exception as error:  # it is the client's to hear, and must not end the service
                reply.set_exception(error)

        self._post(work)
        return reply.result()

    def _is_reachable(self) -> bool:
        """With its folder removed, a second service could start and nothing could stop this one."""
        try:
            self._home.socket.stat()
        except OSError as error:
            return not isinstance(error, FileNotFoundError)
        return True

    def _post(self, work: Callable[[], object]) -> None:
        self._posted.put(work)
        self._stop_signal.wake()

    def _handle(self, request: protocol.Message) -> protocol.Message:
        dispatcher = self._dispatcher
        if request.get("protocol") != protocol.PROTOCOL:
            raise ServiceError(
                f"the service is of another release, {__version__}; stop it and start it again"
            )
        match request:
            case {"verb": "status"}:
                pass
            case {"verb": "submit", "entry": data} if not (entry := Entry.from_json(data)).over:
                dispatcher.submit(entry)
            case {"verb": str(verb), "folder": str(folder)} if verb in _CHANGES:
                dispatcher.change(folder, _CHANGES[verb])
            case _:
                raise ValueError("it asks for nothing that the service does")
        jobs = {folder: runner.busy for folder, runner in dispatcher.runners.items()}
        return {"pid": os.getpid(), "slots": dispatcher.slots, "jobs": jobs}


def _close_output() -> None:
    """Say that the service is ready, and end its output, which its starter reads to the end."""
    print(READY, flush=True)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(nowhere, stream.fileno())


if __name__ == "__main__":
    try:
        serve(Home.here(), int(sys.argv[1]), _close_output)
    except (IsopilotError, OSError) as failure:
        sys.exit(str(failure))
