"""Notices an engine that pays no heed to its checkpoint, or to its seed."""

from __future__ import annotations

import numpy as np

from isopilot.arrays import Floats

_FEWEST = 20  # samples from which to tell what is usual
_RARE = 0.001
_CONVINCING = 30  # changes of value, which no two random streams share by chance


def jumps(chain: Floats, first: Floats) -> bool:
    """Whether the sample ``first`` cannot have followed ``chain``.

    Some column must leave the range of the chain's later half, and by a step twice as long as
    any usual one. A checkpoint that is merely a little stale does the second but not the first.
    """
    recent = chain[len(chain) // 2 :]
    recent = recent[np.isfinite(recent).all(axis=1)]
    if len(recent) < _FEWEST:
        return False
    low, high = np.quantile(recent, [_RARE, 1 - _RARE], axis=0)
    step = np.quantile(np.abs(np.diff(recent, axis=0)), 1 - _RARE, axis=0)
    outside = (first < low) | (first > high)
    return bool((outside & (step > 0) & (np.abs(first - recent[-1]) > 2 * step)).any())


def repeats(chain: Floats, other: Floats) -> bool:
    """Whether two chains are the same for as long as both run. Pooled, they would look precise."""
    chain, other = chain[: len(other)], other[: len(chain)]
    if not np.array_equal(chain, other, equal_nan=True):
        return False
    return bool((np.abs(np.diff(chain, axis=0)) > 0).any(axis=1).sum() >= _CONVINCING)
