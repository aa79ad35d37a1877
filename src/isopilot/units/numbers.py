"""The one parser of numbers, typed or in a table: decimal commas, groups, Fortran exponents."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from math import nan

from isopilot.errors import InputError

_MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "null", "none", "missing"})
_NUMBER = re.compile(
    r"""[+–-]?(?:
        (?: \d+(?:\.\d*|,\d+)? | [.,]\d+
          | [1-9]\d{0,2}(?:[ _'’]\d{3})+(?:\.\d*|,\d+)?
          | (?:\d+ | [1-9]\d{0,2}(?:[ _'’]\d{3})+) [.,] (?:\d{3}[_'’])+ \d{1,3}
          | [1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?
          | [1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?
        )(?:[ed][+-]?\d+)?
        | \d*\.\d+[+-]\d{3}  # Fortran drops the E of an exponent with three digits
        | nan(?:\(\w*\))? | inf(?:inity)?
    )""",
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)
_EITHER = re.compile(r"[+–-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand, or one and a bit
_LEADING = re.compile(r"([-+–]?[.,]?\d(?:[\d.,_'’]|\s(?=\d{3}))*(?:[eEdD][-+]?\d+)?)\s*(.*)", re.S)
_POWER = re.compile(r"(?:([-+]?\d[\d.,]*) *[×x*·⋅] *)?10 *(?:\^|\*\*) *([-+–]?\d+)(?![\d.,]) *(.*)")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[+-]\d{3}$)")
_SPELLING = {" ": None, "_": None, "'": None, "’": None, "–": "-", "d": "e", "D": "e"}
_TO_PYTHON = {
    ".": str.maketrans({**_SPELLING, ",": None}),
    ",": str.maketrans({**_SPELLING, ".": None, ",": "."}),
}
_PERCENT = re.compile(r"\s*(?:%|per ?cent|pct)$", re.IGNORECASE)


class TypedReal(float):
    """A number that remembers how it was typed: 2024.10 is another name than 2024.1."""

    typed: str


class TypedInteger(int):
    """The same for a whole number, such as 2024_10."""

    typed: str


def as_typed(value: object) -> str:
    """A value as text, spelt as it was in its file."""
    return getattr(value, "typed", None) or str(value)


def with_percent_sign(text: str) -> str:
    """The text with a percentage in its one spelling: "2 percent" is "2%"."""
    return _PERCENT.sub("%", text)


def parse_whole(value: object) -> int:
    """A count, such as ``100000``, ``100,000``, ``100 000`` or ``1e5``.

    Raises:
        InputError: If it is no whole number, or could be either of two, as ``100.000`` could.
    """
    text = plain_text(as_typed(value))
    if "." in text and reads_both_ways(text):
        grouped, number = text.replace(".", ""), float(text.replace("–", "-"))
        either = f"{grouped} or {number:g}" if number.is_integer() else grouped
        raise InputError(f'the point in "{text}" is ambiguous; write {either}')
    with suppress(ValueError):
        return int(text)  # with every digit, however many
    if is_number(text) and (number := to_float(text, ".")).is_integer():
        return int(number)
    raise InputError(f'"{text[:60]}" is not a whole number; write it in digits, like 2000')


def parse_number(text: str, *, decimal_comma: bool = False) -> float:
    """A number that stands alone, in any spelling that a table may hold.

    Args:
        text: Such as ``1250.5``, ``1250,5``, ``1,250.5``, ``1 250`` or ``1.25D+03``.
        decimal_comma: Whether the comma in ``1,250`` is known to mark decimals.

    Raises:
        InputError: If the text is no number, or could be either of two, as ``1,250`` could.
    """
    try:
        return float(text)
    except ValueError:
        # Outside a table, a space cannot part two columns, so "0.000 001" is one number too.
        cell = re.sub(r"(?<=\d) (?=\d{3})|(?<=\.\d{3}) (?=\d)", "_", plain_text(text))
    cell = re.sub(r"^([-+]?\d+),$", r"\1", cell)  # "2," as "2."
    if not is_number(cell):
        raise InputError(f'"{text}" is not a number; write it like 1250.5')
    if has_ambiguous_comma(cell) and not decimal_comma:
        either = f"{cell.replace(',', '')} or {cell.replace(',', '.')}"
        raise InputError(f'the comma in "{text}" is ambiguous; write {either}')
    return to_float(cell, "," if "," in cell else ".")


def split_number(text: str) -> tuple[str, str] | None:
    """The number that begins a text, as written, and what follows: "1,5" and "bar".

    A power of ten, as in 2×10⁵ or 2*10^5, is given as 2e5.
    """
    if power := _POWER.fullmatch(plain_text(text)):
        return f"{power[1] or 1}e{power[2].replace('–', '-')}", power[3]
    found = _LEADING.fullmatch(text)
    return (found[1], found[2]) if found else None


def plain_text(text: str) -> str:
    """Typed text without typographers' forms of its digits, signs and spaces."""
    # NFKC would turn 10⁵ into 105, so a power after a digit is kept apart.
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "^", text.replace("º", "°"))
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def is_number(cell: str) -> bool:
    """Whether a cell spells a number, nan and inf included."""
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell is a gap: empty, a dash, or a word such as n/a."""
    return cell.casefold() in _MISSING


def is_text(cell: str) -> bool:
    """Whether a cell is neither a number nor a gap."""
    return not is_number(cell) and not is_missing(cell)


def reads_both_ways(cell: str) -> bool:
    """Whether a cell's value depends on the decimal mark, as those of 1.234 and 1,234 do."""
    return _EITHER.fullmatch(cell) is not None


def has_ambiguous_comma(cell: str) -> bool:
    """Whether a cell is like 1,234. Unlike 1.234, that is never read without further evidence."""
    return "," in cell and reads_both_ways(cell)


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that this cell proves, if it proves one."""
    if reads_both_ways(cell) or not is_number(cell):
        return None
    if cell.count(",") > 1 or cell.count(".") > 1:
        return "." if cell.count(",") > 1 else ","
    last = max(cell.rfind(","), cell.rfind("."))
    return cell[last] if last >= 0 else None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that any of these cells prove."""
    return set(filter(None, map(decimal_mark, cells)))


def to_float(cell: str, mark: str) -> float:
    """The value of a number or a gap. ``mark`` decides only where the cell itself does not."""
    if is_missing(cell) or "nan" in cell.casefold():
        return nan
    plain = cell.translate(_TO_PYTHON[decimal_mark(cell) or mark])
    return float(_BARE_EXPONENT.sub("e", plain))
