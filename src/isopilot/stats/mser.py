"""The end of the transient, by the marginal standard error rule."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

Series = NDArray[np.float64]
METHODS = ("MSER", "LLM")


def mser_curve(samples: ArrayLike, batch: int = 1) -> Series:
    """MSE(k) for a cut after k batches, that is at sample k × batch."""
    x = np.asarray(samples, dtype=float)
    x = x[: len(x) // batch * batch].reshape(-1, batch).mean(axis=1)
    if not len(x):
        return x
    x = (x - x[-1])[::-1]
    n = np.arange(1, len(x) + 1)
    curve: Series = (np.maximum(np.cumsum(x * x) - np.cumsum(x) ** 2 / n, 0) / n**2)[::-1]
    return curve


def transient(samples: ArrayLike, method: str = "MSER", batch: int = 1) -> int:
    """The number of samples in the transient."""
    curve = mser_curve(samples, batch)
    curve = curve[: len(curve) * 3 // 4]
    if not len(curve):
        return 0
    if method == "LLM" and len(rises := np.flatnonzero(np.diff(curve) > 0)):
        return int(rises[0]) * batch
    return int(np.argmin(curve)) * batch
