"""MCCCS-MN's fort.12.

Its first line holds the planned cycles, the pressure interval, the boxes, the molecule types, and
a molar mass per type. A line per box per cycle follows: three lengths (Å), the energy, the
pressure (kPa), and a count per type.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.files.text import read_text
from isopilot.thermo.gibbs import Trajectory
from isopilot.units.constants import AVOGADRO

_HEADER = re.compile(r"\s*(\d+)\s+(\d+)\s+(\d+)\s+(\d+)((?:\s+\d+\.\d*(?:[Ee][-+]?\d+)?)+)\s*$")
_BEFORE_COUNTS = 5


def is_fort12(path: Path) -> bool:
    """Whether a file has the name of a fort.12, or begins like one."""
    if re.search(r"fort\W?12", path.name, re.IGNORECASE):
        return True
    return bool(_HEADER.match(read_text(path).lstrip().partition("\n")[0]))


def read_fort12(paths: Sequence[Path]) -> Trajectory:
    """The trajectory in the consecutive files of one run, in the order given."""
    masses, parts = zip(*map(_read, paths), strict=True)
    for path, own in zip(paths, masses, strict=True):
        if own != masses[0]:
            raise InputError(
                f"its molar masses are not those of {paths[0]}; give one fluid's files", file=path
            )
    rows = np.concatenate(parts)
    volume, counts = rows[..., :3].prod(axis=2), rows[..., 4:]
    density = counts @ masses[0] / (AVOGADRO * 1e-24 * volume)
    return Trajectory(density, counts.sum(axis=2), volume, rows[..., 3])


def _read(path: Path) -> tuple[list[float], Floats]:
    """The molar masses; and by cycle and box, three lengths, the pressure and the counts."""
    *whole, last = read_text(path).split("\n")
    lines = [(number, line) for number, line in enumerate(whole, 1) if line.strip()]
    # A run that is still going may end inside a count, which would pass for a smaller one.
    if len(lines) > 1 and len(last.rstrip()) >= len(lines[-1][1].rstrip()):
        lines.append((len(whole) + 1, last))
    interval, masses = _header(lines[0][1] if lines else last, path)
    body = lines[1 : len(lines) - (len(lines) - 1) % 2]
    if not body:
        return masses, np.empty((0, 2, 4 + len(masses)))
    rows = _numbers(body, len(masses), path).reshape(len(body) // 2, 2, -1)
    fresh = np.arange(1, len(rows) + 1) % (interval or math.inf) == 0
    rows[~fresh, :, 3] = np.nan  # stale, or never set
    return masses, rows


def _header(line: str, path: Path) -> tuple[int, list[float]]:
    """The cycles from one pressure to the next, and each type's molar mass in g/mol."""
    found = _HEADER.match(line)
    if not found or len(found[5].split()) != int(found[4]):
        raise InputError(
            f'"{line.strip()[:60]}" is not the first line of a fort.12, which holds cycles, the '
            "pressure interval, boxes, molecule types, and a molar mass per type; give "
            "fort.12 files, or RASPA's output under the names that it wrote",
            file=path,
            line=1,
        )
    if int(found[3]) != 2:
        raise InputError(f"the run has {found[3]} boxes; this analysis is for 2", file=path, line=1)
    return int(found[2]), [float(mass) for mass in found[5].split()]


def _numbers(body: Sequence[tuple[int, str]], types: int, path: Path) -> Floats:
    rows = _parsed([line for _, line in body], types)
    sound = np.all(rows[:, :3] > 0, axis=1) & np.all(rows[:, 4:] >= 0, axis=1)
    sound &= np.isfinite(np.delete(rows, 3, axis=1)).all(axis=1)
    if not sound.all():
        number, line = body[int(np.argmin(sound))]
        raise InputError(
            f'"{line.strip()[:80]}" is not three lengths, an energy, a pressure and {types} '
            "count(s); mend it, or cut the file off before it",
            file=path,
            line=number,
        )
    return rows


def _parsed(lines: Sequence[str], types: int) -> Floats:
    """The rows in these lines, less the energy. A line that cannot be read gives NaN."""
    with suppress(ValueError):
        rows = np.loadtxt(lines, converters=dict.fromkeys((3, 4), _number), comments=None, ndmin=2)
        if rows.shape[1] == _BEFORE_COUNTS + types:
            return np.delete(rows, 3, axis=1)
    return np.array([_row(line.split(), types) for line in lines])


def _row(cells: list[str], types: int) -> list[float]:
    if len(cells) != _BEFORE_COUNTS + types:
        return [math.nan] * (4 + types)
    return [_number(cell) for cell in (*cells[:3], *cells[4:])]


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:  # such as 0.13273-311: Fortran drops the E before three digits
        return math.nan
