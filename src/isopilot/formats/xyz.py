"""Configurations of atoms in extended XYZ."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.files.text import read_text
from isopilot.units.numbers import is_number

_LATTICE = re.compile(r'Lattice="([^"]*)"')
_PROPERTIES = re.compile(r'Properties="?([^\s"]+)')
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


def read_frames(path: Path, edges: Sequence[float] | None = None) -> Iterator[Frame]:
    """The frames of the first box; ``ValueError`` if one is damaged.

    An atom's row is its element, x, y and z, and may go on with its site and its molecule, or with
    whatever ``Properties`` lists. ``edges`` are those of a right-angled box, in Å, for frames with
    no ``Lattice``.
    """
    lines = iter(read_text(path).splitlines())
    for number, count in enumerate(filter(str.strip, lines), 1):
        title = next(lines, "")
        rows = [line.split() for line in islice(lines, int(count))]
        if len(rows) < int(count) or any(len(row) < max(4, len(rows[0])) for row in rows):
            raise ValueError(f"frame {number} is cut short; remove it")
        lattice = _LATTICE.search(title)
        if not (lattice or edges):
            raise ValueError(f"frame {number} has no Lattice; give the box's edges as `cell`")
        tags = {name: int(value) for name, value in _TAG.findall(title)}
        if not tags.get("box"):
            site, x, molecule = _columns(title, rows[0] if rows else [])
            yield Frame(
                np.array(lattice[1].split(), float).reshape(3, 3)
                if lattice
                else np.diag(edges or ()),
                np.array([row[site].lower() for row in rows], dtype=str),
                np.array([row[x : x + 3] for row in rows], dtype=float).reshape(-1, 3),
                np.array([int(row[molecule]) if molecule else -n for n, row in enumerate(rows, 1)]),
                tags.get("cycle"),
            )


def _columns(title: str, row: Sequence[str]) -> tuple[int, int, int | None]:
    """Where a row holds the site, the first coordinate, and the molecule if it has one."""
    listed = _PROPERTIES.search(title)
    if not listed:
        has_site = len(row) > 4 and not is_number(row[4])  # else it goes on with forces, say
        return (4, 1, 5 if row[5:] else None) if has_site else (0, 1, None)
    words = listed[1].lower().split(":")
    starts = dict(zip(words[::3], accumulate(map(int, words[2::3]), initial=0), strict=False))
    molecule = next(
        (starts[name] for name in ("molecule", "mol-id", "mol") if name in starts), None
    )
    return starts.get("site", starts.get("species", 0)), starts.get("pos", 1), molecule
