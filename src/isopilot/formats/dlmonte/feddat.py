"""DL_MONTE's transition-matrix output, FEDDAT and TMATRX, with the CONTROL and CONFIG beside it."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.files.tables import Table, parse_table, read_table
from isopilot.files.text import MEBIBYTE, read_text
from isopilot.formats.dlmonte.config import first_volume
from isopilot.formats.dlmonte.control import Control
from isopilot.formats.dlmonte.field import Field
from isopilot.formats.ln_pi import Window, first_count
from isopilot.thermo.macrostates import ln_pi_from_collection


def window_in(table: Table, folder: Path) -> Window | None:
    """The ln Π in a FEDDAT or a TMATRX of this folder; ``None`` for any other table."""
    heading = " ".join(table.preamble)
    if "FED data" in heading:
        # The bias is −ln Π. It is flat over the states that were never reached.
        first, ln_pi = first_count(table, 0), -table.column(1, finite=True)
        moves = np.abs(np.diff(ln_pi)) > 1e-9
        reached = np.append(moves, True) & np.insert(moves, 0, True)
        ln_pi[~reached] = np.nan
    elif "FED TM matrix" in heading:
        ln_pi = ln_pi_from_collection(_matrix(table))
        first = _first_state(table, folder)
    else:
        return None
    # Moves out of the window are not counted. That puts the last step off by about ln 2, and the
    # first by the share of deletions, of which there are none at N = 0.
    ln_pi[-1] = np.nan
    if first > 0:
        ln_pi[0] = np.nan
    return _with_state(Window.of(table.source, first, ln_pi, table.notes), folder)


def states_in_bias(path: Path) -> int:
    """How many states a FEDDAT holds so far; 0 if it is absent, or ends inside a line."""
    with suppress(OSError, InputError):
        return len(_written(path))
    return 0


def moves_in_matrix(path: Path) -> int:
    """How many moves a TMATRX has counted; 0 if it is absent, or was torn by being rewritten."""
    with suppress(OSError, InputError):
        table = _written(path)
        _matrix(table)  # refuses a torn one
        if found := re.search(r"after +(\d+) MC", " ".join(table.preamble)):
            return int(found[1])
    return 0


def _written(path: Path) -> Table:
    """The table in a file that DL_MONTE may still be writing."""
    data = path.read_bytes()
    if not data.endswith(b"\n"):
        raise InputError("it ends inside a line", file=path)
    return parse_table(data, str(path))


def _matrix(table: Table) -> Floats:
    """The collection matrix: square, or with columns for down, stay and up."""
    matrix = np.transpose([table.column(index, finite=True) for index in table.numeric])
    heading = " ".join(table.preamble)
    narrow = "TRIDIAGONAL" in heading
    stated = re.search(r"(\d+) FED states", heading)
    states = int(stated[1]) if stated else len(matrix)
    if len(matrix) != states or matrix.shape[1] != (4 if narrow else states):
        raise InputError(
            f"the matrix has {len(matrix)} rows of {matrix.shape[1]} for {states} states; "
            "it was cut off, so give the newest FEDDAT instead",
            file=table.source,
        )
    return matrix[:, :3] if narrow else matrix


def _with_state(window: Window, folder: Path) -> Window:
    """The window with whatever the inputs in this folder tell. The user can give the remainder."""
    with suppress(InputError):
        control = _control(folder)
        with suppress(InputError):
            window = replace(window, temperature=control.temperature)
        if sum(move.line.count(2) for move in control.moves("gcinsert")) == 1 and control.exchanged:
            window = replace(window, ln_z=control.ln_z(control.exchanged[0]))
    with suppress(InputError):
        window = replace(window, volume=first_volume(read_text(folder / "CONFIG")))
    with suppress(InputError):
        field = Field.parse(read_text(folder / "FIELD"), "FIELD")
        window = replace(window, tail=field.missing_tail())
    return window


def _first_state(table: Table, folder: Path) -> int:
    """The N of a matrix's first row, which only the files beside it tell.

    A FEDDAT of the same name comes first, since a folder may hold several windows.
    """
    name = Path(table.source).name.removesuffix(".gz").replace("TMATRX", "FEDDAT")
    for bias in (folder / name, folder / f"{name}_001"):
        if name.startswith("FEDDAT") and bias.is_file():
            return first_count(read_table(bias), 0)
    with suppress(InputError):
        if order := _control(folder).find("fed", "order", "nmols"):
            return math.ceil(order.number(4))
    if other := next(folder.glob("FEDDAT*"), None):
        return first_count(read_table(other), 0)
    raise InputError(
        "the matrix does not say at which N it starts; put its CONTROL or a FEDDAT beside it",
        file=table.source,
    )


def _control(folder: Path) -> Control:
    path = folder / "CONTROL"
    return Control.excerpt(read_text(path, limit=MEBIBYTE), str(path))
