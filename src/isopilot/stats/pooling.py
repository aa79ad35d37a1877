"""Several chains at one point: whether they agree, and their common mean if they do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from math import hypot, inf, sqrt

import numpy as np
from numpy.typing import ArrayLike

from isopilot.stats.analysis import Analysis

# A gap of 1 is the edge of the 95% interval of the difference; this is over three standard errors.
APART = 1.5


def gelman_rubin(chains: Sequence[ArrayLike]) -> float | None:
    """Compute Gelman and Rubin's potential scale reduction factor, R̂, of several chains.

    Args:
        chains: The samples of each chain, with its transient cut. Their lengths may differ. NaN and
            infinity are left out.

    Returns:
        A pure number that nears 1 as the chains agree. It is None for fewer than two chains, if one
        has fewer than two samples, or if none of them varies.
    """
    series = [x[np.isfinite(x)] for x in (np.asarray(chain, dtype=float) for chain in chains)]
    if len(series) < 2 or min(map(len, series)) < 2 or not any(map(np.ptp, series)):
        return None
    within = np.mean([x.var(ddof=1) for x in series])
    between = np.var([x.mean() for x in series], ddof=1)
    return sqrt(np.mean([1 - 1 / len(x) for x in series]) + between / within)


def gap(analyses: Sequence[Analysis]) -> float:
    """The greatest difference between two means, over the half-width of that difference."""
    return max((_gap(a, b) for a, b in combinations(analyses, 2)), default=0.0)


def _gap(a: Analysis, b: Analysis) -> float:
    if a.mean is None or b.mean is None or a.mean == b.mean:
        return 0.0
    width = hypot(a.half_width or 0, b.half_width or 0)
    return abs(a.mean - b.mean) / width if width else inf


def pool(analyses: Sequence[Analysis]) -> Analysis:
    """One analysis of chains that agree. The less they agree, the wider its interval.

    Each counts by its length: weights from their errors would favour those that are too small.
    """
    parts = [each for each in analyses if each.half_width is not None]
    if len(parts) < 2:
        return (parts or analyses)[0]
    n = sum(each.n for each in parts)
    shares = np.array([each.n / n for each in parts])

    def shared(field: str, power: float = 1) -> list[float]:
        return list(shares**power * [getattr(each, field) or 0.0 for each in parts])

    mean = float(sum(shared("mean")))
    half_width = hypot(*shared("half_width")) * max(1.0, APART * gap(parts))
    best = max(parts, key=lambda each: (each.status == "converged", each.status != "zero", each.n))
    bound = None if best.upper_bound is None else mean + half_width
    pooled = replace(best, mean=mean, half_width=half_width, upper_bound=bound, n=n)
    uSE = hypot(*shared("uSE"))
    if not uSE:
        return pooled
    SD = hypot(*shared("SD", 0.5))
    effective = (SD / uSE) ** 2
    return replace(
        pooled,
        uSE=uSE,
        SD=SD,
        SE=SD / sqrt(n),
        uSD=SD,
        tau=n / effective / 2,
        effective_samples=effective,
    )
