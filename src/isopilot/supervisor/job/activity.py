"""Tells an engine that is at work between two samples from one that has stalled."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

# How many times ``stalled_after`` an engine may go without a sample. A hung engine can spin, or
# print the same complaint for ever, so neither sign of work counts without end.
_WHILE_COMPUTING = 10
_WHILE_WRITING = 100
_BUSY = 0.05  # of one core; a crowded machine gives little, and a waiting launcher uses less


class Activity:
    """Looks at the CPU use and the files of an engine that has gone silent."""

    def __init__(self, folder: Path, cpu_seconds: Callable[[], float], limit: float) -> None:
        self._folder = folder
        self._cpu_seconds = cpu_seconds
        self._limit = limit
        self._looked = self._computed = self._wrote = -math.inf
        self._cpu, self._size = 0.0, 0

    def stall(self, now: float, last_sample: float) -> str:
        """Why the engine counts as stalled at the time ``now``; nothing if it does not."""
        limit, silence = self._limit, now - last_sample
        if now - max(self._looked, last_sample) < limit / 4:
            return ""
        self._look(now, compare=self._looked > last_sample)
        since_output = now - max(last_sample, self._wrote)
        if min(since_output, now - self._computed) >= limit:
            return f"stalled: the engine gave no sample and did no work for {limit:g} s"
        if since_output >= _WHILE_COMPUTING * limit:
            doing = f"computed but wrote nothing for {_WHILE_COMPUTING * limit:g} s"
        elif silence >= _WHILE_WRITING * limit:
            doing = f"wrote but gave no sample for {_WHILE_WRITING * limit:g} s"
        else:
            return ""
        return f"stalled: the engine {doing}; if it needs so long, raise failures.stalled_after"

    def _look(self, now: float, *, compare: bool) -> None:
        cpu, size = self._cpu_seconds(), _size(self._folder)
        if compare and cpu - self._cpu > _BUSY * (now - self._looked):
            self._computed = now
        if compare and size != self._size:
            self._wrote = now
        self._looked, self._cpu, self._size = now, cpu, size


def _size(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # an engine's files come and go
                total += Path(parent, name).stat().st_size
    return total
