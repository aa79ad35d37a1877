"""Reads a table of any length piece by piece, keeping only its numbers."""

from __future__ import annotations

import io
import warnings
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.files.columns import Table
from isopilot.files.dialect import SPACES
from isopilot.files.tables import parse_table
from isopilot.files.text import MEBIBYTE, ZIP, is_plain, joined

_OPENING = MEBIBYTE  # a table that ends within twice this is read in one piece
_GUIDE = 200  # rows of the opening that go before each later piece, to show its layout


def parse_long_table(pieces: Iterable[bytes], source: str) -> Table:
    """The table in these pieces of whole lines. Of a long one, text is kept only at the start."""
    rest = _gathered(pieces)
    opening, second, third = next(rest, b""), next(rest, b""), next(rest, b"")
    if not third or not is_plain(opening[:4096]) or opening.startswith(ZIP):
        return parse_table(joined(chain([opening, second, third], rest), source), source)
    columns = _Numbers(opening, source)
    piece = second
    for following in chain([third], rest):
        columns.add(piece, last=False)
        piece = following
    columns.add(piece, last=True)
    notes = tuple(dict.fromkeys(columns.notes))
    return replace(columns.first, notes=notes, lines=range(columns.length), _cells=columns)


def _gathered(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Pieces of a useful size. What is left joins the last, so that it has rows to judge by."""
    ready, growing = b"", bytearray()
    for piece in pieces:
        growing += piece
        if len(growing) >= _OPENING // 2 and growing.endswith(b"\n"):
            yield from filter(None, [ready])
            ready, growing = bytes(growing), bytearray()
    yield ready + growing


class _Numbers:
    """The numbers of each column so far, or the fault that the column has."""

    def __init__(self, opening: bytes, source: str) -> None:
        self.first = parse_table(opening, source)
        self.separator = self.first.separator
        self.notes = list(self.first.notes)
        self.length = 0
        self._lines = opening.count(b"\n")
        self._guide_rows = min(_GUIDE, len(self.first))
        self._guide_lines = self.first.lines[self._guide_rows - 1]
        self._guide = b"\n".join(opening.split(b"\n", self._guide_lines)[:-1]) + b"\n"
        self._columns = {index: array("d") for index in self.first.numeric}
        self._faults: dict[int, InputError] = {}
        self._take(self.first, 0)
        # Only where NumPy reads the opening as the table's reader does may it read the rest.
        rows = opening.split(b"\n", self.first.lines[0] - 1)[-1]
        plain = self._plain(rows)
        self._is_plain = plain is not None and all(
            np.array_equal(plain[:, at], np.frombuffer(x)) for at, x in self._columns.items()
        )

    def add(self, piece: bytes, *, last: bool) -> None:
        """Take in the next lines. The last ones may be cut off, or be totals."""
        if self._is_plain and not last and (plain := self._plain(piece)) is not None:
            for index, values in self._columns.items():
                values.frombytes(plain[:, index].tobytes())
            self.length += len(plain)
        else:
            shift = self._lines - self._guide_lines
            table = parse_table(self._guide + piece, self.first.source, shift=shift)
            if len(table.names) != len(self.first.names):
                message = "from about here the table has other columns; split the file"
                raise InputError(message, file=table.source, line=self._lines + 1)
            self.notes += table.notes
            self._take(table, self._guide_rows)
        self._lines += piece.count(b"\n")

    def _plain(self, rows: bytes) -> Floats | None:
        joint = None if self.separator == SPACES else self.separator
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of a piece with no rows
                found = np.loadtxt(io.BytesIO(rows), delimiter=joint, comments=None, ndmin=2)
        except ValueError:
            return None
        return found if found.shape[1] == len(self.first.names) else None

    def _take(self, table: Table, skipped: int) -> None:
        for index, values in self._columns.items():
            try:
                values.frombytes(table.column(index)[skipped:].tobytes())
            except InputError as error:
                self._faults.setdefault(index, error)
        self.length += len(table) - skipped

    def text(self, index: int) -> list[str]:
        """A column's first cells."""
        return self.first.text(index)

    def numbers(self, index: int) -> Floats:
        """A column's numbers."""
        if index in self._faults:
            raise self._faults[index]
        if index not in self._columns:
            self.first.column(index)  # its words are refused, with their line
            raise InputError(f"column {index + 1} begins with no numbers", file=self.first.source)
        return np.frombuffer(self._columns[index])
