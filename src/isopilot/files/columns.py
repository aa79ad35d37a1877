"""A table that has been read: named columns, which become numbers when they are asked for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.errors import InputError, suggest
from isopilot.files.dialect import SPACES, split
from isopilot.units.numbers import decimal_marks, has_ambiguous_comma, is_text, to_float

_UNIT_SUFFIX = re.compile(r"(.*\S)\s*(?:\[([^\]]*)\]|(?:(?<=\s)\(|（)(.*)[)）])")
_JOINT = "\x1f"  # separates cells that held the file's own separator in quotes
_SAMPLE = 200  # rows that are searched for a decimal mark
_WIDE = 50  # columns


class Cells(Protocol):
    """Where a table keeps its cells."""

    @property
    def separator(self) -> str:
        """What parts the cells of a row."""

    def text(self, index: int) -> list[str]:
        """A column's cells as text."""

    def numbers(self, index: int) -> Floats:
        """A column's numbers."""


@dataclass(frozen=True)
class ArrayCells:
    """The cells of a NumPy array, by column."""

    columns: Sequence[NDArray[np.generic]]
    separator: str = SPACES

    def text(self, index: int) -> list[str]:
        """A column's values as text."""
        return [str(value) for value in self.columns[index].tolist()]

    def numbers(self, index: int) -> Floats:
        """A column's values as floats."""
        return self.columns[index].astype(np.float64, copy=False)


