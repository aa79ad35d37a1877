"""The time that an engine spends on compiling, which is no part of its point's cost.

Were it counted, a limit of a few seconds would end every point before the code reached the cache.
The engine notes its two clocks as each such span begins and ends, and the supervisor reads them.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

VARIABLE = "ISOPILOT_UNCOUNTED"  # names the file


class Seconds(NamedTuple):
    """A span of time, or a reading of the two clocks."""

    cpu: float
    wall: float


@contextmanager
def uncounted() -> Iterator[None]:
    """Keep the block's time off the account of the point, if this process runs one."""
    _note()
    try:
        yield
    finally:
        _note()


def uncounted_in(path: Path, cpu_now: float) -> Seconds:
    """The sum of the spans in a file. One that is still open lasts until now."""
    try:
        lines = path.read_text().split("\n")[:-1]
        notes = [Seconds(*map(float, line.split())) for line in lines]
    except (OSError, ValueError, TypeError):
        return Seconds(0.0, 0.0)
    spans = list(zip(notes[::2], [*notes[1::2], Seconds(cpu_now, time.monotonic())], strict=False))
    return Seconds(
        sum(max(end.cpu - start.cpu, 0.0) for start, end in spans),
        sum(end.wall - start.wall for start, end in spans),
    )


def _note() -> None:
    with suppress(KeyError, OSError), Path(os.environ[VARIABLE]).open("a") as file:
        file.write(f"{time.process_time()} {time.monotonic()}\n")
