"""Drops the rows that a program writes again from its last table, so that each counts once.

It repeats them when it copies the table and adds to it, or goes back to a saved random state.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from isopilot import Parser, Sample

_CONVINCING = 12  # changes of value; a few equal rows may be chance, in a series of small counts


class WithoutRepeats(Parser):
    """Drops the rows at the start of a table that repeat a stretch of the table ``before``."""

    def __init__(self, parser: Parser, before: Sequence[Sample]) -> None:
        self._parser = parser
        self._before = before
        self._matched = self._enough = 0

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples = self._parser.feed(lines)
        self.failure, self.flags = self._parser.failure, self._parser.flags
        if samples and self._before and not self._matched:
            self._begin_at(samples[0])
        for index, sample in enumerate(samples):
            if self._matched < len(self._before) and _same(sample, self._before[self._matched]):
                self._matched += 1
                continue
            held = self._before[: self._matched] if self._matched < self._enough else ()
            self._before = ()
            return [*held, *samples[index:]]
        return []

    def _begin_at(self, first: Sample) -> None:
        rows = self._before[self._before.index(first) :] if first in self._before else self._before
        changes = (n + 1 for n in range(1, len(rows)) if not _same(rows[n], rows[n - 1]))
        self._enough = next(islice(changes, _CONVINCING - 1, None), 0)
        self._before = rows if self._enough else ()


def _same(one: Sample, other: Sample) -> bool:
    return one == other or str(one) == str(other)  # NaN does not equal itself
