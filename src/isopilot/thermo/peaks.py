"""The top of a peak in a histogram of densities, and the means of the samples that lie under it.

The method is that of DeJaco's GEMC_histogram_analysis: fit a Gaussian to the bins that reach 75%
of the highest, and average over the samples where that Gaussian is above 75% of its height.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from isopilot.arrays import Floats
from isopilot.stats import Estimate

FRACTION = 0.75
_RESAMPLES = 400


@dataclass(frozen=True)
class Peak:
    """The densities under the top of a peak, and for each column an estimate and a spread."""

    low: float
    high: float
    estimates: tuple[Estimate | None, ...]
    spreads: tuple[float | None, ...]


def measure_peak(blocks: Sequence[Floats], bins: int) -> Peak:
    """The peak of blocks of rows, of which the first column is the density. NaN is left out.

    Most of the error comes from where the top is found, so the whole method is repeated on
    resampled blocks. These must be long enough to be independent; a single one gives no interval.
    """
    rows = np.concatenate(blocks)
    edges = np.histogram_bin_edges(rows[:, 0], bins)
    heights = np.array([np.histogram(block[:, 0], edges)[0] for block in blocks], dtype=np.float64)
    low, high = _top(edges, heights.sum(axis=0))
    inside = rows[(rows[:, 0] >= low) & (rows[:, 0] <= high)]
    columns = [column[np.isfinite(column)] for column in inside.T]
    errors = _resampled_errors(blocks, edges, heights)
    student = float(stdtrit(max(1, len(blocks) - 1), 0.975))
    return Peak(
        low,
        high,
        tuple(_estimate(*each, student) for each in zip(columns, errors, strict=True)),
        tuple(float(column.std()) if len(column) else None for column in columns),
    )


def _estimate(values: Floats, error: float, student: float) -> Estimate | None:
    if not len(values):
        return None
    if not error > 0 or np.ptp(values) == 0:
        return Estimate(float(values.mean()), None, None)
    return Estimate(float(values.mean()), student * float(error), float(error))


def _top(edges: Floats, heights: Floats) -> tuple[float, float]:
    """Where the fitted Gaussian is above ``FRACTION``; or the high bins, if it has no top there."""
    tall = np.flatnonzero(heights >= FRACTION * heights.max())
    if len(tall) >= 3:
        # The logarithm of a Gaussian is a parabola; these weights make it a fit of the heights.
        design = np.vander(tall - tall[0] + 0.5, 3) * heights[tall, None]
        curve, slope, _ = np.linalg.lstsq(design, np.log(heights[tall]) * heights[tall])[0]
        span = tall[-1] - tall[0] + 1
        if curve < 0 < slope < -2 * curve * span:
            reach = min(math.sqrt(math.log(FRACTION) / curve), span)
            centre, width = tall[0] - slope / (2 * curve), edges[1] - edges[0]
            return edges[0] + (centre - reach) * width, edges[0] + (centre + reach) * width
    return float(edges[tall[0]]), float(edges[tall[-1] + 1])


def _resampled_errors(blocks: Sequence[Floats], edges: Floats, heights: Floats) -> Floats:
    count = len(blocks)
    if count < 2:
        return np.full(blocks[0].shape[1], np.nan)
    # Drawing one block fewer than there are makes the variance unbiased.
    draws = np.random.default_rng(0).multinomial(count - 1, [1 / count] * count, _RESAMPLES)
    tops = np.array([_top(edges, resampled) for resampled in draws @ heights])
    sums, sizes = np.einsum("rb,bkrc->krc", draws, [_sums_under(block, tops) for block in blocks])
    with np.errstate(invalid="ignore"):
        return np.asarray(np.std(sums / sizes, axis=0, ddof=1))


def _sums_under(block: Floats, tops: Floats) -> Floats:
    """The sum and the number of each column's values, for each range of density."""
    rows = block[np.argsort(block[:, 0])]
    running = np.zeros((2, len(rows) + 1, rows.shape[1]))
    np.cumsum([np.nan_to_num(rows), np.isfinite(rows)], axis=1, out=running[:, 1:])
    starts = np.searchsorted(rows[:, 0], tops[:, 0], "left")
    stops = np.searchsorted(rows[:, 0], tops[:, 1], "right")
    return np.asarray(running[:, stops] - running[:, starts])
