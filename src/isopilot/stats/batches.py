"""Means of long batches of cycles: how to get them from running averages, and their error.

An engine that prints seldom still averages every cycle, so its few batch means hold all that the
run knows of the mean. docs/validation/analyze.md has the measured coverage.
"""

from __future__ import annotations

from dataclasses import replace
from math import inf, sqrt

import numpy as np
from numpy.typing import ArrayLike

from isopilot.arrays import Floats
from isopilot.stats.analysis import DOUBTFUL_DRIFT, Analysis, always_zero, steady
from isopilot.stats.spectrum import FEWEST_SAMPLES, Z_95, MeanError, skewness

FEWEST_BATCHES = 3
_RARE = 0.002  # the chance of a step or a trend that is taken as real
# A batch that holds fewer independent samples than this is correlated with its neighbours.
LONG_BATCH = 10
_USUAL_BLOCKS = 5  # a run should be worth this many long batches, however often it prints
_CLEAR_OF_ZERO = 7  # standard errors, as in a sum of 50 events
_FEWEST_ASSURED = 100  # independent samples, where a few batches are the only evidence of them


def batch_means(counts: ArrayLike, running: ArrayLike) -> Floats:
    """Recover the mean of each stretch of cycles from running averages, as differences of n × A.

    Args:
        counts: How many cycles each running average covers, in rising order.
        running: The running averages.

    Returns:
        The mean of the cycles up to the first count, and of those between each count and the next.

    Example:
        >>> batch_means([10, 20, 30], [1.0, 2.0, 2.0]).tolist()
        [1.0, 3.0, 2.0]
    """
    n = np.asarray(counts, dtype=float)
    sums = n * np.asarray(running, dtype=float)
    return np.asarray(np.diff(sums, prepend=0) / np.diff(n, prepend=0))


def even_batches(counts: ArrayLike, running: ArrayLike) -> Floats:
    """Batch means that can be treated as equally long, with the last running average as mean.

    A stub at either end joins its neighbour. Where lengths still differ, as across a gap in the
    file, each batch's deviation is weighted by its length.
    """
    n, averages = np.asarray(counts, dtype=float), np.asarray(running, dtype=float)
    if len(n) < 2:
        return averages
    lengths = np.diff(n, prepend=0)
    kept = np.ones(len(n), dtype=bool)
    kept[0] = 2 * lengths[0] >= np.median(lengths[1:])
    kept[-2] &= 2 * lengths[-1] >= np.median(lengths)
    lengths = np.diff(n[kept], prepend=0)
    deviations = batch_means(n[kept], averages[kept]) - averages[-1]
    return np.asarray(averages[-1] + deviations * lengths / lengths.mean())


