"""One series: its transient, its mean and an interval."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import hypot, sqrt

import numpy as np
from numpy.typing import ArrayLike

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.stats.mostly_constant import count_visits, late_values, missed_visits, usual_value
from isopilot.stats.mser import transient
from isopilot.stats.spectrum import FEWEST_SAMPLES, mean_error

DOUBTFUL_DRIFT = 0.2  # of drift_chance
PLAINLY_FAST = 0.1  # of slow_chance
TRANSIENTS = 3  # a run should be this many times as long as its transient
FEWEST_EFFECTIVE = 25
_ONE_EXCURSION = 0.8  # the skewness of a mean nears 1 as a single event comes to decide it
_FEWEST_VISITS = 30
_LATEST_END = 0.7  # of the series; a transient that reaches so far has not been seen to end
_ROUNDING = 1e-15


@dataclass(frozen=True)
class Estimate:
    """A mean and its error, all in the unit of the samples.

    Attributes:
        mean: The estimate itself.
        half_width: Half the width of its 95% interval; None if the samples give no interval.
        uSE: Its standard error, allowing for autocorrelation; None if the samples give none.
    """

    mean: float
    half_width: float | None
    uSE: float | None


@dataclass(frozen=True)
class Analysis:
    """The transient of one series, its mean, and the error of that mean.

    Means and errors are in the unit of the samples. What cannot be estimated is None.

    Attributes:
        status: converged, too_short, drifting, sparse, zero, constant or non_finite.
        reason: The status, as a sentence.
        t0: The number of samples in the transient.
        mean: The mean of the samples from ``cut`` on.
        half_width: Half the width of its 95% interval. This is the error bar to publish.
        uSE: The standard error of the mean, allowing for autocorrelation.
        SD: The standard deviation of the samples.
        SE: SD/√n, which is the error of the mean only if the samples are independent.
        uSD: The spread of independent samples, uSE × √effective_samples.
        tau: The integrated autocorrelation time, in samples; ½ if they are independent.
        effective_samples: How many independent samples would give the same error.
        upper_bound: A bound on the mean of a zero or sparse series.
        n: The number of finite samples from ``cut`` on.
        cut: The first sample that is used, a little after ``t0``.
        drift_chance: The probability that the correlation time is over n/10.
        slow_chance: The probability that it is over n/80.
    """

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
    drift_chance: float = 0.0
    slow_chance: float = 0.0

    def about(self, name: str) -> str:
        """Return the reason, with a column's ``name`` in place of "the series"."""
        return self.reason.replace("the series", name, 1)


def analyze(
    samples: ArrayLike, *, method: str = "MSER", batch: int = 1, quantum: float | None = None
) -> Analysis:
    """Find the transient, the mean and the 95% interval of one finished series.

    Args:
        samples: One number for each cycle, in order. NaN and infinity are left out, and make the
            status non_finite.
        method: How the transient is found: "MSER" or "LLM", in any letter case.
        batch: The number of samples averaged together while the transient is sought.
        quantum: The size of one count, in the unit of the samples. It bounds the mean of a series
            that is always or nearly always zero. If not given, it is the smallest step away from
            the usual value, or 1 if there is none.

    Returns:
        The analysis. Read its ``status`` before using its numbers.

    Raises:
        InputError: The samples are not one column of numbers, or the method or batch is invalid.

    Example:
        >>> noise = np.random.default_rng(0).normal(5, 1, 10_000)
        >>> found = analyze(noise)
        >>> found.status, round(found.mean, 1), round(found.half_width, 2)
        ('converged', 5.0, 0.03)
    """
    x = as_series(samples)
    found = describe(x, find_t0(x, method, batch), quantum)
    bad = len(x) - len(_finite(x))
    if bad:
        return replace(found, status="non_finite", reason=non_finite_reason(bad, len(x)))
    return found


def estimate(samples: ArrayLike) -> Estimate | None:
    """Find the mean and the 95% interval of a series whose transient is already cut.

    Args:
        samples: One number for each cycle, in order. NaN and infinity are left out.

    Returns:
        The estimate, or None if no sample is finite. A constant series, or one of fewer than 16
        samples, has no interval.

    Raises:
        InputError: The samples are not one column of numbers.
    """
    found = steady(_finite(as_series(samples)), None)
    return None if found.mean is None else Estimate(found.mean, found.half_width, found.uSE)


