"""Errors of smooth functions of means."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from isopilot.stats.analysis import Estimate
from isopilot.stats.spectrum import FEWEST_SAMPLES, mean_error

_BLOCKS = 128


def jackknife(statistic: Callable[..., float], columns: Sequence[ArrayLike]) -> Estimate | None:
    """``statistic(*means of the columns)``, with an interval that allows for autocorrelation.

    Each block is left out in turn. The blocks need not be independent: what they contribute is
    itself a series, whose error is found like that of any mean. The result is None if the
    statistic is not finite, and has no interval if it hangs on a single block.
    """
    x = np.array(columns, dtype=float)
    x = x[:, np.isfinite(x).all(axis=0)]
    if (n := x.shape[1]) < FEWEST_SAMPLES:
        return None
    blocks = min(n, _BLOCKS)
    edges = np.arange(blocks + 1) * n // blocks
    sums, kept = np.add.reduceat(x, edges[:-1], axis=1), n - np.diff(edges)
    total = sums.sum(axis=1)
    with np.errstate(all="ignore"):
        value = float(statistic(*total / n))
        without = np.array([statistic(*means) for means in ((total[:, None] - sums) / kept).T])
    if not np.isfinite(value):
        return None
    if not np.isfinite(without).all():
        return Estimate(value, None, None)
    influence = (value - without) * kept * blocks / n
    influence -= influence.mean()
    if not (scale := float(np.abs(influence).max())):
        return Estimate(value, 0.0, 0.0)
    error = mean_error(influence / scale)
    return Estimate(value, scale * error.half_width, scale * error.likely)
