"""Regions and points of a unit cell that repeats without end."""

from __future__ import annotations

from itertools import product

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from isopilot.arrays import Floats, Indices, Mask
from isopilot.native.compiled import Kernel, helper
from isopilot.native.model import Ints

_Words = NDArray[np.int32]

_WALL, _FREE, _BOUNDED, _ENDLESS = range(4)
_FARTHEST = 1024  # cells that a region's points may lie apart, along an edge


def channels(free: Mask, *, diagonals: bool) -> Mask:
    """The points of ``free`` from which a path through it leads on for ever.

    A step goes to one of six neighbours, or with ``diagonals`` to one of 26.
    """
    steps = np.indices([3] * 3).reshape(3, -1).T - 1
    steps = steps[np.isin(abs(steps).sum(axis=1), (1, 2, 3) if diagonals else 1)]
    states = np.array(free, np.int32, order="C")
    _flood(free.shape[1], free.shape[2], steps, states.ravel(), *np.zeros((2, free.size), np.int32))
    return np.asarray(states == _ENDLESS)


def images(fractions: Floats, cell: Floats, margin: float) -> tuple[Floats, Indices]:
    """The copies of points within ``margin`` of the cell, in Å, and the row that each copies."""
    margins = margin * np.linalg.norm(np.linalg.inv(cell), axis=0)
    places, rows = [], []
    for shift in product(*(range(-n, n + 1) for n in np.ceil(margins).astype(int))):
        near = np.flatnonzero(np.all(abs(fractions + shift - 0.5) < 0.5 + margins, axis=1))
        places.append((fractions[near] + shift) @ cell)
        rows.append(near)
    return np.vstack(places), np.concatenate(rows)


def distances(fractions: Floats, centre: Floats, cell: Floats) -> Floats:
    """From points to a sphere's centre, in Å, as RASPA measures them.

    It tries only the image that is nearest in fractions, which in a skewed cell may not be nearest.
    """
    apart = fractions - centre
    return np.asarray(np.linalg.norm((apart - np.rint(apart)) @ cell, axis=1))


@Kernel
def _flood(
    rows: int, columns: int, steps: Ints, states: _Words, queue: _Words, cells: _Words
) -> None:
    """Walk through each region of free points. It is endless if it meets one of them in two cells.

    ``cells`` has the lattice vector at which each point was first met, as one number.
    """
    layers = len(states) // (rows * columns)
    for start in range(len(states)):
        if states[start] != _FREE:
            continue
        queue[0], states[start], done, found, endless = start, _BOUNDED, 0, 1, False
        while done < found:
            here, done = queue[done], done + 1
            i, j, k = here // (rows * columns), here // columns % rows, here % columns
            for step in range(len(steps)):
                a, over_a = _wrapped(i + steps[step, 0], layers)
                b, over_b = _wrapped(j + steps[step, 1], rows)
                c, over_c = _wrapped(k + steps[step, 2], columns)
                there = uint64((a * rows + b) * columns + c)
                cell = cells[here] + (over_a * _FARTHEST + over_b) * _FARTHEST + over_c
                if states[there] == _FREE:
                    queue[found], states[there], cells[there] = there, _BOUNDED, cell
                    found += 1
                endless |= (states[there] != _WALL) & (cells[there] != cell)
        for member in range(found if endless else 0):
            states[queue[member]] = _ENDLESS


@helper
def _wrapped(index: int, size: int) -> tuple[int, int]:
    """An index that may be one step out of range, brought back; and the cells that it crossed."""
    over = int(index == size) - int(index < 0)
    return index - over * size, over
