"""Reads the rows of a table one by one as it grows, by the rules of a whole table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np

from isopilot.errors import InputError
from isopilot.files.columns import Table, ambiguous_comma, settled_mark
from isopilot.files.dialect import SPACES, has_content, split, without_remark
from isopilot.units.numbers import decimal_marks, is_number, is_text, reads_both_ways, to_float

_OPENING = 20  # rows that are searched for a decimal mark even if they look plain
_MOST_HELD = 200  # rows that may wait for a later one to prove the decimal mark
_MANY = 50  # lines, from which NumPy is the faster


@dataclass(frozen=True)
class RowShape:
    """How a row splits into cells, and which of them are wanted."""

    separator: str
    places: tuple[int, ...]
    width: int
    least: int  # cells that a row must have

    def cells(self, row: str) -> list[str] | None:
        """The cells of a row that fits. Words may trail it, but a number too many is a shift."""
        cells = split(without_remark(row), self.separator)
        shifted = len(cells) > self.width and not _ends_row(cells[self.width])
        return None if len(cells) < self.least or shifted else cells[: self.width]


class GrowingRows:
    """Turns the lines under a header into the numbers of the wanted columns.

    A row that does not fit, or has no number in any wanted column, is left out and sets
    ``damaged``. A row with a number such as 1,234 is held until a later one proves its meaning.
    """

    def __init__(self, source: str, shape: RowShape, above: Sequence[str], line: int) -> None:
        self.damaged = False
        self._source = source
        self._shape = shape
        self._joint = None if shape.separator == SPACES else shape.separator  # for str.split
        self._above = {each.strip() for each in above}  # written again after a restart
        self._line = line  # the number of the last line that was read
        self._keeps_gaps = False
        self._begins_with_number: bool | None = None
        self._unsearched = _OPENING
        self._held: list[tuple[int, list[str]]] = []
        self._table_marks: set[str] = set()
        self._column_marks: dict[int, set[str]] = {place: set() for place in shape.places}
        self._assumed: dict[int, str] = {}  # the mark by which a column's 1,234 or 1.234 was read
        self._plain_mark: str | None = None  # by which rows may be read without a search

    @classmethod
    def like(cls, table: Table, places: Sequence[int]) -> GrowingRows:
        """A reader for the file whose opening is ``table``. As in that, a gap is nan."""
        least = max(*table.numeric, *places) + 1
        shape = RowShape(table.separator, tuple(places), len(table.names), least)
        rows = cls(table.source, shape, table.preamble, table.lines[0] - 1)
        rows._keeps_gaps = True
        rows._column_marks = {place: decimal_marks(table.text(place)) for place in places}
        return rows

    @property
    def ambiguity(self) -> InputError | None:
        """Why rows are held, if any are."""
        if not self._held:
            return None
        line, cells = self._held[0]
        cell = next(cells[at] for at in self._shape.places if not self._mark(at, cells[at]))
        return ambiguous_comma(cell, self._source, line)

    def read(self, lines: Sequence[str], into: list[list[float]]) -> None:
        """Append the samples of the next lines; those before an InputError are kept."""
        unread = iter(lines)
        while not self._plain_mark and (line := next(unread, None)) is not None:
            self._line += 1
            self._spelt_row(line, into)
        rest = list(unread)
        if len(rest) > _MANY and (block := self._plain_block(rest)):
            self._line += len(rest)
            into.extend(block)
        else:
            self._plain_rows(rest, into)

    def _plain_block(self, lines: list[str]) -> list[list[float]]:
        """The samples of these lines, read at once by NumPy; none unless all are plain numbers."""
        text = "\n".join(lines)
        if not text.strip() or self._plain_mark == self._joint:
            return []
        if self._plain_mark == "," or "D" in text:
            lines = _for_float(text, self._plain_mark).split("\n")
        try:
            table = np.loadtxt(lines, delimiter=self._joint, comments=None, ndmin=2)
        except ValueError:
            return []
        return table[:, self._shape.places].tolist() if table.shape[1] == self._shape.width else []

    def _plain_rows(self, lines: list[str], into: list[list[float]]) -> None:
        """Reads by ``float`` the rows that it can read, which is five times as fast."""
        separator, places, width = self._shape.separator, self._shape.places, self._shape.width
        for line in lines:
            self._line += 1
            cells = split(line, separator) if '"' in line else line.split(self._joint)
            fits = len(cells) == width or (len(cells) > width and _ends_row(cells[width]))
            mark = self._plain_mark
            if mark and fits and (line[:1].isdigit() or self._may_begin_row(cells[0].strip())):
                try:
                    if mark == "." and "D" not in line:
                        into.append([float(cells[place]) for place in places])
                    else:
                        into.append([float(_for_float(cells[place], mark)) for place in places])
                except ValueError:
                    pass
                else:
                    continue
            self._spelt_row(line, into)

    def _may_begin_row(self, cell: str) -> bool:
        """Whether a first cell is like those before it, and so begins no comment or total."""
        if self._begins_with_number:
            return cell.lstrip("+-.")[:1].isdigit()
        return cell[:1].isalnum()

    def _spelt_row(self, line: str, into: list[list[float]]) -> None:
        """Reads any row, and learns from it which decimal mark the table has."""
        if not has_content(line) or line.strip() in self._above:
            return
        cells = self._shape.cells(line.strip("\r "))
        if cells is None or not self._is_data(cells):
            self.damaged = True
            return
        if self._begins_with_number is None:
            self._begins_with_number = is_number(cells[0])
        self._learn_marks(cells)
        self._held.append((self._line, cells))
        while self._held and (sample := self._sample(self._held[0][1])):
            into.append(sample)
            del self._held[0]
        if len(self._held) > _MOST_HELD and (error := self.ambiguity):
            raise error
        self._unsearched -= 1
        marks = {*self._table_marks, *self._assumed.values()} or {"."}
        settled = self._unsearched <= 0 and not self._held and len(marks) == 1
        self._plain_mark = marks.pop() if settled else None

    def _is_data(self, cells: list[str]) -> bool:
        if self._begins_with_number and cells[0][:1].isalpha() and is_text(cells[0]):
            return False  # such as "Total, 12"
        wanted = [cells[place] for place in self._shape.places]
        return any(map(is_number, wanted)) or (self._keeps_gaps and not any(map(is_text, wanted)))

    def _learn_marks(self, cells: list[str]) -> None:
        self._table_marks |= decimal_marks(cells)
        for place, marks in self._column_marks.items():
            marks.update(decimal_marks([cells[place]]))
            assumed = self._assumed.get(place)
            if assumed and assumed not in (marks or self._table_marks or {assumed}):
                raise InputError(
                    f'column {place + 1} was read with "{assumed}" as its decimal mark, but this'
                    " row has the other; write the numbers with a decimal point and no grouping",
                    file=self._source,
                    line=self._line,
                )

    def _mark(self, place: int, cell: str) -> str | None:
        marks = self._column_marks[place] or self._table_marks
        return settled_mark(marks, [cell], self._shape.separator)

    def _sample(self, cells: list[str]) -> list[float] | None:
        """The wanted numbers of a row, or None while one of them could be read in two ways."""
        sample = []
        for place in self._shape.places:
            cell = cells[place]
            mark = self._mark(place, cell)
            if mark is None:
                return None
            if reads_both_ways(cell):
                self._assumed[place] = mark
            self.damaged |= is_text(cell)
            sample.append(nan if is_text(cell) else to_float(cell, mark))
        return sample


def _ends_row(cell: str) -> bool:
    """Whether a cell beyond the last column is empty or a remark; a number means a shift."""
    return not is_number(cell.strip())


def _for_float(text: str, mark: str | None) -> str:
    """The text as ``float`` reads it. Among decimal commas, a point is made unreadable."""
    text = text.replace("D", "e")
    return text.replace(".", "?").replace(",", ".") if mark == "," else text
