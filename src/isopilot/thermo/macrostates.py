"""ln Π(N), the probability of N molecules in a grand-canonical box, from transition matrices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln

from isopilot.arrays import Floats
from isopilot.errors import InputError

_MEDIAN_TO_SD = 1.4826


@dataclass(frozen=True, eq=False)
class Macrostates:
    """The probability Π(N) of each number of molecules in a grand-canonical box.

    Attributes:
        first: The least N.
        ln_pi: ln Π, up to a constant, for N = ``first``, ``first`` + 1, and so on.
        ln_z: The logarithm of the activity at which it holds. Only differences of ln z are used, so
            the activity may be in any unit.
    """

    first: int
    ln_pi: Floats
    ln_z: float

    @property
    def last(self) -> int:
        """The greatest N."""
        return self.first + len(self.ln_pi) - 1

    @property
    def counts(self) -> Floats:
        """The N of each entry of ``ln_pi``."""
        return np.arange(self.first, self.last + 1, dtype=np.float64)

    def at(self, ln_z: float) -> Floats:
        """Return the normalised ln Π at the activity exp(``ln_z``)."""
        return _normalised(self.ln_pi + (ln_z - self.ln_z) * self.counts)

    def roughness(self, start: int, stop: int) -> float:
        """The standard error of ``ln_pi[stop] − ln_pi[start]`` that its jaggedness shows.

        Third differences hold little of a smooth curve, and 6 times the variance of a step.
        Errors that neighbouring steps share do not show, so the true error is larger.
        """
        jags = np.abs(np.diff(self.ln_pi + gammaln(self.counts + 1), 3))
        near = (jags[start : max(0, stop - 2)], jags[max(0, start - 20) : stop + 20])
        jag = max((float(np.median(each)) for each in near if len(each)), default=math.inf)
        return _MEDIAN_TO_SD * jag * math.sqrt((stop - start) / 6)


def ln_pi_from_collection(matrix: ArrayLike) -> Floats:
    """Compute ln Π from a transition-matrix run's collection matrix, by detailed balance.

    Args:
        matrix: The summed probabilities of moves, with a row for each N that a move left. Three
            columns are read as down, stay and up; any other matrix is square.

    Returns:
        The normalised ln Π of each row. It is NaN outside the longest stretch of states that are
        joined both ways.
    """
    collected = np.asarray(matrix, dtype=np.float64)
    if collected.shape[1] == 3:
        up, down = collected[:-1, 2], collected[1:, 0]
    else:
        up, down = np.diagonal(collected, 1), np.diagonal(collected, -1)
    tried = collected.sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.log(up / tried[:-1]) - np.log(down / tried[1:])
    start, stop = longest_stretch(np.isfinite(steps))
    ln_pi = np.full(len(collected), np.nan)
    if stop > start:
        ln_pi[start : stop + 1] = _from_steps(steps[start:stop])
    return ln_pi


def largest_change(before: ArrayLike, after: ArrayLike) -> float:
    """Measure how far two estimates of ln Π differ at worst, apart from a constant.

    Args:
        before: One estimate of ln Π.
        after: Another, for the same N.

    Returns:
        The largest difference, in kT, once the mean difference is removed. It is infinite if their
        lengths differ, or if either holds a value that is not finite.
    """
    if np.shape(before) != np.shape(after):
        return np.inf
    change = np.asarray(after, dtype=np.float64) - np.asarray(before, dtype=np.float64)
    return float(np.abs(change - change.mean()).max()) if np.isfinite(change).all() else np.inf


def stitch(windows: Sequence[Macrostates]) -> Macrostates:
    """Join windows of ln Π into one distribution.

    The steps ln Π(N + 1) − ln Π(N) are averaged, which needs no constant to be matched. Moves out
    of a window are often miscounted, so its first and last steps give way to another window's inner
    steps.

    Args:
        windows: In any order and at any activities. Neighbours share at least one N.

    Returns:
        The normalised ln Π over all their N, at the first window's activity.

    Raises:
        InputError: The windows leave a gap in N.
    """
    first, ln_z = min(window.first for window in windows), windows[0].ln_z
    steps = np.zeros((len(windows), max(window.last for window in windows) - first))
    trust = np.zeros_like(steps)
    for row, window in enumerate(windows):
        start, stop = window.first - first, window.last - first
        steps[row, start:stop] = np.diff(window.ln_pi) + (ln_z - window.ln_z)
        trust[row, start:stop] = 1
        trust[row, start + 1 : stop - 1] = 2
    best = trust.max(axis=0)
    if not best.all():
        start, stop = longest_stretch(best == 0)
        raise InputError(
            f"no window joins N = {first + start} to N = {first + stop}; add one that does, "
            "and let neighbouring windows overlap by 4 or more"
        )
    return Macrostates(first, _from_steps(np.mean(steps, axis=0, where=trust == best)), ln_z)


def longest_stretch(mask: NDArray[np.bool_]) -> tuple[int, int]:
    """The start and the stop of the longest run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    start, stop = max(edges, key=lambda edge: edge[1] - edge[0], default=(0, 0))
    return int(start), int(stop)


def _from_steps(steps: Floats) -> Floats:
    return _normalised(np.concatenate([[0.0], np.cumsum(steps)]))


def _normalised(ln_pi: Floats) -> Floats:
    return ln_pi - float(np.logaddexp.reduce(ln_pi))
