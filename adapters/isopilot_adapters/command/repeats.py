"""A program may go on by copying its last table and adding to it. Each row still counts once."""

from __future__ import annotations

from collections.abc import Sequence

from isopilot import Parser, Sample

_CONVINCING = 12  # changes of value; a few equal rows may be chance, in a series of small counts


class WithoutRepeats(Parser):
    """Drops the rows at the start of a table that are those of the table ``before``."""

    def __init__(self, parser: Parser, before: Sequence[Sample]) -> None:
        self._parser = parser
        self._matched = 0
        changes = 0
        for index in range(1, len(before)):
            changes += before[index] != before[index - 1]
            if changes == _CONVINCING:
                self._before, self._enough = before, index + 1
                break
        else:
            self._before, self._enough = (), 0

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples = self._parser.feed(lines)
        self.failure, self.flags = self._parser.failure, self._parser.flags
        for index, sample in enumerate(samples):
            if self._matched < len(self._before) and sample == self._before[self._matched]:
                self._matched += 1
                continue
            held = self._before[: self._matched] if self._matched < self._enough else ()
            self._before = ()
            return [*held, *samples[index:]]
        return []
