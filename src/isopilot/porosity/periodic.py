"""Regions and points of a unit cell that repeats without end."""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy import ndimage

from isopilot.arrays import Floats, Indices, Mask


def channels(free: Mask, *, diagonals: bool) -> Mask:
    """The points of ``free`` from which a path through it leads on for ever.

    A step goes to one of six neighbours, or with ``diagonals`` to one of 26.
    """
    steps = ndimage.generate_binary_structure(3, 3 if diagonals else 1)
    labels, count = ndimage.label(np.pad(free, (0, 1), mode="wrap"), steps)
    joins: dict[int, list[tuple[int, int]]] = {}
    for axis in range(3):
        shift = 1 << 20 * axis  # a lattice vector as one number
        last, first = labels.take(-1, axis).astype(np.int64), labels.take(0, axis)
        for pair in np.unique((last * (count + 1) + first)[last > 0]).tolist():
            one, other = divmod(pair, count + 1)
            joins.setdefault(one, []).append((other, shift))
            joins.setdefault(other, []).append((one, -shift))
    endless, cells = np.zeros(count + 1, bool), {}
    for start in joins:
        if start in cells:
            continue
        cells[start], region, meets_its_image = 0, [start], False
        for label in region:
            for other, shift in joins[label]:
                if other not in cells:
                    cells[other] = cells[label] + shift
                    region.append(other)
                meets_its_image |= cells[other] != cells[label] + shift
        endless[region] = meets_its_image
    return np.asarray(endless[labels[:-1, :-1, :-1]])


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
