"""When to look at a job's output again.

An engine that writes steadily is read when its next check should be due: an event for each of
its lines would cost more than the statistics. An engine that has gone quiet gets a watchdog
watch, which wakes the job at its next write. A slow poll stands behind both, since NFS gives no
events and inotify has limits.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path

from watchdog.events import FileModifiedEvent, FileSystemEvent, FileSystemEventHandler
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver

SOONEST = 0.01
SLOW_POLL = 1.0
_LATE = 1.05  # a look just after each check is cheaper than several that close in on it
QUIET = 2.0  # seconds with no sample, after which a watch is worth its threads

# Each watch takes one of the user's inotify instances, of which Linux gives 128 by default.
_WATCHES = threading.BoundedSemaphore(32)


def pause(cycles_to_check: int, rate: float | None, silence: float, measured: float) -> float:
    """Seconds to wait, given the time since the last sample and the cycles a second so far.

    A rate is trusted for no longer than it has been ``measured``.
    """
    due = min(_LATE * cycles_to_check / rate, measured) if rate else 0.0
    return min(max(due, silence / 4, SOONEST), SLOW_POLL)


class WriteWatch(FileSystemEventHandler):
    """Calls ``on_write`` once, at the next write in a folder, if the system can watch it."""

    def __init__(self, folder: Path, on_write: Callable[[], None]) -> None:
        self._folder = folder
        self._on_write = on_write
        self._watching = self._called = False
        self._observer: BaseObserver | None = None

    def start(self) -> None:
        """Begin to watch, unless it has begun or too many folders are being watched."""
        if self._watching or not _WATCHES.acquire(blocking=False):
            return
        self._watching, self._called = True, False
        try:
            observer = Observer()
            observer.schedule(
                self, str(self._folder), recursive=True, event_filter=[FileModifiedEvent]
            )
            observer.start()
        except OSError:
            return  # the poll is enough
        self._observer = observer

    def on_any_event(self, event: FileSystemEvent) -> None:
        """Pass on the first write that watchdog reports."""
        if not self._called:
            self._called = True
            self._on_write()

    def stop(self) -> None:
        """End the watch, if there is one."""
        if self._observer:
            self._observer.stop()
            self._observer.join()
        if self._watching:
            _WATCHES.release()
        self._watching, self._observer = False, None
