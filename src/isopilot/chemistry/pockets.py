"""Reads and writes block files: the spheres of a unit cell that a gas cannot reach."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path

from isopilot.chemistry.system import Pocket
from isopilot.errors import InputError
from isopilot.files.text import MEBIBYTE, read_text
from isopilot.units.numbers import is_number, to_float


def read_pockets(path: Path) -> tuple[Pocket, ...]:
    """Read a block file of RASPA or Zeo++: a count, then fractional x, y, z and a radius in Å."""
    lines = enumerate(read_text(path, limit=MEBIBYTE).split("\n"), 1)
    rows = [(number, words) for number, line in lines if (words := _words(line))]
    while rows and not is_number(rows[0][1][0]):  # a title
        del rows[0]
    if not rows:
        raise InputError("it lists no pockets; write 0 if there are none", file=path)
    counted = len(rows[0][1]) == 1
    pockets = [_pocket(words, path, number) for number, words in (rows[1:] if counted else rows)]
    if counted and rows[0][1][0] != str(len(pockets)):
        raise InputError(
            f"it announces {rows[0][1][0]} pockets but lists {len(pockets)}; correct the count",
            file=path,
            line=rows[0][0],
        )
    return tuple(sorted(set(pockets), key=lambda pocket: (pocket.centre, pocket.radius)))


def block_file(spheres: Sequence[Sequence[float]]) -> str:
    """The text of a block file, from each sphere's fractional x, y and z and its radius in Å."""
    rows = [[len(spheres)], *spheres]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _words(line: str) -> list[str]:
    words = [word.strip(",") for word in re.split(r"[\s;]+", line.partition("#")[0])]
    words = [word for word in words if word]
    return words[0].split(",") if len(words) == 1 else words


def _pocket(words: list[str], path: Path, line: int) -> Pocket:
    values = [to_float(word, ",") if "," in word and is_number(word) else word for word in words]
    try:
        x, y, z, radius = map(float, values)
    except ValueError:
        x = y = z = radius = math.nan
    if not (all(abs(each) <= 2 for each in (x, y, z)) and 0 < radius < math.inf):
        raise InputError(
            f'"{" ".join(words)}" is no pocket; write fractional x, y and z, then a radius in Å',
            file=path,
            line=line,
        )
    return Pocket((round(x % 1, 9), round(y % 1, 9), round(z % 1, 9)), radius)
