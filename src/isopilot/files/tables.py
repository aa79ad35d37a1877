"""Reads a table as people save it: CSV, TSV, columns of spaces, a workbook or an array."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence

import numpy as np

from isopilot.errors import InputError
from isopilot.files import dialect as dialects
from isopilot.files.columns import ArrayCells, Table, TextCells
from isopilot.files.dialect import BLANK, RULE, SPACES, TableDialect, is_units, split
from isopilot.files.legends import special_header
from isopilot.files.text import NPY, ZIP, FilePath, decode, joined, name_of, whole_lines
from isopilot.files.workbooks import sheet_text
from isopilot.units.numbers import is_missing, is_number, is_text

__all__ = ["Table", "parse_table", "read_table"]

_SAMPLE = 150  # rows from which the layout is worked out
_MOST_ABOVE = 1000  # title rows
_MOST_BELOW = 20  # rows of totals and remarks
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)  # Excel's first line
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_SPOILT = re.compile(r"#[A-Z/0]+[!?]|\S+ ?[+-]?\d+[.,]\d+")  # "#DIV/0!", "about 2.5"


def read_table(path: FilePath) -> Table:
    """Read a whole table, whatever its encoding, separator, decimal mark and title rows.

    Args:
        path: A text file, gzipped or not, ``.npy``, ``.xlsx``, or ``-`` for standard input.

    Returns:
        The table. Its ``column(name)`` gives a column's numbers, and ``names`` the headings.

    Raises:
        InputError: If the file cannot be read, holds no table, or exceeds 256 MiB unpacked.
    """
    notes: list[str] = []
    data = joined(whole_lines(path, notes), path)
    return parse_table(data, name_of(path), notes=notes)


def parse_table(data: bytes, source: str, *, notes: Sequence[str] = (), shift: int = 0) -> Table:
    """The table in these bytes. Messages call them ``source``, and add ``shift`` to each line."""
    if data.startswith(NPY):
        return _array_table(data, source)
    if data.startswith(ZIP):
        text, more = sheet_text(data, source)
        return _TextTable(text, source, [*notes, *more], "\t").read()
    return _TextTable(decode(data, source), source, notes, shift=shift).read()


def _array_table(data: bytes, source: str) -> Table:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, SyntaxError) as error:
        raise InputError(f"this is no whole array of numbers ({error})", file=source) from None
    names = array.dtype.names
    if array.size == 0 or array.ndim not in ((1,) if names else (1, 2)):
        raise InputError(f"the array has shape {array.shape}; save rows of columns", file=source)
    if names:
        columns = [array[name] for name in names]
    else:
        columns = [array.ravel()] if array.shape[0] in (1, array.size) else list(array.T)
    if any(column.dtype.kind not in "biuf" or column.ndim != 1 for column in columns):
        raise InputError(f"the array holds {array.dtype}; save real numbers", file=source)
    lines = range(1, len(columns[0]) + 1)
    return Table.of(source, ArrayCells(columns), lines, range(len(columns)), len(columns), names)


class _TextTable:
    """Narrows the lines of a file down to the rows of its table."""

    def __init__(
        self,
        text: str,
        source: str,
        notes: Sequence[str],
        separator: str | None = None,
        shift: int = 0,
    ) -> None:
        self.shift = shift
        self.source = source
        self.notes = list(notes)
        self.all = text.split("\n")
        if '"' in text:
            _join_quoted_lines(self.all)
        self.declared = separator
        if declared := _DECLARED.fullmatch(self.all[0]):
            self.declared, self.all[0] = declared[1], ""
        self.lines = [
            number
            for number, line in enumerate(self.all, 1)
            if line[:1].isdigit() or dialects.has_content(line)
        ]
        self.rows = [self.all[number - 1] for number in self.lines]
        if "#" in text:
            self.rows = list(map(dialects.without_remark, self.rows))

    def read(self) -> Table:
        if not self.rows:
            raise InputError("it holds no rows of data", file=self.source)
        sample = self._sample()
        dialect = TableDialect.of(sample, self.declared or self._separator(sample))
        start = self._first_row(dialect)
        above = [line.strip(" ") for line in self.all[: self.lines[start] - 1]]
        above = [line for line in above if line.strip(BLANK) and not RULE.fullmatch(line)]
        raw = [line for line in self.all[: self.lines[start] - 1] if line.strip()]
        special = special_header(raw, dialect.width) if dialect.separator in " \t" else None
        names, units = special or _header(above, dialect)
        if names is None and start and self._is_heading(self.rows[start - 1], dialect):
            raise InputError(
                f"the header has {len(split(self.rows[start - 1], dialect.separator))} names, but"
                f" the rows have {dialect.width} cells; give each column one name",
                file=self.source,
                line=self.lines[start - 1],
            )
        headings = set(self.rows[:start])
        del self.rows[:start], self.lines[:start]
        unended = self.lines[-1] == len(self.all)
        if self.shift:
            self.lines = [line + self.shift for line in self.lines]
        self._drop_ends(dialect, unended=unended)
        self._drop_repeated(headings)
        width = max(dialect.width, len(names or ()))
        cells = TextCells.of(self.rows, self.lines, dialect.separator, width, self.source)
        numeric = [index for index, is_numeric in enumerate(dialect.numeric) if is_numeric]
        return Table.of(
            self.source, cells, self.lines, numeric, width, names, units, above, self.notes
        )

    def _sample(self) -> list[str]:
        stride = max(1, len(self.rows) // _SAMPLE)
        return [row.strip(" ") for row in self.rows[stride // 2 :: stride]]

    def _separator(self, sample: Sequence[str]) -> str:
        if not dialects.may_be_decimal_commas(sample):
            return dialects.find_separator(sample)
        first = next(i for i, row in enumerate(self.rows) if row.strip().lstrip("+-")[:1].isdigit())
        above = [line for line in self.all[: self.lines[first] - 1] if line.strip()]
        rows = [row.strip() for row in self.rows[first : first + 1000]]
        if separator := dialects.separator_of_pairs(rows, above[-1] if above else None):
            return separator
        raise InputError(
            f'"{rows[0]}" may be two columns, or one number with a decimal comma;'
            " add a header that names the columns",
            file=self.source,
            line=self.lines[first],
        )

    def _first_row(self, dialect: TableDialect) -> int:
        rows = self.rows[:_MOST_ABOVE]
        if not any(dialect.numeric):  # a table of words: the first full row is its header
            full = (i for i, row in enumerate(rows) if all(dialect.names(row) or [""]))
            if dialect.width > 1 and (start := next(full, len(rows)) + 1) < len(rows):
                return start
        for index, row in enumerate(rows):
            if dialect.is_data(row) and not _only_looks_like_data(rows, index, dialect):
                return _with_faulty_rows(rows, index, dialect)
        raise InputError("it holds no rows of numbers", file=self.source)

    @staticmethod
    def _is_heading(row: str, dialect: TableDialect) -> bool:
        """Whether a row is meant as a header. Words parted only by spaces are taken as a title."""
        cells = split(row, dialect.separator)
        return dialect.separator != SPACES and len(cells) > 1 and all(map(is_text, cells))

    def _drop_ends(self, dialect: TableDialect, *, unended: bool) -> None:
        if unended and _is_cut_off(self.rows[-1000:], dialect):
            self._drop_last("is cut off")
        for _ in range(_MOST_BELOW):
            if len(self.rows) > 1 and dialect.is_label(self.rows[-1]):
                self._drop_last("is no row of numbers")

    def _drop_last(self, why: str) -> None:
        self.rows.pop()
        self.notes.append(f"line {self.lines.pop()} {why}, and was left out")

    def _drop_repeated(self, headings: set[str]) -> None:
        """Drops the header where it is written again, as by a program that was restarted."""
        if headings and not headings.isdisjoint(self.rows):
            kept = [index for index, row in enumerate(self.rows) if row not in headings]
            self.notes.append("the header appears more than once; the parts were joined")
            self.rows = [self.rows[index] for index in kept]
            self.lines = [self.lines[index] for index in kept]


def _join_quoted_lines(lines: list[str]) -> None:
    """Puts a quoted cell that spans lines on its first line, and leaves the others empty."""
    for start, line in enumerate(lines):
        if line.count('"') % 2 and _OPEN_QUOTE.search(line.replace('""', "")):
            ends = range(start + 1, min(start + 10, len(lines)))
            if end := next((end for end in ends if lines[end].count('"') % 2), None):
                lines[start] = " ".join(lines[start : end + 1])
                lines[start + 1 : end + 1] = [""] * (end - start)


def _only_looks_like_data(rows: Sequence[str], index: int, dialect: TableDialect) -> bool:
    """Whether a row of numbers is a title such as "2024,,", or the header that pandas makes up."""
    cells = split(rows[index], dialect.separator)
    if index == 0 and cells == ["", *map(str, range(len(cells) - 1))]:
        return True
    whole = len(cells) >= dialect.width and not any(
        map(is_missing, dialect.number_cells(rows[index]))
    )
    return not whole and any(dialect.is_label(row) for row in rows[index + 1 : index + 3])


def _with_faulty_rows(rows: Sequence[str], start: int, dialect: TableDialect) -> int:
    """Takes in the rows just above the first sound one that are data with a fault or a gap."""
    if start > 1 and _is_spoilt_row(rows[start - 1].strip(), dialect):
        return _with_faulty_rows(rows, start - 1, dialect)
    while start and not dialect.is_label(rows[start - 1]):
        cells = split(rows[start - 1], dialect.separator)
        if (
            len(cells) != dialect.width
            or is_units(cells)
            or _only_looks_like_data(rows, start - 1, dialect)
        ):
            break
        if not any(map(is_number, cells)) and not cells[0].lstrip("+-")[:1].isdigit():
            break
        start -= 1
    return start


def _is_spoilt_row(row: str, dialect: TableDialect) -> bool:
    """Whether a row is all numbers but for one spoilt cell, and so is data and not the header."""
    cells = [row] if dialect.width == 1 else split(row, dialect.separator)
    odd = [cell for cell in cells if not is_number(cell)]
    if len(cells) != dialect.width or len(odd) != 1:
        return False
    return (is_missing(odd[0]) and odd[0] != "-") or _SPOILT.fullmatch(odd[0]) is not None


def _header(
    above: Sequence[str], dialect: TableDialect
) -> tuple[list[str] | None, list[str] | None]:
    """The names and the units, from the lines above the data. A comment is the last resort."""
    plain = [line for line in above if not dialects.is_comment(line)]
    for lines in (plain[-2:], above[-2:]):
        upper = dialect.names(lines[0]) if len(lines) == 2 else None
        lower = dialect.names(lines[-1]) if lines else None
        joint = "\t" if dialect.separator == SPACES else dialect.separator
        titled = [joint in line for line in lines] == [False, True]
        if upper and lower and not titled and _are_names_over_units(upper, lower, dialect):
            return upper, lower
        if lower and (dialect.width < 3 or any(lower[1:])):
            return lower, None
    return None, None


def _are_names_over_units(
    upper: Sequence[str], lower: Sequence[str], dialect: TableDialect
) -> bool:
    title = dialect.width == 1 and len(upper[0].split()) > 1
    return is_units(lower) and all(upper[1:]) and not is_units(upper) and not title


def _is_cut_off(rows: Sequence[str], dialect: TableDialect) -> bool:
    """Whether a last row with no line end is shorter than its writer meant it to be."""
    *earlier, last = (split(row, dialect.separator) for row in rows)
    if not earlier or dialect.is_label(rows[-1]):
        return False
    if len(last) < min(map(len, earlier)):
        return True
    ends = [cells[-1] for cells in earlier]
    # A table of under 20 rows was typed, and a fault in it must be shown.
    if len(ends) < 20 or not all(map(is_number, ends)):
        return False
    shortest = min(len(end.lstrip("+-")) for end in ends)
    return not is_number(last[-1]) or len(last[-1].lstrip("+-")) < shortest
