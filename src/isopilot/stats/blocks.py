"""Block averaging: the standard error from the means of blocks, and how it grows with their size.

Blocks shorter than the correlation time give too small an error. The curve levels off at the true
one; if it never does, the series is too short.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from isopilot.arrays import Floats

_FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class BlockError:
    """The standard error of the mean from ``blocks`` blocks of ``size``, and its own error."""

    size: int
    blocks: int
    SE: float
    SE_error: float


def block_averages(samples: ArrayLike, size: int) -> Floats:
    """The mean of each whole block; the samples left over at the end are not used."""
    if size < 1:
        raise ValueError(f"a block holds at least one sample, not {size}")
    series = np.asarray(samples, dtype=np.float64)
    blocks = len(series) // size
    return np.asarray(series[: blocks * size].reshape(blocks, size).mean(axis=1))


def block_curve(samples: ArrayLike) -> list[BlockError]:
    """The error from blocks of 1, 2, 4, … samples, for as long as four blocks remain."""
    means, size, curve = np.asarray(samples, dtype=np.float64), 1, []
    while (blocks := len(means)) >= _FEWEST_BLOCKS:
        error = float(means.std(ddof=1)) / sqrt(blocks)
        curve.append(BlockError(size, blocks, error, error / sqrt(2 * (blocks - 1))))
        means, size = block_averages(means, 2), 2 * size
    return curve
