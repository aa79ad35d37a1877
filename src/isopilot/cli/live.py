"""Progress while a campaign runs: a live table in a terminal, and plain lines anywhere else."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from isopilot.cli import wording
from isopilot.units.printing import duration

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


@contextmanager
def showing_progress(left: int) -> Iterator[Watcher]:
    """Give a watcher that shows points as they run and end, of ``left`` that are to finish."""
    log, handler = logging.getLogger("isopilot"), _StderrHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    live = _live_display() if sys.stderr.isatty() else None
    done, shown = 0, 0.0 if live else time.monotonic()

    def watch(finished: Sequence[Result], running: Callable[[], Sequence[Result]]) -> None:
        nonlocal done, shown
        for point in finished:
            done += 1
            say(f"[{done:,}/{max(left, done):,}] {wording.trouble(point)}")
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
        log.removeHandler(handler)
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

    numbers = (Column(name, justify="right") for name in ("precision", "cycles", "time left"))
    table = Table("running", "so far", *numbers, box=SIMPLE_HEAD)
    for point in points[:_MOST_ROWS]:
        cells = (
            wording.label(point),
            wording.headline(point),
            wording.precision(point),
            f"{point['cycles']:,}",
            duration(point.get("seconds_left")),
        )
        table.add_row(*map(Text, cells))
    if len(points) > _MOST_ROWS:
        table.caption = f"and {len(points) - _MOST_ROWS} more"
    return table