@dataclass(frozen=True)
class TextCells:
    """The cells of a text table, as rows of equal width.

    Rows stay whole, since a string for each cell takes far more memory.
    """

    rows: Sequence[str]
    lines: Sequence[int]
    joint: str | None  # as str.split takes it
    separator: str
    source: str

    @classmethod
    def of(
        cls, rows: Sequence[str], lines: Sequence[int], separator: str, width: int, source: str
    ) -> TextCells:
        """The cells of these rows. A short row is padded with gaps, and a long one refused."""
        joint = None if separator == SPACES else separator
        if all(len(row.split(joint)) == width and '"' not in row for row in rows):
            return cls(rows, lines, joint, separator, source)
        even = []
        for row, line in zip(rows, lines, strict=True):
            cells = split(row, separator)
            if any(cells[width:]) or (joint is None and len(cells) < width):
                raise InputError(
                    f'"{_short(row)}" has {len(cells)} cells, but the table has {width} columns;'
                    " mend or remove the line",
                    file=source,
                    line=line,
                )
            even.append(_JOINT.join(cells) + _JOINT * (width - len(cells)))
        return cls(even, lines, _JOINT, separator, source)

    def text(self, index: int) -> list[str]:
        """A column's cells as they were written."""
        return [row.split(self.joint, index + 1)[index].strip() for row in self.rows]

    def numbers(self, index: int) -> Floats:
        """A column's numbers, with nan for a gap."""
        if "," not in self._marks and all(self.rows):
            if self._wide_block is not None:
                return self._wide_block[:, index].copy()
            with suppress(ValueError):  # NumPy reads plain numbers several times faster
                return np.loadtxt(self.rows, float, None, self.joint, usecols=index, ndmin=1)
        return self._spelt_numbers(index)

    def _spelt_numbers(self, index: int) -> Floats:
        cells = self.text(index)
        mark = self._decimal_mark(cells)
        whole = "\n".join(cells)
        if "_" not in whole and (mark == "." or "." not in whole):  # float() would take "1_0"
            plain = whole.replace(mark, ".").replace("D", "e").replace("d", "e").split("\n")
            with suppress(ValueError):
                return np.fromiter(map(float, plain), np.float64, len(cells))
        for cell, line in zip(cells, self.lines, strict=True):
            if is_text(cell):
                raise InputError(
                    f'"{_short(cell)}" in column {index + 1} is not a number; mend or remove it',
                    file=self.source,
                    line=line,
                )
        return np.array([to_float(cell, mark) for cell in cells])

    @cached_property
    def _wide_block(self) -> Floats | None:
        """All of a wide table of plain numbers, since each column alone costs a pass over it."""
        if self.rows and len(self.rows[0].split(self.joint)) > _WIDE:
            with suppress(ValueError):
                return np.loadtxt(self.rows, float, None, self.joint, ndmin=2)
        return None

    @cached_property
    def _marks(self) -> set[str]:
        rows = self.rows[:: max(1, len(self.rows) // _SAMPLE)]
        return decimal_marks(cell.strip() for row in rows for cell in row.split(self.joint))

    def _decimal_mark(self, cells: Sequence[str]) -> str:
        """The mark that the column proves, or else the table; "1,234" alone proves none."""
        stride = max(1, len(cells) // _SAMPLE)
        marks = decimal_marks(cells[::stride]) or self._marks
        if len(marks) != 1 and any(map(has_ambiguous_comma, cells)):
            marks = decimal_marks(cells) or marks  # the sample may have missed the proof
        if mark := settled_mark(marks, cells, self.separator):
            return mark
        row = next(row for row, cell in enumerate(cells) if has_ambiguous_comma(cell))
        raise ambiguous_comma(cells[row], self.source, self.lines[row])


@dataclass(frozen=True)
class Table:
    """Columns by name. With no header, they are called "1", "2" and so on.

    ``numeric`` holds the indices of the columns of numbers, ``lines`` the line of each row in the
    source, ``preamble`` the lines above the data, and ``notes`` what the user should be told.
    """

    source: str
    names: tuple[str, ...]
    units: tuple[str, ...]
    has_header: bool
    numeric: tuple[int, ...]
    preamble: tuple[str, ...]
    notes: tuple[str, ...]
    lines: Sequence[int] = field(repr=False)
    _cells: Cells = field(repr=False)

    @classmethod
    def of(
        cls,
        source: str,
        cells: Cells,
        lines: Sequence[int],
        numeric: Iterable[int],
        width: int,
        header: Sequence[str] | None,
        units: Sequence[str] | None = None,
        preamble: Sequence[str] = (),
        notes: Sequence[str] = (),
    ) -> Table:
        """A table of these cells, with the names and units that its header gives."""
        given = list(header or [""] * width)
        numeric = tuple(numeric)
        while len(given) > max(numeric, default=0) + 1 and not given[-1]:
            if any(cells.text(len(given) - 1)):
                break
            given.pop()  # a separator at the end of each line makes no column
        names = tuple(name or str(number) for number, name in enumerate(given, 1))
        below = [*(units or ()), *[""] * width]
        return cls(
            source,
            names,
            tuple(_unit(name, unit) for name, unit in zip(names, below, strict=False)),
            header is not None,
            numeric,
            tuple(preamble),
            tuple(notes),
            lines,
            cells,
        )

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def separator(self) -> str:
        """What parts the cells of a row; a space stands for any run of blanks."""
        return self._cells.separator

    def find(self, *names: str) -> int | None:
        """The index of the first of these names that the table has."""
        found = (find_column(self.names, name, self.source) for name in names)
        return next((index for index in found if index is not None), None)

    def index(self, name: str | int) -> int:
        """Where a column is. Case, spaces, underscores and a unit in brackets do not matter."""
        if isinstance(name, int):
            if -len(self.names) <= name < len(self.names):
                return name % len(self.names)
            raise InputError(
                f"there is no column {name + 1}; the table has {len(self.names)}", file=self.source
            )
        if (found := self.find(name)) is not None:
            return found
        cure = suggest(name, self.names) if self.has_header else "the table has no header"
        raise InputError(f'there is no column "{name}"; {cure}', file=self.source)

    def column(self, name: str | int, *, finite: bool = False) -> Floats:
        """A column's numbers, by name or index. A gap is nan, unless ``finite`` forbids it."""
        index = self.index(name)
        values = self._cells.numbers(index)
        if finite and not np.isfinite(values).all():
            row = int(np.argmin(np.isfinite(values)))
            raise InputError(
                f'column "{self.names[index]}" holds "{self.text(index)[row]}"; write a number',
                file=self.source,
                line=self.lines[row],
            )
        return values

    def text(self, name: str | int) -> list[str]:
        """A column's cells as they were written."""
        return self._cells.text(self.index(name))


def find_column(names: Sequence[str], wanted: str, source: str) -> int | None:
    """The index of a heading: as written, or else in any case and spacing, or without its unit."""
    for key in (str, _folded, _folded_without_unit):
        sought = wanted if key is str else _folded(wanted)
        found = [index for index, name in enumerate(names) if key(name) == sought]
        if len(found) > 1:
            places = " and ".join(str(index + 1) for index in found)
            message = f'"{wanted}" fits columns {places}; give them different names'
            raise InputError(message, file=source)
        if found:
            return found[0]
    return None


def settled_mark(proved: set[str], cells: Iterable[str], separator: str) -> str | None:
    """The decimal mark by which to read these cells, or None if it matters and is not known."""
    if len(proved) == 1:
        return min(proved)
    if not any(map(has_ambiguous_comma, cells)):
        return "."
    return "," if separator == ";" and not proved else None  # why a file has semicolons


def ambiguous_comma(cell: str, source: str, line: int) -> InputError:
    """The refusal of a cell such as 1,234 that nothing settles."""
    cure = "save the numbers with a decimal point and no grouping"
    message = f'the comma in "{cell}" may mark decimals or thousands; {cure}'
    return InputError(message, file=source, line=line)


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", "", name).casefold()


def _folded_without_unit(name: str) -> str:
    found = _UNIT_SUFFIX.fullmatch(name)
    return _folded(found[1] if found else name)


def _unit(name: str, below: str) -> str:
    if below[:1] + below[-1:] in ("[]", "()"):
        below = below[1:-1]
    found = _UNIT_SUFFIX.fullmatch(name)
    in_name = (found[2] or found[3] or "") if found else ""
    return next((unit.strip() for unit in (below, in_name) if unit.strip("- ")), "")


def _short(text: str) -> str:
    return text if len(text) <= 60 else text[:59] + "…"
