"""Errors of smooth functions of means."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from isopilot.stats.analysis import Estimate


def jackknife(statistic: Callable[..., float], columns: Sequence[ArrayLike]) -> Estimate | None:
    """``statistic(*means of the columns)``, with an interval that allows for autocorrelation."""
    x = np.array(columns, dtype=float)
    x = x[:, np.isfinite(x).all(axis=0)]
    if x.shape[1] < 16:
        return None
    total, n = x.sum(axis=1), x.shape[1]
    with np.errstate(all="ignore"):
        value = float(statistic(*total / n))
        blocks = np.array_split(x, 16, axis=1)
        rest = [statistic(*(total - b.sum(axis=1)) / (n - b.shape[1])) for b in blocks]
        error = float(np.sqrt(15 * np.var(rest)))
    return Estimate(value, 2.13 * error, error) if np.isfinite([value, error]).all() else None
