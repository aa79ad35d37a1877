"""One series: its transient, its mean and an interval."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from isopilot.stats.mser import Series, transient


@dataclass(frozen=True)
class Estimate:
    """A mean, the half-width of its 95% interval, and its standard error."""

    mean: float
    half_width: float | None
    uSE: float | None


@dataclass(frozen=True)
class Analysis:
    """What a series says of its mean. What cannot be estimated is None."""

    status: str
    reason: str
    t0: int = 0
    mean: float | None = None
    half_width: float | None = None
    uSE: float | None = None
    SD: float | None = None
    SE: float | None = None
    uSD: float | None = None
    tau: float | None = None
    effective_samples: float | None = None
    upper_bound: float | None = None
    n: int = 0
    cut: int = 0


def _batch_error(x: Series, k: int) -> float:
    return float(x[len(x) % k :].reshape(k, -1).mean(axis=1).std(ddof=1) / np.sqrt(k))


def describe(x: Series, t0: int, cut: int, quantum: float | None) -> Analysis:
    x = x[cut:]
    x = x[np.isfinite(x)]
    if len(x) < 64:
        mean = float(x.mean()) if len(x) else None
        return Analysis("too_short", "too few samples", t0, mean, n=len(x), cut=cut)
    base = Analysis("constant", "it never changes", t0, float(x.mean()), n=len(x), cut=cut)
    if not x.any():
        bound = 3 * quantum / len(x) if quantum else None
        return replace(base, status="zero", upper_bound=bound, half_width=bound)
    if np.ptp(x) == 0:
        return base
    sd, se = float(x.std(ddof=1)), max(_batch_error(x, k) for k in (8, 16, 64))
    effective = (sd / se) ** 2
    status = "drifting" if 3 * t0 > cut + len(x) else "too_short" if effective < 64 else "converged"
    return replace(
        base, status=status, reason=status, half_width=2.2 * se, uSE=se, SD=sd, uSD=sd,
        SE=sd / len(x) ** 0.5, tau=len(x) / effective / 2, effective_samples=effective,
    )  # fmt: skip


def analyze(
    samples: ArrayLike, *, method: str = "MSER", batch: int = 1, quantum: float | None = None
) -> Analysis:
    """The transient, mean and 95% interval of one finished series."""
    x = np.asarray(samples, dtype=float)
    t0 = transient(x[np.isfinite(x)], method, batch)
    found = describe(x, t0, max(t0, min(2 * t0, len(x) // 2)), quantum)
    return found if np.isfinite(x).all() else replace(found, status="non_finite")
