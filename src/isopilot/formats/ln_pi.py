"""A window of ln Π as it was read, and the plain tables that hold one."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.files.tables import Table
from isopilot.thermo.macrostates import longest_stretch

_COUNTS = ("N", "n_molecules", "molecules", "nmols", "macrostate", "state", "num_particles")
_LN_PI = re.compile(r"(ln|log)(p|pi|π|prob|probability)n?")


@dataclass(frozen=True, eq=False)
class Window:
    """ln Π from N = ``first``, with the state of its simulation where the files give that."""

    source: str
    first: int
    ln_pi: Floats
    ln_z: float | None = None
    volume: float | None = None  # Å³
    temperature: float | None = None  # K
    tail: float | None = None  # the U V / N² that a truncated potential left out, in K Å³
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: str, first: int, ln_pi: Floats, notes: tuple[str, ...] = ()) -> Window:
        """The window without the states at its ends that have no finite ln Π."""
        start, stop = longest_stretch(np.isfinite(ln_pi))
        if stop - start < 3:
            raise InputError("ln Π is known for fewer than 3 states; run for longer", file=source)
        return cls(source, first + start, ln_pi[start:stop], notes=notes)


def table_window(table: Table) -> Window:
    """The window in the columns N and ln Π: those so named, or a bare table's only two."""
    counts, values = _columns(table)
    order = np.argsort(table.column(counts, finite=True), kind="stable")
    ln_pi = table.column(values)[order]
    first = first_count(table, counts, order)
    known = np.flatnonzero(np.isfinite(ln_pi))
    holes = known[:-1][np.diff(known) > 1]
    if len(holes):
        raise InputError(
            f"N = {first + holes[0] + 1} has no ln Π; give every N a value, or split the table",
            file=table.source,
            line=table.lines[order[holes[0] + 1]],
        )
    if len(known) and ln_pi[known].min() >= 0 and abs(ln_pi[known].sum() - 1) < 1e-3:
        raise InputError("the values add up to 1, as Π does; give ln Π", file=table.source)
    return Window.of(table.source, first, ln_pi, table.notes)


def first_count(table: Table, column: int, order: NDArray[np.intp] | None = None) -> int:
    """The least N of a column that must go up in steps of one, once its rows are in ``order``."""
    order = np.arange(len(table)) if order is None else order
    counts = table.column(column, finite=True)[order]
    first = max(0, round(counts[0]))
    wrong = np.flatnonzero(counts != first + np.arange(len(counts), dtype=np.float64))
    if len(wrong):
        raise InputError(
            f"N is {counts[wrong[0]]:g} where {first + wrong[0]} is due; give each whole number "
            "of molecules once, and each window a file of its own",
            file=table.source,
            line=table.lines[order[wrong[0]]],
        )
    return first


def _columns(table: Table) -> tuple[int, int]:
    names = [re.sub(r"[\W_]", "", name).casefold() for name in table.names]
    values = next((index for index, name in enumerate(names) if _LN_PI.fullmatch(name)), None)
    if values is None and len(names) == 2 and (not table.has_header or names[1].startswith("ln")):
        values = 1
    counts = table.find(*_COUNTS)
    if counts is None and len(names) == 2 and values is not None:
        counts = 1 - values
    if counts is None or values is None:
        found = ", ".join(table.names[:8]) if table.has_header else f"{len(names)} with no names"
        raise InputError(
            f'the columns are {found}; call the two that matter "N" and "lnPi"', file=table.source
        )
    return counts, values
