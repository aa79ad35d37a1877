"""Configurations of atoms in extended XYZ."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from isopilot.arrays import Floats

_LATTICE = re.compile(r'Lattice="([^"]*)"')
_TAG = re.compile(r"\b(cycle|box)=(\d+)")


@dataclass(frozen=True, eq=False)
class Frame:
    """One configuration of a periodic box."""

    cell: Floats  # the edges as rows, in Å
    sites: NDArray[np.str_]  # in lower case
    positions: Floats
    molecules: NDArray[np.int64]
    cycle: int | None = None

    @property
    def reach(self) -> float:
        """The greatest distance at which an atom has only one image: half the least width."""
        return float(0.5 / np.linalg.norm(np.linalg.inv(self.cell), axis=0).max())

    def atoms(self, site: str) -> NDArray[np.intp]:
        """The indices of the atoms of a site."""
        return np.flatnonzero(self.sites == site.lower())

    def arms(self, start: int, ends: NDArray[np.intp]) -> Floats:
        """The vectors from one atom to the nearest image of each of some others."""
        fractions = (self.positions[ends] - self.positions[start]) @ np.linalg.inv(self.cell)
        return np.asarray((fractions - np.rint(fractions)) @ self.cell)


def read_frames(path: Path) -> Iterator[Frame]:
    """The frames of the first box; ``ValueError`` if one is damaged.

    An atom's row is its element, x, y and z, and may go on with its site and its molecule.
    """
    with path.open(encoding="utf-8") as lines:
        for count in filter(str.strip, lines):
            title = next(lines, "")
            rows = [line.split() for line in islice(lines, int(count))]
            tags = {name: int(value) for name, value in _TAG.findall(title)}
            lattice = _LATTICE.search(title)
            if not lattice or len(rows) < int(count):
                raise ValueError("a frame is cut short, or has no Lattice")
            if not tags.get("box"):
                yield Frame(
                    np.array(lattice[1].split(), dtype=float).reshape(3, 3),
                    np.array([row[4 if row[4:] else 0].lower() for row in rows], dtype=str),
                    np.array([row[1:4] for row in rows], dtype=float).reshape(-1, 3),
                    np.array([int(row[5]) if row[5:] else -n for n, row in enumerate(rows, 1)]),
                    tags.get("cycle"),
                )
