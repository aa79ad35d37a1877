"""The top of a peak in a histogram of densities, and the means of the samples that lie under it.

The method is that of DeJaco's GEMC_histogram_analysis: fit a Gaussian to the bins that reach 75%
of the highest, and average over the samples where that Gaussian is above 75% of its height. That
fraction can be set.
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
class Histogram:
    """The number of samples between each two edges."""

    edges: tuple[float, ...]
    counts: tuple[int, ...]

    @classmethod
    def of(cls, values: Floats, bins: int) -> Histogram:
        """The histogram of these values."""
        varies = np.ptp(values) > 1e-9 * np.abs(values).max()  # by more than rounding
        counts, edges = np.histogram(values, bins if varies else [values.min(), values.max()])
        return cls(tuple(edges.tolist()), tuple(counts.tolist()))


@dataclass(frozen=True)
class Gaussian:
    """The curve that was fitted to the top of a histogram. Its height is in samples a bin."""

    height: float
    centre: float
    deviation: float


@dataclass(frozen=True)
class Peak:
    """The densities under the top of a peak, and for each column an estimate and a spread.

    The first column's histogram is of the whole peak, and the others' of the rows under its top.
    """

    low: float
    high: float
    gaussian: Gaussian | None
    histograms: tuple[Histogram | None, ...]
    estimates: tuple[Estimate | None, ...]
    spreads: tuple[float | None, ...]


def measure_peak(blocks: Sequence[Floats], bins: int, fraction: float) -> Peak:
    """The peak of blocks of rows, of which the first column is the density. NaN is left out.

    Most of the error comes from where the top is found, so the whole method is repeated on
    resampled blocks. These must be long enough to be independent; a single one gives no interval.
    """
    rows = np.concatenate(blocks)
    edges = np.histogram_bin_edges(rows[:, 0], bins)
    heights = np.array([np.histogram(block[:, 0], edges)[0] for block in blocks], dtype=np.float64)
    low, high = _top(edges, heights.sum(axis=0), fraction)
    inside = rows[(rows[:, 0] >= low) & (rows[:, 0] <= high)]
    columns = [column[np.isfinite(column)] for column in inside.T]
    errors = _resampled_errors(blocks, edges, heights, fraction)
    student = float(stdtrit(max(1, len(blocks) - 1), 0.975))
    return Peak(
        low,
        high,
        _gaussian(edges, heights.sum(axis=0), fraction),
        tuple(
            Histogram.of(each, bins) if len(each) else None for each in (rows[:, 0], *columns[1:])
        ),
        tuple(_estimate(*each, student) for each in zip(columns, errors, strict=True)),
        tuple(float(column.std()) if len(column) else None for column in columns),
    )


def _estimate(values: Floats, error: float, student: float) -> Estimate | None:
    if not len(values):
        return None
    if not error > 0 or np.ptp(values) == 0:
        return Estimate(float(values.mean()), None, None)
    return Estimate(float(values.mean()), student * float(error), float(error))


def _gaussian(edges: Floats, heights: Floats, fraction: float) -> Gaussian | None:
    """The fit to the bins that reach this fraction of the highest, if it has a top among them."""
    tall = np.flatnonzero(heights >= fraction * heights.max())
    if len(tall) < 3:
        return None
    # The logarithm of a Gaussian is a parabola; these weights make it a fit of the heights.
    design = np.vander(tall - tall[0] + 0.5, 3) * heights[tall, None]
    curve, slope, level = np.linalg.lstsq(design, np.log(heights[tall]) * heights[tall])[0]
    if not curve < 0 < slope < -2 * curve * (tall[-1] - tall[0] + 1):
        return None
    width = edges[1] - edges[0]
    return Gaussian(
        math.exp(level - slope**2 / (4 * curve)),
        float(edges[0] + (tall[0] - slope / (2 * curve)) * width),
        float(width / math.sqrt(-2 * curve)),
    )


def _top(edges: Floats, heights: Floats, fraction: float) -> tuple[float, float]:
    """Where the fitted Gaussian is above this fraction; or the high bins, if none fits."""
    tall = np.flatnonzero(heights >= fraction * heights.max())
    low, high = float(edges[tall[0]]), float(edges[tall[-1] + 1])
    fitted = _gaussian(edges, heights, fraction)
    if not fitted:
        return low, high
    reach = min(fitted.deviation * math.sqrt(-2 * math.log(fraction)), high - low)
    return fitted.centre - reach, fitted.centre + reach


def _resampled_errors(
    blocks: Sequence[Floats], edges: Floats, heights: Floats, fraction: float
) -> Floats:
    count = len(blocks)
    if count < 2:
        return np.full(blocks[0].shape[1], np.nan)
    # Drawing one block fewer than there are makes the variance unbiased.
    draws = np.random.default_rng(0).multinomial(count - 1, [1 / count] * count, _RESAMPLES)
    tops = np.array([_top(edges, resampled, fraction) for resampled in draws @ heights])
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
