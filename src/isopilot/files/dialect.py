"""Works out how a text table is laid out: its separator, its header, and where its rows are."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from isopilot.units.numbers import is_missing, is_number, is_text

SPACES = " "
SEPARATORS = ("\t", ";", "|", ",", SPACES)  # the first wins a tie
BLANK = ' \t\f,;|"'  # a row of only these is empty
RULE = re.compile(r"[-=_+|:\s]*[-=_]{3}[-=_+|:\s]*")
_REMARK = re.compile(r'\s+#(?!N/A)(?:\s[^"]*)?$')
_COMMENT = re.compile(r"(?:#(?!N/A|[A-Z/0]+[!?]$)|%|!|//|@)+\s*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NAME = re.compile(r'"([^"]*)"|(\S+(?:\s+(?:\[[^\]]*\]|\([^)]*\)))?)')  # keeps "p [bar]" whole
_ONE_COMMA = re.compile(r"[+-]?\d+(,\d+([eEdD][+-]?\d+)?)?")
_UNIT = re.compile(
    r"\[.*\]|\(.*\)|(?![^/]+ [(\[][^)\]]*/)[^/]{0,12}/.{1,20}"  # but "rho (g/mL)" is a name
    r"|-*|1|%|wt ?%|°?[CK]|[kMm]?Pa|m?bar|atm|torr|[kM]?J|eV|kcal"
    r"|[fpnmµ]?s|m?mol|[mk]?g|(A|Å|nm|cm|m)\^?[23²³]?|#|counts?|cycles?|steps?|molecules|units?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TableDialect:
    """The separator of a text table, and which of its columns hold numbers."""

    separator: str
    numeric: tuple[bool, ...]  # for each column, whether it holds numbers

    @classmethod
    def of(cls, rows: Sequence[str], separator: str) -> TableDialect:
        """The columns that most of these rows have."""
        split_rows = [split(row, separator) for row in rows]
        split_rows = [cells for cells in split_rows if any(map(is_number, cells))] or split_rows
        widths = Counter(len(cells) for cells in split_rows)
        width = max(widths, key=lambda each: (widths[each], each))
        columns = zip(*(cells for cells in split_rows if len(cells) == width), strict=True)
        return cls(separator, tuple(_mostly_numbers(column) for column in columns))

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.numeric)

    def number_cells(self, row: str) -> list[str]:
        """The cells of a row that lie where numbers belong."""
        cells = zip(split(row, self.separator), self.numeric, strict=False)
        return [cell for cell, numeric in cells if numeric]

    def is_data(self, row: str) -> bool:
        """Whether a row has a number, and no words, where numbers belong."""
        cells = self.number_cells(row)
        return any(map(is_number, cells)) and not any(map(is_text, cells))

    def is_label(self, row: str) -> bool:
        """Whether the row begins with words where a number belongs, as "Total, 12" does."""
        filled = [cell for cell in self.number_cells(row) if not is_missing(cell)]
        return bool(filled) and is_text(filled[0]) and not filled[0].lstrip("+-")[:1].isdigit()

    def names(self, line: str) -> list[str] | None:
        """The line as a header, if it has a name for each column."""
        for cells in header_readings(line, self.separator):
            beyond = cells[self.width :]
            fits = not beyond or (self.separator != SPACES and (self.width > 1 or not any(beyond)))
            if len(cells) >= self.width and any(cells) and fits:
                return cells
        return None


def header_readings(line: str, separator: str) -> list[list[str]]:
    """The ways to split a header over rows with this separator into names, the likeliest first."""
    line = uncomment(line)
    if separator == SPACES:
        words = [_words(line, _WORD), _words(line, _NAME), re.split(r"\s{2,}|\t", line)]
        return [*words, split(line, ","), [line.strip('"')]]
    cells = split(line, separator)
    return [cells, [*cells, ""] if len(cells) > 1 else _words(line, _NAME)]


def _mostly_numbers(cells: Sequence[str]) -> bool:
    numbers = sum(map(is_number, cells))
    return numbers > 0 and numbers >= sum(map(is_text, cells))


def has_content(line: str) -> bool:
    """Whether a line is more than a blank row, a comment or a rule of dashes."""
    bare = line.strip().strip(BLANK).strip()
    if bare[-1:].isdigit() and bare[0] in "-+.0123456789":
        return True
    return bool(bare) and not is_comment(line.lstrip()) and not RULE.fullmatch(bare)


def without_remark(row: str) -> str:
    """A row without the "# remark" at its end."""
    return _REMARK.sub("", row) if "#" in row else row


def is_comment(line: str) -> bool:
    """Whether a line begins with #, %, !, // or @, and is no spreadsheet's error such as #N/A."""
    return _COMMENT.match(line.lstrip('"')) is not None


def uncomment(line: str) -> str:
    """A line without the mark that makes it a comment."""
    found = _COMMENT.match(line)
    if not found or line[found.end() : found.end() + 1] in (",", ";"):  # a column called "#"
        return line
    return line[found.end() :]


def split(row: str, separator: str) -> list[str]:
    """The cells of a row, without their quotes and surrounding spaces."""
    if separator == SPACES:
        return _words(row, _WORD) if '"' in row else row.split()
    if '"' in row and len(row) < csv.field_size_limit():
        cells = next(csv.reader([row], delimiter=separator, skipinitialspace=True))
    else:
        cells = row.split(separator)
    return [cell.strip() for cell in cells]


def _words(row: str, pattern: re.Pattern[str]) -> list[str]:
    return [quoted or bare for quoted, bare in pattern.findall(row)]


def find_separator(rows: Sequence[str]) -> str:
    """The separator that leaves the most digits inside numbers."""
    with_digits = [row for row in rows if re.search(r"\d", row)] or rows
    candidates = [
        separator
        for separator in SEPARATORS
        if separator == SPACES or any(len(split(row, separator)) > 1 for row in with_digits)
    ]

    def merit(separator: str) -> tuple[int, bool]:
        cells = [split(row, separator) for row in with_digits]
        numbers = "".join(cell for row in cells for cell in row if is_number(cell))
        usual = separator == SPACES or 2 * sum(len(row) > 1 for row in cells) >= len(cells)
        return sum(map(str.isdigit, numbers)), usual

    return max(candidates, key=merit)


def may_be_decimal_commas(rows: Sequence[str]) -> bool:
    """Whether rows such as ``12,5`` could be one column as well as two."""
    data = [row for row in rows if row.lstrip("+-")[:1].isdigit()]
    return any("," in row for row in data) and all(_ONE_COMMA.fullmatch(row) for row in data)


def separator_of_pairs(rows: Sequence[str], heading: str | None) -> str | None:
    """The separator of rows such as ``12,5``: a comma, SPACES for one column, or None if unsure."""
    pairs = [row.split(",") for row in rows if _ONE_COMMA.fullmatch(row)]
    fraction = any(len(pair) == 2 and re.match(r"0\d", pair[1]) for pair in pairs)
    if heading is not None and len(split(heading, ",")) == 2 and not fraction:
        return ","
    steps = {int(b[0]) - int(a[0]) for a, b in pairwise(pairs) if len(a[0] + b[0]) < 40}
    if len(pairs) > 3 and len(steps) == 1 and min(steps) > 0 and not fraction:
        return ","  # the first column counts the rows
    if fraction or heading is not None or any(len(pair) == 1 for pair in pairs[:-1]):
        return SPACES
    return None


def is_units(cells: Sequence[str]) -> bool:
    """Whether a row holds only units, as one under a header may."""
    return all(_UNIT.fullmatch(cell) for cell in cells)
