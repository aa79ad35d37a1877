"""Progress while a campaign runs: a live table in a terminal, and plain lines anywhere else."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from isopilot.display import wording

if TYPE_CHECKING:
    from rich.live import Live
    from rich.table import Table

    from isopilot.results.point import Result
    from isopilot.supervisor.loop import Watcher


_TABLE_EVERY, _LINES_EVERY = 0.4, 30.0  # seconds
_MOST_ROWS = 20


def say(*messages: str) -> None:
    """Print messages to standard error, each on a line."""
    with suppress(OSError):  # a closed terminal or a full log is no reason to stop a campaign
        for message in messages:
            print(message, file=sys.stderr, flush=True)


class _StderrHandler(logging.Handler):
    """Prints the log's messages as the command's own."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def is_terminal() -> bool:
    """Whether standard error is a terminal. A program may have closed it, or replaced it."""
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


@contextmanager
def showing_log() -> Iterator[None]:
    """Print the log's messages for as long as the block lasts."""
    log, handler = logging.getLogger("isopilot"), _StderrHandler()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.setLevel(level)
        log.removeHandler(handler)


@contextmanager
def showing_points(left: int) -> Iterator[Watcher]:
    """Give a watcher that shows points as they run and end, of ``left`` that are to finish."""
    live = _live_display() if is_terminal() else None
    done: set[str] = set()  # a point may end again, after a second chain or a larger budget
    shown = 0.0 if live else time.monotonic()

    def watch(finished: Sequence[Result], running: Callable[[], Sequence[Result]]) -> None:
        nonlocal shown
        for point in finished:
            done.add(point["id"])
            say(f"[{len(done):,}/{max(left, len(done)):,}] {wording.trouble(point)}")
        if time.monotonic() - shown > (_TABLE_EVERY if live else _LINES_EVERY):
            shown = time.monotonic()
            if live:
                with suppress(OSError):
                    live.update(_running_table(running()), refresh=True)
            else:
                say(*(f"running {wording.progress(point)}" for point in running()[:_MOST_ROWS]))

    try:
        yield watch
    finally:
        if live:
            with suppress(OSError):
                live.stop()


def _live_display() -> Live:
    from rich.console import Console
    from rich.live import Live

    live = Live(console=Console(stderr=True, highlight=False), auto_refresh=False, transient=True)
    live.start()
    return live


def _running_table(points: Sequence[Result]) -> Table:
    from rich.box import SIMPLE_HEAD
    from rich.table import Column, Table
    from rich.text import Text

    head = wording.RUNNING_HEAD
    table = Table(*head[:2], *(Column(name, justify="right") for name in head[2:]), box=SIMPLE_HEAD)
    for point in points[:_MOST_ROWS]:
        table.add_row(*map(Text, wording.running_cells(point)))
    if len(points) > _MOST_ROWS:
        table.caption = f"and {len(points) - _MOST_ROWS} more"
    return table
