"""What the columns of a table are, judged by their headings."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from isopilot.errors import InputError
from isopilot.files.tables import Table
from isopilot.units.loadings import loading_unit

_COUNTER = re.compile(
    r"(.* )?(time ?steps?|steps?|cycles?|sweeps?|iter(ation)?s?|index|time|frame)"
)
_MOLECULES = re.compile(r"n|n ?mols?( \d+)?|n ?ads|tot mol|(.* )?molecules( .*)?")
_ENERGY = re.compile(r"u|e|pe|pot ?eng|e ?pot|(total )?(potential )?energy( k| total)?|tot en")
_LOADING = re.compile(r"(.* )?(loading|uptake)( .*)?")


def _matching(table: Table, pattern: re.Pattern[str]) -> list[int]:
    """The columns whose headings match, whatever their case, punctuation and unit."""
    words = (re.sub(r"\[.*\]|\(.*\)|[\W_]", " ", name.casefold()).split() for name in table.names)
    found = (index for index, each in enumerate(words) if pattern.fullmatch(" ".join(each)))
    # A column of misspelt numbers is kept, so that its fault is shown and no other takes its place.
    return [index for index in found if index in table.numeric or _has_digits(table, index)]


def _has_digits(table: Table, index: int) -> bool:
    return re.match(r"\W*\d", table.text(index)[0]) is not None


def molecule_columns(table: Table) -> list[int]:
    """The indices of the columns that count molecules."""
    found = [index for index in _matching(table, _MOLECULES) if not _is_counter(table, index)]
    # One that never changes is a framework's, as in Cassandra, whose species 1 may be one.
    return [index for index in found if len(found) == 1 or _varies(table, index)] or found


def _varies(table: Table, index: int) -> bool:
    return index not in table.numeric or bool(np.ptp(table.column(index)) != 0)


def spacing(table: Table) -> tuple[float | None, str]:
    """The cycles, steps or sweeps from one row to the next, and which of them; if a column says."""
    for index in _matching(table, _COUNTER):
        clock = re.search("cycle|step|sweep", table.names[index].casefold())
        with suppress(InputError):
            if clock and len(table) > 1:
                step = float(np.median(np.diff(table.column(index)[:1000])))
                return (step, f"{clock[0]}s") if step >= 1 else (None, "samples")
    return None, "samples"


def energy_column(table: Table) -> int | None:
    """The index of the first column that holds the potential energy, if any does."""
    return next(iter(_matching(table, _ENERGY)), None)


def unit_of(table: Table, index: int) -> str:
    """The unit that a heading gives, or is, as "mol/kg" is."""
    return _loading_unit(table, index) or table.units[index]


def choose_column(table: Table, wanted: str | None) -> tuple[int, list[str]]:
    """The wanted column, by name or number, or else the loading; and a note if it was a guess."""
    if wanted is not None:
        numbered = wanted.isdecimal() and int(wanted) > 0 and table.find(wanted) is None
        return table.index(int(wanted) - 1 if numbered else wanted), []
    if not table.numeric:
        raise InputError("it holds no column of numbers", file=table.source)
    loadings = [index for index in table.numeric if _loading_unit(table, index)]
    loadings = sorted({*loadings, *_matching(table, _LOADING)})
    measured = [index for index in table.numeric if not _is_counter(table, index)]
    first, *others = (
        loadings or _gomc_guests(table) or molecule_columns(table) or measured or table.numeric[-1:]
    )
    rest = ", ".join(table.names[index] for index in others[:12])
    note = f'using column "{table.names[first]}"; --column chooses another ({rest})'
    return first, [note] if others else []


def _gomc_guests(table: Table) -> list[int]:
    """GOMC's total counts a framework's atoms too, so the densities that vary come before it."""
    found = (index for index in table.numeric if table.names[index].startswith("MOLDENS_"))
    return [index for index in found if _varies(table, index)]


def _loading_unit(table: Table, index: int) -> str | None:
    try:
        return loading_unit(table.units[index] or table.names[index])
    except InputError:
        return None


def _is_counter(table: Table, index: int) -> bool:
    """Whether a column only numbers the rows: by its name, or as a first column that only rises."""
    if index in _matching(table, _COUNTER):
        return True
    if index != table.numeric[0] or len(table.numeric) == 1:
        return False
    values = table.column(index)
    rises = values[1:] > values[:-1]
    return bool(len(rises) and rises.mean() > 0.95)  # it starts again after a restart
