"""DL_MONTE's transition-matrix output, FEDDAT and TMATRX, with the CONTROL and CONFIG beside it."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.files.tables import Table, read_table
from isopilot.files.text import MEBIBYTE, read_text
from isopilot.formats.ln_pi import Window, first_count
from isopilot.thermo.macrostates import ln_pi_from_collection
from isopilot.units.constants import (
    ATMOSPHERE,
    BOLTZMANN_PA_A3,
    KELVIN_PER_KCAL_MOL,
    KELVIN_PER_KJ_MOL,
)
from isopilot.units.numbers import is_number, to_float

_KATM = 1000 * ATMOSPHERE  # Pa
_KELVINS = {"k": 1.0, "kj": KELVIN_PER_KJ_MOL, "kcal": KELVIN_PER_KCAL_MOL, "ev": 11604.518}


def is_feddat(table: Table) -> bool:
    return any("FED data" in line for line in table.preamble)


def is_tmatrx(table: Table) -> bool:
    return any("FED TM matrix" in line for line in table.preamble)


def feddat_window(table: Table, folder: Path) -> Window:
    """The bias is −ln Π. It is flat over the states that were never reached."""
    first, ln_pi = first_count(table, 0), -table.column(1, finite=True)
    moves = np.abs(np.diff(ln_pi)) > 1e-9
    reached = np.append(moves, True) & np.insert(moves, 0, True)
    return _window(table, folder, first, np.where(reached, ln_pi, np.nan))


def tmatrx_window(table: Table, folder: Path) -> Window:
    matrix = np.transpose([table.column(index, finite=True) for index in table.numeric])
    heading = " ".join(table.preamble)
    narrow = "TRIDIAGONAL" in heading
    states = int(found[1]) if (found := re.search(r"(\d+) FED states", heading)) else len(matrix)
    if len(matrix) != states or matrix.shape[1] != (4 if narrow else states):
        raise InputError(
            f"the matrix has {len(matrix)} rows of {matrix.shape[1]} for {states} states; "
            "it was cut off, so give the newest FEDDAT instead",
            file=table.source,
        )
    ln_pi = ln_pi_from_collection(matrix[:, :3] if narrow else matrix)
    return _window(table, folder, _first_state(table, folder), ln_pi)


def _window(table: Table, folder: Path, first: int, ln_pi: Floats) -> Window:
    # Moves out of the window are not counted. That puts the last step off by about ln 2, and the
    # first by the share of deletions, of which there are none at N = 0.
    ln_pi[-1] = np.nan
    if first > 0:
        ln_pi[0] = np.nan
    control = _directives(folder / "CONTROL")
    temperature = _number(control, r"^temperature +(\S+)")
    return replace(
        Window.of(table.source, first, ln_pi, table.notes),
        ln_z=_ln_z(control, temperature),
        volume=_volume(folder),
        temperature=temperature,
        tail=_tail(folder),
    )


def _first_state(table: Table, folder: Path) -> int:
    """A FEDDAT of the same name comes first, since a folder may hold several windows."""
    name = Path(table.source).name.removesuffix(".gz").replace("TMATRX", "FEDDAT")
    for bias in (folder / name, folder / f"{name}_001"):
        if name.startswith("FEDDAT") and bias.is_file():
            return first_count(read_table(bias), 0)
    order = r"^fed +order +nmols +\S+ +(\S+)"
    if (edge := _number(_directives(folder / "CONTROL"), order)) is not None:
        return math.ceil(edge)
    if other := next(folder.glob("FEDDAT*"), None):
        return first_count(read_table(other), 0)
    raise InputError(
        "the matrix does not say at which N it starts; put its CONTROL or a FEDDAT beside it",
        file=table.source,
    )


def _directives(path: Path) -> str:
    """An input file in lower case, with no title, comments or blank lines."""
    if not path.is_file():
        return ""
    lines = read_text(path, limit=MEBIBYTE).casefold().split("\n")[1:]
    return "\n".join(" ".join(words) for line in lines if (words := line.split("#")[0].split()))


def _number(control: str, pattern: str) -> float | None:
    found = re.search(pattern, control, re.MULTILINE)
    value = _float(found[1]) if found else math.nan
    return value if math.isfinite(value) else None


def _float(cell: str) -> float:
    return to_float(cell, ".") if is_number(cell) else math.nan


def _ln_z(control: str, temperature: float | None) -> float | None:
    """With z in Å⁻³. A `use` line sets the meaning of the number after the molecule's name."""
    value = _number(control, r"^move gcinsertmol 1 .*\n\S+ (\S+)")
    uses = set(re.findall(r"^use (\S+)", control, re.MULTILINE))
    if value is None or "chempotkt" in uses:
        return value
    if value <= 0 or any(use.startswith("chempot") for use in uses):
        return None
    if "gaspressure" in uses:
        return math.log(value * _KATM / (BOLTZMANN_PA_A3 * temperature)) if temperature else None
    return math.log(value)


def _volume(folder: Path) -> float | None:
    if not (path := folder / "CONFIG").is_file():
        return None
    rows = [line.split()[:3] for line in read_text(path).split("\n", 5)[2:5]]
    if [len(row) for row in rows] != [3, 3, 3]:
        return None
    a, b, c = np.array([[_float(cell) for cell in row] for row in rows])
    volume = abs(float(a @ np.cross(b, c)))
    return volume if volume > 0 else None


def _tail(folder: Path) -> float | None:
    """The U V / N², in K Å³, that FIELD's truncated potentials leave out, for one species."""
    text = _directives(folder / "FIELD")
    cutoff, units = _number(text, r"^cutoff (\S+)"), re.search(r"^units (\S+)", text, re.MULTILINE)
    parts = re.search(
        r"^moltypes 1\n.*?\n(.*?)^finish\nvdw .*?\n(.*?)^close", text, re.MULTILINE | re.DOTALL
    )
    if not (cutoff and units and units[1] in _KELVINS and parts):
        return None
    sites = Counter(re.findall(r"^(\S+) (?:core|c) ", parts[1], re.MULTILINE))
    total = 0.0
    for line in parts[2].splitlines():
        if not (pair := re.fullmatch(r"(\S+) \S+ (\S+) \S+ lj (\S+) (\S+)", line)):
            return None
        epsilon, sigma = (_float(cell) for cell in pair.group(3, 4))
        pairs = sites[pair[1]] * sites[pair[2]] * (1 if pair[1] == pair[2] else 2)
        total += pairs * epsilon * sigma**3 * ((sigma / cutoff) ** 9 / 3 - (sigma / cutoff) ** 3)
    return 8 * math.pi / 3 * _KELVINS[units[1]] * total if total < 0 else None
