"""CONFIG, and REVCON, which becomes the next CONFIG once it is known to be whole."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.formats.dlmonte.lines import Line, lines_of, text_of


@dataclass(frozen=True, eq=False)
class Box:
    """One box of a CONFIG: its cell in Å, its molecules, and the lines that hold them."""

    heading: Line
    cell: Floats
    counts: Line  # NUMMOL, the molecules present, and the most of each species
    molecules: tuple[tuple[Line, tuple[Line, ...]], ...]  # each with the lines that name its atoms
    lines: tuple[Line, ...]

    @property
    def volume(self) -> float:
        """The volume in Å³."""
        return _volume(self.cell)

    @property
    def width(self) -> float:
        """The least distance between opposite faces."""
        faces = np.cross(self.cell, np.roll(self.cell, 1, axis=0))
        return self.volume / float(np.linalg.norm(faces, axis=1).max())


def parse_config(text: str, file: str, count: int | None = None) -> tuple[Box, ...]:
    """The boxes in a CONFIG or REVCON. ``count`` is how many FIELD promises, if that is known."""
    lines = lines_of(text, file)
    firsts = [i for i, line in enumerate(lines) if line.starts("nummol") and i >= 4]
    firsts = [i - 4 for i in firsts if not lines[i - 1].starts("nummol")]
    if count is not None and len(firsts) != count:
        raise InputError(
            f"it holds {len(firsts)} boxes, but FIELD has NCONFIGS {count}; each is a title, "
            "two integers, three cell vectors, then NUMMOL",
            file=file,
        )
    return tuple(_box(lines[start:end]) for start, end in pairwise([*firsts, len(lines)]))


def first_volume(text: str) -> float | None:
    """The volume in Å³ of a CONFIG's first box, even if its molecules are cut off."""
    lines = lines_of(text, "CONFIG")
    end = next((i for i, line in enumerate(lines) if i >= 4 and line.starts("nummol")), None)
    # The cell stands above NUMMOL, and below a title and a line of two integers.
    rows = lines[end - 3 : end] if end else [line for line in lines if line.place != 1][1:4]
    if len(rows) < 3:
        return None
    return _volume(np.array([_vector(row) for row in rows])) or None


def config_text(boxes: tuple[Box, ...]) -> str:
    """The boxes as a CONFIG."""
    return "".join(text_of([Line.of("configuration"), *box.lines]) for box in boxes)


def whole_revcon(text: str, like: tuple[Box, ...]) -> tuple[tuple[Box, ...], int] | None:
    """The boxes and their move number, unless the file was torn while it was being rewritten."""
    try:
        boxes = parse_config(text, "REVCON", len(like))
        moves = {box.heading.count(5) for box in boxes}
        atoms = all(
            box.heading.count(2) == sum(len(atoms) for _, atoms in box.molecules)
            and len(box.counts.words) == len(other.counts.words)
            for box, other in zip(boxes, like, strict=True)
        )
    except InputError:
        return None
    return (boxes, moves.pop()) if atoms and len(moves) == 1 and text.endswith("\n") else None


def _volume(cell: Floats) -> float:
    return abs(float(cell[0] @ np.cross(cell[1], cell[2])))


def _vector(line: Line) -> list[float]:
    return [line.number(axis) for axis in range(3)]


def _box(lines: list[Line]) -> Box:
    cell = np.array([_vector(row) for row in lines[1:4]])
    # REVCON wraps this line after ten species, and DL_MONTE cannot read that back.
    rows = [line for line in lines[4:] if line.starts("nummol")]
    numbers = [word for row in rows for word in row.words[1:]]
    counts = Line(("NUMMOL", *numbers), rows[0].file, rows[0].place)
    molecules, body = [], []
    below = lines[4 + len(rows) :]
    starts = [i for i, line in enumerate(below) if line.starts("molecu")]
    if len(starts) < counts.count(1):
        raise counts.error(
            f"NUMMOL promises {counts.count(1)} molecules, but {len(starts)} follow; "
            "the file may be cut off"
        )
    for start in starts[: counts.count(1)]:
        head = below[start]
        atoms = below[start + 1 : start + 1 + 2 * head.count(2)]
        if len(atoms) < 2 * head.count(2):
            raise head.error(f'"{head}" lacks some of its atoms; the file may be cut off')
        for position in atoms[1::2]:
            _vector(position)  # refuses a damaged one
        molecules.append((head, tuple(atoms[::2])))
        body += [head, *atoms]
    box = Box(lines[0], cell, counts, tuple(molecules), (*lines[:4], counts, *body))
    if not box.volume:
        raise lines[1].error("the three cell vectors enclose no volume")
    return box
