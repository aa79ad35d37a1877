"""Finds the header of a growing table, by the names of the columns that are wanted."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from isopilot.errors import InputError, suggest
from isopilot.files.columns import find_column
from isopilot.files.dialect import SEPARATORS, SPACES, header_readings, is_comment, uncomment
from isopilot.files.growing_rows import RowShape
from isopilot.units.numbers import is_number

_MOST_ABOVE = 200  # lines before the first row
_NUMBERS = re.compile(r"[-+.,;|\deE\s]*\d[,;|\s]*")


class HeaderSearch:
    """Takes a table's lines until its first row comes.

    A title or a remark may name the columns too, so that row chooses among such lines: the nearest
    that it fits, and a comment only as the last resort.
    """

    def __init__(self, source: str, names: Sequence[str]) -> None:
        self.above: list[str] = []
        self._source = source
        self._names = names
        self._headers: list[tuple[str, RowShape]] = []  # the best first
        self._repeated_name: InputError | None = None

    def shape_of(self, line: str) -> RowShape | None:
        """The shape of the rows if this line is the first; InputError if there can be none."""
        line = line.strip("\r ")
        if not line:
            return None
        if headers := [(line, shape) for shape in self._shapes(line)]:
            self._headers = sorted(headers + self._headers, key=lambda each: is_comment(each[0]))
        elif not is_comment(line):
            for header, shape in self._headers:
                if _fits(line, header, shape):
                    return shape
        if len(self.above) > _MOST_ABOVE or (not self._headers and _NUMBERS.fullmatch(line)):
            raise self._repeated_name or InputError(self._misfit(line))
        self.above.append(line)
        return None

    def _shapes(self, line: str) -> Iterator[RowShape]:
        """Each way to read the line as a header, by its own separators first."""
        for separator in sorted(SEPARATORS, key=lambda each: each != SPACES and each not in line):
            for cells in header_readings(line, separator):
                try:
                    found = [find_column(cells, name, self._source) for name in self._names]
                except InputError as error:
                    self._repeated_name = error
                    continue
                places = tuple(place for place in found if place is not None)
                if len(places) == len(found):
                    width = max(at for at, cell in enumerate(cells) if cell) + 1
                    yield RowShape(separator, places, width, width)

    def _misfit(self, line: str) -> str:
        if self._headers:
            return (
                f'in {self._source}, rows such as "{line[:60]}" do not fit the header '
                f'"{self._headers[0][0][:60]}"; give both the same columns and separator'
            )
        if not self.above:
            return f"{self._source} has no header; write the names of its columns first"
        cells = [cell.strip('"') for cell in re.split(r"[,;|\s]+", uncomment(self.above[-1]))]
        name = next((name for name in self._names if name not in cells), self._names[0])
        return f'{self._source} has no column "{name}"; {suggest(name, cells)}'


def _fits(row: str, header: str, shape: RowShape) -> bool:
    cells = shape.cells(row)
    if cells is None:
        return False
    if shape.separator == SPACES or shape.separator in header:
        return any(is_number(cells[place]) for place in shape.places)
    return len(cells) > 1 and all(map(is_number, cells))  # a separator that the header lacks
