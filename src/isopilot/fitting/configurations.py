"""Counts the distances and angles in one configuration."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.formats.xyz import Frame

#: A histogram, and what to divide the sum of such histograms by.
Histogram = tuple[Floats, float]


def radial(frame: Frame, sites: tuple[str, ...], edges: Floats) -> Histogram:
    """Count pairs of different molecules for g(r): their density in each shell, and in the box."""
    _check_reach(frame, float(edges[-1]))
    firsts, seconds = sorted(map(frame.atoms, sites), key=len)
    apart = (seconds[frame.molecules[seconds] != frame.molecules[first]] for first in firsts)
    arms = [frame.arms(first, ends) for first, ends in zip(firsts, apart, strict=True)]
    distances = np.linalg.norm(np.vstack([np.empty((0, 3)), *arms]), axis=1)
    shells = 4 / 3 * np.pi * np.diff(edges**3)
    volume = abs(float(np.linalg.det(frame.cell)))
    return np.histogram(distances, edges)[0] / shells, len(distances) / volume


def angular(frame: Frame, sites: tuple[str, ...], edges: Floats, cutoff: float) -> Histogram:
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
