"""Numbers as tables spell them: decimal commas, grouped digits, Fortran exponents, gaps."""

from __future__ import annotations

import re
from collections.abc import Iterable
from math import nan

_MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "null", "none", "missing"})
_NUMBER = re.compile(
    r"""[+–-]?(?:
        (?: \d+(?:\.\d*|,\d+)? | [.,]\d+
          | [1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d+)?
          | [1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?
          | [1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?
        )(?:[ed][+-]?\d+)?
        | \d*\.\d+[+-]\d{3}  # Fortran drops the E of an exponent with three digits
        | nan(?:\(\w*\))? | inf(?:inity)?
    )""",
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)
_EITHER = re.compile(r"[+–-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand, or one and a bit
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[+-]\d{3}$)")
_SPELLING = {" ": None, "'": None, "’": None, "–": "-", "d": "e", "D": "e"}
_TO_PYTHON = {
    ".": str.maketrans({**_SPELLING, ",": None}),
    ",": str.maketrans({**_SPELLING, ".": None, ",": "."}),
}


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that this cell proves, if it proves one."""
    if _EITHER.fullmatch(cell) or not is_number(cell):
        return None
    if cell.count(",") > 1 or cell.count(".") > 1:
        return "." if cell.count(",") > 1 else ","
    last = max(cell.rfind(","), cell.rfind("."))
    return cell[last] if last >= 0 else None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    return {mark for cell in cells if (mark := decimal_mark(cell))}


def reads_both_ways(cell: str) -> bool:
    return _EITHER.fullmatch(cell) is not None


def to_float(cell: str, mark: str) -> float:
    """The value of a number or a gap. ``mark`` decides only where the cell itself does not."""
    if is_missing(cell) or "nan" in cell.casefold():
        return nan
    plain = cell.translate(_TO_PYTHON[decimal_mark(cell) or mark])
    return float(_BARE_EXPONENT.sub("e", plain))