def analyze_batches(
    means: Floats,
    snapshots: Floats | None = None,
    quantum: float | None = None,
    *,
    least_spread: float = 0.0,
    independent: bool = False,
) -> Analysis:
    """Analyse a few finite batch means; lengths in the result count batches.

    The first batches are cut only if they plainly differ from the rest. The rest are converged
    only if something shows that each is long beside the correlation time.

    Args:
        means: The batch means, in order.
        snapshots: Single samples of the same cycles. Their spread, beside that of the batches,
            tells how many independent samples the run holds.
        quantum: The least step of a batch mean, if the samples are counts.
        least_spread: A standard deviation that single samples are known to have at least.
        independent: Whether the batches are known to be independent, as Widom insertions are.
    """
    t0 = _transient(means)
    kept = means[t0:]
    few = len(kept) < FEWEST_SAMPLES
    found = _student(kept) if few else steady(kept, quantum)
    if few and not kept.any() and quantum:
        found = always_zero(quantum, len(kept))
    found = replace(found, t0=t0, cut=t0)
    if found.status not in ("converged", "too_short") or not (found.uSE and found.half_width):
        return found
    if _trends(kept):
        return replace(found, status="drifting", reason="the batch means rise or fall throughout")
    error, half_width = found.uSE, found.half_width
    later = np.empty(0) if snapshots is None else snapshots[t0 * len(snapshots) // len(means) :]
    spread = max(float(later.std(ddof=1)) if len(later) >= FEWEST_BATCHES else 0, least_spread)
    # Were the batches to agree by chance, they would overrate this; so it is from their interval.
    assured = (Z_95 * spread / half_width) ** 2
    if spread:
        found = replace(found, effective_samples=(max(spread, found.SD or 0) / error) ** 2)
    # Student's interval needs long batches. The spectrum's allows for correlation between them.
    needed = LONG_BATCH * (max(len(kept), _USUAL_BLOCKS) if few else _USUAL_BLOCKS)
    reason = "the series holds too few independent samples"
    if not few:
        enough = found.drift_chance <= 0.5 and assured >= needed
        if not spread:
            enough = (
                independent or found.status == "converged" or found.drift_chance <= DOUBTFUL_DRIFT
            )
    elif not (enough := independent or _worth(later) >= needed):
        # A run that passes narrowly has most often done so by luck, with too narrow an interval.
        needed = max(needed, _FEWEST_ASSURED)
        doubt = (needed / max(assured, needed)) ** 2
        found = replace(found, half_width=half_width * (1 + doubt))
        enough = assured >= needed and len(kept) >= _USUAL_BLOCKS
        reason = f"{len(kept)} batches do not show that the series holds enough independent samples"
    if not enough:
        return replace(found, status="too_short", reason=reason)
    # A sum of k like terms is √k standard errors above zero; a few may miss far larger ones.
    if (independent or quantum) and kept.min() >= 0 and kept.mean() < _CLEAR_OF_ZERO * error:
        return replace(found, status="sparse", reason="the series owes its mean to a few events")
    return replace(
        found, status="converged", reason=f"the means of {len(kept):,} batches are steady"
    )


def _worth(snapshots: Floats) -> float:
    """The independent samples that the snapshots show by themselves, whatever the batches do."""
    found = steady(snapshots, None)
    return (found.effective_samples or 0) if found.status == "converged" else 0


def _t(freedom: int, chance: float) -> float:
    """The value of Student's t that is exceeded, in either direction, with this chance."""
    from scipy.special import stdtrit  # it is slow to import, and few series need it

    return float(stdtrit(freedom, 1 - chance / 2))


def _student(x: Floats) -> Analysis:
    """The interval of independent batches, widened for skewness as any other is."""
    n, mean = len(x), float(x.mean())
    if n < FEWEST_BATCHES:
        reason = f"the series has {n} of the {FEWEST_BATCHES} batches that an interval needs"
        return Analysis("too_short", reason, mean=mean, n=n)
    if not np.ptp(x):
        reason = "the series never changes, so its error cannot be estimated"
        return Analysis("constant", reason, mean=mean, n=n)
    spread = float(x.std(ddof=1))
    error = spread / sqrt(n)
    widening = MeanError.widening(skewness((x - mean) / spread))
    return Analysis(
        "converged",
        f"the means of {n} batches are steady",
        mean=mean,
        half_width=_t(n - 1, 0.05) * error * widening,
        uSE=error,
        SD=spread,
        SE=error,
        uSD=spread,
        tau=0.5,
        effective_samples=n,
        n=n,
    )


def _transient(x: Floats) -> int:
    """The most batches, up to half, of which the last lies plainly apart from all later ones.

    All before it must lie on the same side, so that one wild batch is not taken for a transient.
    """
    for t0 in range(min(len(x) // 2, len(x) - FEWEST_BATCHES), 0, -1):
        rest = x[t0:]
        spread, steps = rest.std(ddof=1), (x[:t0] - rest.mean())
        steps = steps * np.sign(steps[-1])
        limit = _t(len(rest) - 1, _RARE) * spread * sqrt(1 + 1 / len(rest))
        if spread and steps.min() > limit:
            # What is left of the decay is under the noise, but on one side: go on until it crosses.
            later = (rest - rest[len(rest) // 2 :].mean()) * np.sign(x[0] - rest.mean())
            return t0 + min(int(np.argmax(later <= 0)), t0, len(rest) - FEWEST_BATCHES)
    return 0


def _trends(x: Floats) -> bool:
    """Whether a straight line through a few batches has a slope that chance does not explain."""
    if len(x) >= FEWEST_SAMPLES:  # the spectrum has judged that, and allows for correlation
        return False
    r = abs(float(np.corrcoef(np.arange(len(x)), x)[0, 1]))
    return (r * sqrt((len(x) - 2) / (1 - r * r)) if r < 1 else inf) > _t(len(x) - 2, 5 * _RARE)