def as_series(samples: ArrayLike) -> Floats:
    """Convert samples to a flat array of floats, or refuse them if they are not one column."""
    try:
        x = np.asarray(samples, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the samples must be a list of numbers ({error})") from None
    if x.ndim == 0 or x.size != max(x.shape):
        raise InputError(f"the samples have the shape {x.shape}; give one column of numbers")
    return x.ravel()


def find_t0(x: Floats, method: str, batch: int) -> int:
    """Find the length of the transient of a series that may hold NaN or infinity."""
    finite = np.isfinite(x)
    if finite.all():
        return transient(x, method, batch)
    t0 = transient(x[finite], method, batch)
    return int(np.flatnonzero(finite)[t0]) if t0 else 0


def cut_after(t0: int, length: int) -> int:
    """The first sample to use: a little after t0, where the transient still biases the mean."""
    return t0 + min(3 * t0 // 10 + length // 25, (length - t0) // 3)


def describe(x: Floats, t0: int, quantum: float | None) -> Analysis:
    """Analyse a series whose transient ends at ``t0``, leaving out non-finite samples."""
    cut = cut_after(t0, len(x))
    found = replace(steady(_finite(x[cut:]), quantum), t0=t0, cut=cut)
    if TRANSIENTS * t0 <= len(x) or len(x) < FEWEST_SAMPLES:
        return found
    # A noisy ramp, too, is cut late, and the short stretch that is left can look level.
    if t0 >= _LATEST_END * len(x) or found.drift_chance > DOUBTFUL_DRIFT:
        return replace(found, status="drifting", reason="the series has not been seen to level off")
    if found.status == "converged" and found.slow_chance > PLAINLY_FAST:
        return replace(found, status="too_short", reason="the series is over a third transient")
    return found


def non_finite_reason(bad: int, total: int) -> str:
    """Say that ``bad`` of ``total`` samples are NaN or infinite."""
    return f"the series is NaN or infinite in {bad:,} of {total:,} samples, which are left out"


def _finite(x: Floats) -> Floats:
    finite = np.isfinite(x)
    return x if finite.all() else x[finite]


def steady(x: Floats, quantum: float | None) -> Analysis:
    """Analyse finite samples that hold no transient."""
    n = len(x)
    if n < FEWEST_SAMPLES:
        reason = f"the series has {n} samples after its transient, and needs {FEWEST_SAMPLES}"
        return Analysis("too_short", reason, mean=float((x / n).sum()) if n else None, n=n)
    low, high = float(x.min()), float(x.max())
    if low == high == 0:
        return always_zero(quantum or 1.0, n)
    if high - low <= _ROUNDING * abs(high):
        reason = "the series never changes, so its error cannot be estimated"
        return Analysis("constant", reason, mean=float(x[-1]), n=n)
    return _allow_for_rare_visits(_fluctuating(x, low, high - low), x, quantum)


def always_zero(quantum: float, n: int) -> Analysis:
    """The analysis of ``n`` zeros, where one count is ``quantum``."""
    bound = missed_visits(quantum, n)
    reason = "the series is zero throughout, so only an upper bound is known"
    return Analysis("zero", reason, mean=0.0, half_width=bound, upper_bound=bound, n=n)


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
    elif error.drift_chance > 0.5 or (spread / error.expected) ** 2 < FEWEST_EFFECTIVE:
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
    """Widen the interval of a series that seldom leaves its usual value."""
    usual = usual_value(late_values(x))
    if usual is None:
        return found
    away = x != usual
    visits, steps = count_visits(away), np.abs(x[away] - usual)
    missed = missed_visits(quantum or float(steps.min()), len(x), visits, len(steps))
    half_width = hypot(found.half_width or 0, missed)
    if visits >= _FEWEST_VISITS or found.status in ("drifting", "too_short"):
        return replace(found, half_width=half_width)
    times = "once" if visits == 1 else f"{visits} times"
    return replace(
        found,
        status="sparse",
        reason=f"the series left the value {usual:g} only {times}",
        half_width=half_width,
        upper_bound=(found.mean or 0) + half_width,
    )
