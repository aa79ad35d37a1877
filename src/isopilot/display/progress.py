"""Progress for a call from Python: in a notebook's cell, in a terminal, or nowhere."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from isopilot.display import wording
from isopilot.display.html import table_html
from isopilot.display.live import is_terminal, say, showing_log, showing_points
from isopilot.errors import optional_module

if TYPE_CHECKING:
    from isopilot.results.point import Result
    from isopilot.supervisor.loop import Watcher

_CELL_EVERY = 1.0  # seconds
_MOST_ROWS = 20


def is_wanted(progress: bool | None) -> bool:
    """What the caller asked for, or else whether a person is likely to be watching."""
    return _in_notebook() or is_terminal() if progress is None else progress


@contextmanager
def watching(left: int, progress: bool | None) -> Iterator[Watcher]:
    """Give a watcher of ``left`` points that are to finish, which shows them if that is wanted."""
    if not is_wanted(progress):
        yield lambda *_: None
        return
    with ExitStack() as stack:
        if not logging.getLogger("isopilot").hasHandlers():  # else the program shows its log
            stack.enter_context(showing_log())
        try:
            yield stack.enter_context((_in_cell if _in_notebook() else showing_points)(left))
        except KeyboardInterrupt:
            say("Stopped, with nothing lost. Run it again to go on from here.")
            raise


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython.get_ipython(), "kernel") if ipython else False


@contextmanager
def _in_cell(left: int) -> Iterator[Watcher]:
    """One output that is drawn again and again. It needs no widgets, so any front end shows it."""
    handle: Any = None
    done, shown = 0, 0.0
    troubles: list[str] = []

    def draw(running: Sequence[Result]) -> None:
        nonlocal handle, shown
        total, shown = max(left, done), time.monotonic()
        title = f"{done:,} of {total:,} points have finished"
        rows = [wording.RUNNING_HEAD, *map(wording.running_cells, running[:_MOST_ROWS])]
        bar = f'<progress value="{done}" max="{total or 1}" style="width: 20em"></progress>'
        html = bar + table_html(title, rows, troubles[:_MOST_ROWS])
        bundle = {"text/plain": title, "text/html": html}
        if handle:
            handle.update(bundle, raw=True)
        else:
            handle = optional_module("IPython.display").display(bundle, raw=True, display_id=True)

    def watch(finished: Sequence[Result], running: Callable[[], Sequence[Result]]) -> None:
        nonlocal done
        done += len(finished)
        troubled = (each for each in finished if each["status"] in ("failed", "unconverged"))
        troubles.extend(map(wording.outcome, troubled))
        if (left or done) and time.monotonic() - shown > _CELL_EVERY:
            draw(running())

    try:
        yield watch
    finally:
        if handle:
            draw(())
