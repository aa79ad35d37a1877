"""One series: its transient, its mean and an interval."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import hypot, sqrt

import numpy as np
from numpy.typing import ArrayLike

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.stats.mostly_constant import count_visits, late_values, resting_value, unseen
from isopilot.stats.mser import transient
from isopilot.stats.spectrum import FEWEST_SAMPLES, mean_error

DOUBTFUL_DRIFT = 0.2  # of drift_chance
PLAINLY_FAST = 0.1  # of slow_chance
TRANSIENTS = 3  # a run should be this many times as long as its transient
_FEWEST_EFFECTIVE = 25
_ONE_EXCURSION = 0.8  # the skewness of a mean nears 1 as a single event comes to decide it
_FEWEST_VISITS = 30
_LATEST_END = 0.7  # of the series; a transient that reaches so far has not been seen to end
_ROUNDING = 1e-15


@dataclass(frozen=True)
class Estimate:
    """A mean, the half-width of its 95% interval, and its standard error."""

    mean: float
    half_width: float | None
    uSE: float | None


@dataclass(frozen=True)
class Analysis:
    """What a series says of its mean. What cannot be estimated is None.

    ``status`` is converged, too_short, drifting, sparse, zero, constant or non_finite. The
    transient ends at ``t0``; the numbers come from the ``n`` samples from ``cut`` on.
    """

    status: str
    reason: str
    t0: int = 0
    mean: float | None = None
    half_width: float | None = None  # of the 95% interval
    uSE: float | None = None  # the standard error of the mean
    SD: float | None = None
    SE: float | None = None  # SD/√n, true only of independent samples
    uSD: float | None = None  # the spread of independent samples: uSE × √effective_samples
    tau: float | None = None  # the integrated autocorrelation time; ½ for independent samples
    effective_samples: float | None = None
    upper_bound: float | None = None  # on the mean of a zero or sparse series
    n: int = 0
    cut: int = 0
    drift_chance: float = 0.0  # that the series remembers over n/10 samples
    slow_chance: float = 0.0  # that it remembers over n/80

    def about(self, name: str) -> str:
        """The reason, said of a named column."""
        return self.reason.replace("the series", name, 1)


def analyze(
    samples: ArrayLike, *, method: str = "MSER", batch: int = 1, quantum: float | None = None
) -> Analysis:
    """The transient, mean and 95% interval of one finished series.

    ``quantum`` is the size of one count, which bounds a series of zeros; it is 1 if not given.
    """
    x = as_series(samples)
    found = describe(x, find_t0(x, method, batch), quantum)
    if bad := len(x) - len(_finite(x)):
        return replace(found, status="non_finite", reason=non_finite_reason(bad, len(x)))
    return found


def estimate(samples: ArrayLike) -> Estimate | None:
    """The mean and interval of a series that has no transient; None if it has no finite sample."""
    found = _production(_finite(as_series(samples)), None)
    return None if found.mean is None else Estimate(found.mean, found.half_width, found.uSE)


def as_series(samples: ArrayLike) -> Floats:
    try:
        x = np.asarray(samples, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the samples must be a list of numbers ({error})") from None
    if x.ndim == 0 or x.size != max(x.shape):
        raise InputError(f"the samples have the shape {x.shape}; give one column of numbers")
    return x.ravel()


def find_t0(x: Floats, method: str, batch: int) -> int:
    """``transient``, for a series that may hold NaN or infinity."""
    finite = np.isfinite(x)
    if finite.all():
        return transient(x, method, batch)
    t0 = transient(x[finite], method, batch)
    return int(np.flatnonzero(finite)[t0]) if t0 else 0


def cut_after(t0: int, length: int) -> int:
    """The first sample to use. At t0 the transient has only just sunk into the noise."""
    return t0 + min(3 * t0 // 10 + length // 25, (length - t0) // 3)


def describe(x: Floats, t0: int, quantum: float | None) -> Analysis:
    """The analysis of a series whose transient ends at ``t0``. Non-finite samples are left out."""
    cut = cut_after(t0, len(x))
    found = replace(_production(_finite(x[cut:]), quantum), t0=t0, cut=cut)
    if TRANSIENTS * t0 <= len(x) or len(x) < FEWEST_SAMPLES:
        return found
    # A noisy ramp, too, is cut late, and the short stretch that is left can look level.
    if t0 >= _LATEST_END * len(x) or found.drift_chance > DOUBTFUL_DRIFT:
        return replace(found, status="drifting", reason="the series has not been seen to level off")
    if found.status == "converged" and found.slow_chance > PLAINLY_FAST:
        return replace(found, status="too_short", reason="the series is over a third transient")
    return found


def non_finite_reason(bad: int, total: int) -> str:
    return f"the series is NaN or infinite in {bad:,} of {total:,} samples, which are left out"


def _finite(x: Floats) -> Floats:
    finite = np.isfinite(x)
    return x if finite.all() else x[finite]


def _production(x: Floats, quantum: float | None) -> Analysis:
    n = len(x)
    if n < FEWEST_SAMPLES:
        reason = f"the series has {n} samples after its transient, and needs {FEWEST_SAMPLES}"
        return Analysis("too_short", reason, mean=float((x / n).sum()) if n else None, n=n)
    low, high = float(x.min()), float(x.max())
    if low == high == 0:
        bound = unseen(quantum or 1.0, n)
        reason = "the series is zero throughout, so only an upper bound is known"
        return Analysis("zero", reason, mean=0.0, half_width=bound, upper_bound=bound, n=n)
    if high - low <= _ROUNDING * abs(high):
        reason = "the series never changes, so its error cannot be estimated"
        return Analysis("constant", reason, mean=float(x[-1]), n=n)
    return _allow_for_rare_visits(_fluctuating(x, low, high - low), x, quantum)


def _fluctuating(x: Floats, low: float, span: float) -> Analysis:
    n = len(x)
    deviations = x - low
    deviations /= span
    centre = float(deviations.mean())
    deviations -= centre
    spread = sqrt(np.einsum("i,i", deviations, deviations) / (n - 1))  # BLAS would start threads
    error = mean_error(deviations)
    effective = (spread / error.likely) ** 2
    if error.drift_chance > (0.5 if error.trending else 0.9):
        status, reason = "drifting", "the series drifts, or wanders very slowly"
    elif error.drift_chance > 0.5 or (spread / error.expected) ** 2 < _FEWEST_EFFECTIVE:
        status, reason = "too_short", "the series holds too few independent samples"
    elif abs(error.skewness) > _ONE_EXCURSION:
        status, reason = "sparse", "the series owes most of its error to one wild excursion"
    else:
        status, reason = "converged", f"the series is steady: {effective:,.0f} independent samples"
    return Analysis(
        status,
        reason,
        mean=low + span * centre,
        half_width=span * error.half_width,
        uSE=span * error.likely,
        SD=span * spread,
        SE=span * spread / sqrt(n),
        uSD=span * spread,
        tau=n / effective / 2,
        effective_samples=effective,
        n=n,
        drift_chance=error.drift_chance,
        slow_chance=error.slow_chance,
    )


def _allow_for_rare_visits(found: Analysis, x: Floats, quantum: float | None) -> Analysis:
    if (rest := resting_value(late_values(x))) is None:
        return found
    away = x != rest
    visits, steps = count_visits(away), np.abs(x[away] - rest)
    missed = unseen(quantum or float(steps.min()), len(x), visits, len(steps))
    half_width = hypot(found.half_width or 0, missed)
    if visits >= _FEWEST_VISITS or found.status in ("drifting", "too_short"):
        return replace(found, half_width=half_width)
    times = "once" if visits == 1 else f"{visits} times"
    return replace(
        found,
        status="sparse",
        reason=f"the series left the value {rest:g} only {times}",
        half_width=half_width,
        upper_bound=(found.mean or 0) + half_width,
    )
