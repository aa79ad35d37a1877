"""The parser for any engine that writes a table, with one row a cycle."""

from __future__ import annotations

from collections.abc import Sequence

from isopilot.engine.interface import Failure, Parser, Sample
from isopilot.errors import InputError
from isopilot.files.growing_rows import GrowingRows
from isopilot.files.header_search import HeaderSearch
from isopilot.files.text import LineDecoder


class TableStream(Parser):
    """A parser of the named columns of a growing table, spelt in any way that `read_table` reads.

    A row that does not fit the header is left out, and sets the flag ``damaged_lines``. A missing
    column, or a number such as 1,234 that no other row settles, is a failure of kind ``input``.

    Such a row waits for a later one to prove the decimal mark, for up to 200 rows. Return
    ``failure_at_end()`` from ``diagnose``, to report rows that still wait when the program ends.

    Args:
        file: What messages call the table.
        columns: The headings of the columns that make a sample, in its order. Letter case, spaces,
            underscores and a unit in brackets do not matter.
    """

    _DAMAGE = "damaged_lines"

    def __init__(self, file: str, columns: Sequence[str]) -> None:
        self._file = file
        self._decoder = LineDecoder()
        self._search = HeaderSearch(file, columns)
        self._rows: GrowingRows | None = None
        self._lines_above = 0

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples: list[list[float]] = []
        if self.failure:
            return samples
        try:
            rows = self._below_header(self._decoder.lines(lines))
            if self._rows:
                self._rows.read(rows, samples)
        except InputError as error:
            self.failure = Failure("input", str(error))
        if self._rows and self._rows.damaged:
            self.flags = frozenset({self._DAMAGE})
        return samples

    def failure_at_end(self) -> Failure | None:
        """The failure if no more rows come, because the last ones hold a number such as 1,234."""
        error = self._rows.ambiguity if self._rows else None
        return Failure("input", str(error)) if error else None

    def _below_header(self, lines: list[str]) -> list[str]:
        if self._rows:
            return lines
        for index, line in enumerate(lines):
            if shape := self._search.shape_of(line):
                self._rows = GrowingRows(self._file, shape, self._search.above, self._lines_above)
                return lines[index:]
            self._lines_above += 1
        return []
