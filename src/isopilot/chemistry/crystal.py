"""Fills a unit cell from the atoms that a CIF lists, each atom once."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from isopilot.arrays import Floats, Indices
from isopilot.chemistry.cif import CifContent
from isopilot.chemistry.system import Cell
from isopilot.errors import InputError

MAX_ATOMS = 1_000_000  # in a cell, before those on special positions are merged, and in a box
_SAME = 0.1  # Å: nearer than this, two images are one atom whose coordinates were rounded
_OVERLAP = 0.5  # Å: shorter than any bond, even one to hydrogen as X-rays see it
_CORNERS = np.array([*product((-1, 1), repeat=3)])


def fill_cell(listing: CifContent) -> tuple[Indices, Floats]:
    """For every atom of the cell, its row in the listing and its fractional coordinates."""
    rows, fractional = _filled(listing)
    if listing.unlisted_operations is not None:
        try:
            named = len(_filled(replace(listing, operations=listing.unlisted_operations))[0])
        except InputError:  # the atoms do not have that symmetry, so the name is a leftover
            named = len(rows)
        if named != len(rows):
            raise InputError(
                f"its only symmetry operation, x,y,z, gives {len(rows)} atoms, but its space group"
                f" gives {named}; name P1, or delete the operation"
            )
    return rows, fractional


def _filled(listing: CifContent) -> tuple[Indices, Floats]:
    if len(listing.labels) * len(listing.operations) > MAX_ATOMS:
        raise InputError(f"its symmetry gives more than {MAX_ATOMS:,} positions, the limit")
    rows, fractional = _orbits(listing)
    first, second, vectors = near_pairs(fractional, listing.cell, _OVERLAP)
    distances = np.linalg.norm(vectors, axis=1)
    if not distances.size:
        return rows, fractional
    elements, a, b = np.array(listing.elements), rows[first], rows[second]
    clashes = np.flatnonzero((distances > _SAME) | (elements[a] != elements[b]))
    if clashes.size:
        worst = clashes[distances[clashes].argmin()]
        raise InputError(
            f"{listing.pair(a[worst], b[worst])} overlap,"
            f" {distances[worst]:.2f} Å apart; if the structure is disordered, keep one"
            " arrangement, and otherwise check its space group"
        )
    unlike = np.flatnonzero(abs(listing.charges[a] - listing.charges[b]) > 1e-3)
    if unlike.size:
        raise InputError(
            f"{listing.pair(a[unlike[0]], b[unlike[0]])} are in one"
            " place but differ in charge; delete one, or if all atoms are listed, state P1"
        )
    return np.delete(rows, second), np.delete(fractional, second, axis=0)


def _orbits(listing: CifContent) -> tuple[Indices, Floats]:
    """Every image of every atom, but for exact repeats.

    The listed atoms come first, and so are the ones that stay when near repeats are merged.
    """
    by_atom = _images(_on_special_positions(listing), listing.operations)
    images = _wrapped(by_atom.transpose(1, 0, 2).reshape(-1, 3))
    rows = np.tile(np.arange(len(listing.labels)), len(listing.operations))
    places = np.rint(images * 1e6).astype(np.int64) @ np.array([10**12, 10**6, 1])
    order = np.argsort(places, kind="stable")
    new = np.diff(places[order], prepend=-1) != 0
    for values in (np.array(listing.elements)[rows[order]], listing.charges[rows[order]]):
        new[1:] |= values[1:] != values[:-1]
    kept = np.sort(order[new])
    return rows[kept], images[kept]


def _on_special_positions(listing: CifContent) -> Floats:
    """Each atom moved to the mean of its nearby images, so that 0.3333 becomes exactly 1/3."""
    listed = listing.fractional
    shifts = _images(listed, listing.operations) - listed[:, None]
    shifts -= np.rint(shifts)
    near = np.linalg.norm(shifts @ listing.cell.matrix, axis=2, keepdims=True) < _SAME
    return np.asarray(listed + (shifts * near).sum(axis=1) / near.sum(axis=1))


def _images(points: Floats, operations: Floats) -> Floats:
    rotated = points @ operations[:, :, :3].reshape(-1, 3).T
    return np.asarray(rotated.reshape(len(points), -1, 3) + operations[:, :, 3])


def _wrapped(fractional: Floats) -> Floats:
    return np.asarray(np.rint(fractional * 1e6) % 1e6 / 1e6)


def near_pairs(fractional: Floats, cell: Cell, reach: float) -> tuple[Indices, Indices, Floats]:
    """The two atoms of each pair that is within ``reach``, and the vector between them, in Å."""
    first, second = _candidates(fractional, reach / np.asarray(cell.widths))
    shifts = fractional[first] - fractional[second]
    vectors = (shifts - np.rint(shifts)) @ cell.matrix
    near = np.einsum("ij,ij->i", vectors, vectors) < reach**2
    return first[near], second[near], vectors[near]


def _candidates(fractional: Floats, reach: Floats) -> tuple[Indices, Indices]:
    """Pairs, among them all that are within ``reach`` along each axis.

    Bins are twice that wide, so the corners of an atom's reach lie in every bin that it touches.
    (scipy's KDTree would do, but takes a quarter of a run's start-up to load.)
    """
    bins = np.clip(0.5 // reach, 1, 2**20).astype(np.intp)

    def bin_of(places: Floats) -> Indices:
        along = np.floor(places * bins).astype(np.intp) % bins
        return np.asarray(along @ np.array([bins[1] * bins[2], bins[2], 1]))

    own = bin_of(fractional)
    order = np.argsort(own)
    corners = np.sort(bin_of(fractional[:, None] + reach * _CORNERS))
    atoms, which = np.nonzero(np.diff(corners, prepend=-1))
    begin, end = (np.searchsorted(own[order], corners[atoms, which] + step) for step in (0, 1))
    counts = end - begin
    first = np.repeat(atoms, counts)
    second = order[np.arange(len(first)) + np.repeat(end - counts.cumsum(), counts)]
    return first[first < second], second[first < second]
