"""Configurations in extended XYZ, and their radial and angular distributions."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.errors import InputError

#: A histogram, and what to divide the sum of such histograms by.
Counts = tuple[Floats, float]

_LATTICE = re.compile(r'Lattice="([^"]*)"')
_TAG = re.compile(r"\b(cycle|box)=(\d+)")


@dataclass(frozen=True, eq=False)
class Frame:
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
        return np.flatnonzero(self.sites == site.lower())

    def arms(self, start: int, ends: NDArray[np.intp]) -> Floats:
        """The vectors from one atom to the nearest image of each of some others."""
        fractions = (self.positions[ends] - self.positions[start]) @ np.linalg.inv(self.cell)
        return np.asarray((fractions - np.rint(fractions)) @ self.cell)


def read_frames(path: Path) -> Iterator[Frame]:
    """The frames of the first box. An atom is its element, x, y and z, and may go on with its
    site and its molecule.
    """
    with path.open(encoding="utf-8") as lines:
        for count in filter(str.strip, lines):
            title = next(lines, "")
            rows = [line.split() for line in islice(lines, int(count))]
            tags = {name: int(value) for name, value in _TAG.findall(title)}
            if not (lattice := _LATTICE.search(title)) or len(rows) < int(count):
                raise ValueError("a frame is cut short, or has no Lattice")
            if not tags.get("box"):
                yield Frame(
                    np.array(lattice[1].split(), dtype=float).reshape(3, 3),
                    np.array([row[4 if row[4:] else 0].lower() for row in rows], dtype=str),
                    np.array([row[1:4] for row in rows], dtype=float).reshape(-1, 3),
                    np.array([int(row[5]) if row[5:] else -n for n, row in enumerate(rows, 1)]),
                    tags.get("cycle"),
                )


def radial(frame: Frame, sites: tuple[str, ...], edges: Floats) -> Counts:
    """For g(r): the density of pairs of different molecules in each shell, and in the box."""
    _check_reach(frame, float(edges[-1]))
    firsts, seconds = sorted(map(frame.atoms, sites), key=len)
    apart = (seconds[frame.molecules[seconds] != frame.molecules[first]] for first in firsts)
    arms = [frame.arms(first, ends) for first, ends in zip(firsts, apart, strict=True)]
    distances = np.linalg.norm(np.vstack([np.empty((0, 3)), *arms]), axis=1)
    shells = 4 / 3 * np.pi * np.diff(edges**3)
    volume = abs(float(np.linalg.det(frame.cell)))
    return np.histogram(distances, edges)[0] / shells, len(distances) / volume


def angular(frame: Frame, sites: tuple[str, ...], edges: Floats, cutoff: float) -> Counts:
    """The angles at the second site, in degrees, whose arms are shorter than ``cutoff``."""
    _check_reach(frame, cutoff)
    firsts, middles, lasts = map(frame.atoms, sites)
    cosines = [np.empty(0)]
    for middle in middles:
        (one, ones), (other, others) = (_near(frame, middle, e, cutoff) for e in (firsts, lasts))
        cosines.append((one @ other.T)[ones[:, None] != others])
    angles = np.degrees(np.arccos(np.clip(np.concatenate(cosines), -1, 1)))
    counts = np.histogram(angles, edges)[0]
    return counts / np.diff(edges), float(counts.sum())


def _near(
    frame: Frame, middle: int, atoms: NDArray[np.intp], cutoff: float
) -> tuple[Floats, NDArray[np.intp]]:
    arms = frame.arms(middle, atoms)
    lengths = np.linalg.norm(arms, axis=1)
    near = (lengths > 0) & (lengths < cutoff)
    return arms[near] / lengths[near, None], atoms[near]


def _check_reach(frame: Frame, distance: float) -> None:
    if distance > frame.reach * (1 + 1e-6):
        raise InputError(
            f"a distribution reaches to {distance:.4g} Å, but the box is only twice "
            f"{frame.reach:.4g} Å across; end it there, or use more unit cells"
        )
