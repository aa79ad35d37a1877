"""Errors of smooth functions of means."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from isopilot.stats.analysis import Estimate
from isopilot.stats.spectrum import FEWEST_SAMPLES, mean_error

_BLOCKS = 128


def jackknife(statistic: Callable[..., float], columns: Sequence[ArrayLike]) -> Estimate | None:
    """Estimate a smooth function of several means, with an interval that allows for
    autocorrelation.

    Each of up to 128 blocks is left out in turn. The blocks need not be independent: what they
    contribute is itself a series, whose error is found like that of any mean.

    Args:
        statistic: A function that takes the mean of each column, as one argument each.
        columns: Series of equal length, with their transient cut. A cycle in which any is not
            finite is left out of all.

    Returns:
        The estimate, in the unit of ``statistic``. It is None with fewer than 16 cycles, or if the
        statistic is not finite, and has no interval if it hangs on a single block.

    Example:
        >>> a, b = np.random.default_rng(0).normal([[6], [2]], 0.1, (2, 1000))
        >>> round(jackknife(lambda a, b: a / b, [a, b]).mean, 1)
        3.0
    """
    x = np.array(columns, dtype=float)
    x = x[:, np.isfinite(x).all(axis=0)]
    n = x.shape[1]
    if n < FEWEST_SAMPLES:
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
    scale = float(np.abs(influence).max())
    if not scale:
        return Estimate(value, 0.0, 0.0)
    error = mean_error(influence / scale)
    return Estimate(value, scale * error.half_width, scale * error.likely)
