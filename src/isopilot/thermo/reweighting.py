"""Means at states that were not simulated, from the samples of states that were.

A state gives a sample X the weight exp(b·X); ``canonical``, ``grand_canonical`` and ``isobaric``
make b for the usual ensembles. One run is single-histogram reweighting. Several are combined by
the multiple-histogram equations, with no bins.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.thermo.free_energies import CHUNK, PooledRuns, Run, overlapping_groups, solve

#: Fewer independent samples than this give no number.
LEAST_EFFECTIVE = 40
#: Each run is cut into this many batches, few enough that their sums are independent.
BATCHES = 10
#: A sample at the fringe may weigh this many ordinary ones before it counts against a target.
_FRINGE_SHARE = 2


@dataclass(frozen=True, eq=False)
class Reweighted:
    """Means at the target states, with a row for each target and a column for each observable.

    What the samples cannot give is NaN. Means and errors are in each observable's own unit.

    Attributes:
        mean: NaN where a target has under 40 effective samples, or is ambiguous.
        half_width: Half the width of the 95% interval.
        standard_error: That of the mean, allowing for autocorrelation.
        effective_samples: For each target, the independent samples that its weights amount to.
        ambiguous: For each target, whether runs that have no configurations in common each reach
            it, as in hysteresis.
    """

    mean: Floats
    half_width: Floats
    standard_error: Floats
    effective_samples: Floats
    ambiguous: NDArray[np.bool_]


def reweight(runs: Sequence[Run], targets: ArrayLike) -> Reweighted:
    """Estimate means at states that were not simulated, from runs at states that were.

    The multiple-histogram equations of Ferrenberg and Swendsen are solved without bins, in log
    space, by Newton's method. To first order, the error of a mean is a sum over samples, which act
    both through their weights and through the free energies. Each run is cut into 10 batches, and
    the scatter of these sums gives a Student interval that holds the autocorrelation. A target with
    weight beyond the fringe of every run gets no number.

    Args:
        runs: One or more runs in the same ensemble, with the same observables.
        targets: A row for each state wanted: its vector b, made like those of the runs.

    Returns:
        The mean of each observable at each target, with its 95% interval.

    Raises:
        InputError: There is no run, or a target has the wrong length or is not finite.

    Example:
        An ideal gas that holds 20 molecules at 1 bar holds 22 at 1.1 bar.

        >>> from isopilot.thermo import grand_canonical
        >>> counts = np.random.default_rng(0).poisson(20, 10_000)
        >>> run = Run(grand_canonical(300, 1e5), np.column_stack([0 * counts, counts]))
        >>> round(reweight([run], [grand_canonical(300, 1.1e5)]).mean[0, 1])
        22
    """
    wanted = np.atleast_2d(np.asarray(targets, dtype=np.float64))
    if wanted.ndim > 2 or any(len(run.state) != wanted.shape[1] for run in runs):
        raise InputError("give each target a row of as many numbers as each run's state has")
    if not np.isfinite(wanted).all():
        raise InputError("a target holds NaN or infinity; give fugacities above zero")
    answers = [_estimate(solve(group), wanted) for group in overlapping_groups(runs)]
    values, effective = (np.array(part) for part in zip(*answers, strict=True))
    reached = np.sum(effective >= LEAST_EFFECTIVE, axis=0)
    best = values[effective.argmax(axis=0), np.arange(len(wanted))]
    best[reached != 1] = np.nan
    mean, half_width, error = best.transpose(1, 0, 2)
    return Reweighted(mean, half_width, error, effective.max(axis=0), reached > 1)


@dataclass(frozen=True, eq=False)
class _Sums:
    """Sums over one batch, of the weights w of each target, scaled by exp(−``scale``).

    A is the observables, after a leading 1, and P each run's share of a sample.
    """

    scale: Floats  # target
    squares: Floats  # w²: target
    weighted: Floats  # w A: target, observable
    crossed: Floats  # w A P: target, observable, run
    shares: Floats  # P: run


def _estimate(pooled: PooledRuns, targets: Floats) -> tuple[Floats, Floats]:
    """The mean, half-width and standard error (target, 3, observable), and the effective samples.

    To first order the error of a mean is a sum over samples, partly through the weights and
    partly through the free energies. The scatter of its batches holds the autocorrelation.
    """
    origin = pooled.runs[0].observed.mean(axis=0)
    batches = [
        _batch_sums(pooled, targets, samples, observed - origin)
        for run in pooled.runs
        for samples, observed in zip(
            np.array_split(run.samples, BATCHES), np.array_split(run.observed, BATCHES), strict=True
        )
    ]
    scales = np.array([batch.scale for batch in batches])
    factors = np.exp(scales - scales.max(axis=0))
    total = np.einsum("bt,bt->t", factors, [batch.weighted[:, 0] for batch in batches])
    factors /= total
    weighted = factors[..., None] * [batch.weighted for batch in batches]
    crossed = np.einsum("bt,btok->tok", factors, [batch.crossed for batch in batches])
    mean = weighted[..., 1:].sum(axis=0)

    direct = weighted[..., 1:] - mean * weighted[..., :1]
    slopes = crossed[:, 1:] - mean[..., None] * crossed[:, :1]
    shifts = _deviations(pooled, np.array([batch.shares for batch in batches]))
    influence = direct + np.einsum("bk,tok->bto", shifts @ pooled.compliance, slopes)
    half_width, error = _interval(influence.reshape(len(pooled.runs), BATCHES, *mean.shape))

    inefficiencies = np.repeat([run.inefficiency for run in pooled.runs], BATCHES)
    effective = 1 / (inefficiencies @ (factors**2 * [batch.squares for batch in batches]))
    # With n effective samples an ordinary one holds 1/n of the weight. One at the fringe may
    # hold much more, which says that the target has weight where no run has been.
    fringe = _ln_fringe_weight(pooled, targets) - scales.max(axis=0) - np.log(total)
    effective *= np.exp(-2 * np.maximum(fringe + np.log(effective / _FRINGE_SHARE), 0))
    return np.stack([mean + origin, half_width, error], axis=1), effective


def _ln_fringe_weight(pooled: PooledRuns, targets: Floats) -> Floats:
    """The most that one more independent sample, at the fringe of some run, would weigh."""
    fringe = np.concatenate([run.fringe for run in pooled.runs])
    shares, ln_density = pooled.shares(fringe)
    repeats = np.array([run.inefficiency for run in pooled.runs]) @ shares
    ln_weights = targets @ (fringe - pooled.centre).T - ln_density + np.log(repeats)
    return np.asarray(ln_weights.max(axis=1))


def _batch_sums(pooled: PooledRuns, targets: Floats, samples: Floats, observed: Floats) -> _Sums:
    count, runs, columns = len(targets), len(pooled.runs), observed.shape[1] + 1
    scale, squares = np.full(count, -np.inf), np.zeros(count)
    crossed, total = np.zeros((count, columns * runs)), np.zeros(runs)
    for start in range(0, len(samples), CHUNK):
        part = slice(start, start + CHUNK)
        shares, ln_density = pooled.shares(samples[part])
        weights = targets @ (samples[part] - pooled.centre).T
        weights -= ln_density
        highest = np.maximum(scale, weights.max(axis=1))
        shrink, scale = np.exp(scale - highest), highest
        weights -= scale[:, None]
        np.exp(np.maximum(weights, -300, out=weights), out=weights)  # denormal numbers are slow
        products = np.concatenate([shares, *(shares * each for each in observed[part].T)])
        crossed = crossed * shrink[:, None] + weights @ products.T
        squares = squares * shrink**2 + np.einsum("tn,tn->t", weights, weights)
        total += shares.sum(axis=1)
    crossed = crossed.reshape(count, columns, runs)
    return _Sums(scale, squares, crossed.sum(axis=2), crossed, total)  # the shares add up to 1


def _deviations(pooled: PooledRuns, shares: Floats) -> Floats:
    """Each batch's shares less its part of its run's, since batches may differ by a sample."""
    by_run = shares.reshape(len(pooled.runs), BATCHES, -1)
    sizes = by_run.sum(axis=2, keepdims=True)
    expected = by_run.sum(axis=1, keepdims=True) * sizes / sizes.sum(axis=1, keepdims=True)
    return np.asarray(by_run - expected).reshape(shares.shape)


def _interval(influence: Floats) -> tuple[Floats, Floats]:
    """Student's interval from (run, batch, …), with Satterthwaite's degrees of freedom."""
    variances = BATCHES * influence.var(axis=1, ddof=1)
    variance = variances.sum(axis=0)
    variance[variance == 0] = np.nan  # an observable that never moved has no error to show
    freedom = (BATCHES - 1) / np.sum((variances / variance) ** 2, axis=0)
    return stdtrit(freedom, 0.975) * np.sqrt(variance), np.sqrt(variance)
