"""Turns the signals that mean "checkpoint and stop" into a flag, and lets a loop sleep on it."""

from __future__ import annotations

import signal
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Self

# SIGUSR1 and SIGUSR2 are what batch jobs ask for before their time limit.
_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2")


class StopSignal:
    """A context manager that sets ``interrupted`` at a signal to stop.

    Outside the main thread it handles no signal.
    """

    def __init__(self) -> None:
        self.interrupted = False
        self._wakes: SimpleQueue[None] = SimpleQueue()  # unlike an Event, safe in a signal handler
        self._before: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            # Under nohup SIGHUP stays ignored.
            nohup = signal.getsignal(signal.SIGHUP) is signal.SIG_IGN
            wanted = [signal.Signals[each] for each in _STOPS if not (nohup and each == "SIGHUP")]
            self._before = {number: signal.signal(number, self.interrupt) for number in wanted}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def interrupt(self, *_: object) -> None:
        """Ask the loop to stop, as a signal would."""
        self.interrupted = True
        self.wake()

    def wake(self) -> None:
        """End the present ``sleep``, or the next. Any thread may call it."""
        self._wakes.put(None)

    def sleep(self, seconds: float) -> None:
        """Wait for this long, or until ``wake`` is called."""
        with suppress(Empty):
            self._wakes.get(timeout=seconds)
            while True:
                self._wakes.get_nowait()
