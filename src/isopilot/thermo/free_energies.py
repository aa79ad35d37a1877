"""The multiple-histogram equations: the free energies that make several runs one distribution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from isopilot.arrays import Floats
from isopilot.errors import InputError, IsopilotError

LEAST_SAMPLES = 20
#: Two runs overlap when this many independent samples of each could be the other's.
LEAST_SHARED = 3.0
CHUNK = 4096  # samples at a time, so that their weights stay in the cache
_FIRST_PASS = 5000  # samples of each run


class Run:
    """The equilibrated samples of one chain, and the state at which they were drawn.

    Args:
        state: The vector b, as ``canonical``, ``grand_canonical`` or ``isobaric`` makes it.
        samples: X, with a row for each cycle, in order, and a column for each number of b. The
            function that made b gives the columns and their units.
        observed: What to average, with a row for each cycle; X itself if not given.

    Raises:
        InputError: The shapes disagree, a value is not finite, or there are under 20 samples.
    """

    def __init__(
        self, state: ArrayLike, samples: ArrayLike, observed: ArrayLike | None = None
    ) -> None:
        self.state: Floats = np.atleast_1d(np.asarray(state, dtype=np.float64))
        self.samples = _rows(samples)
        self.observed = self.samples if observed is None else _rows(observed)
        if self.samples.shape != (len(self.observed), len(self.state)):
            raise InputError(
                f"samples of shape {self.samples.shape} need a row for each of "
                f"{len(self.observed)} observations and a column for each of {len(self.state)} "
                "numbers of the state"
            )
        if not all(np.isfinite(each).all() for each in (self.state, self.samples, self.observed)):
            raise InputError("a run holds NaN or infinity; leave those samples out")

    @cached_property
    def inefficiency(self) -> float:
        """The samples that are worth one independent one, for the slowest column of X."""
        size = len(self.samples) // 16
        batches = self.samples[: 16 * size].reshape(16, size, -1).mean(axis=1)
        spread = self.samples.var(axis=0)
        moved = spread > 0
        return float(np.max(size * batches.var(axis=0, ddof=1)[moved] / spread[moved], initial=1.0))

    @cached_property
    def fringe(self) -> Floats:
        """Each column's extremes among independent samples; for a count, one molecule further."""
        rank = int(self.inefficiency / 2)
        moments = np.atleast_2d(np.cov(self.samples.T))
        found = []
        for index, column in enumerate(self.samples.T):
            variance = moments[index, index]
            step = moments[index] / variance if variance else np.eye(len(moments))[index]
            ends = [rank, -1 - rank]
            low, high = self.samples[np.argpartition(column, ends)[ends]]
            counted = low[index] >= 0 and np.array_equal(column, column.round())
            found.append(high + step if counted else high)
            found.append(low - step if counted and low[index] > 0 else low)
        return np.array(found)


def _rows(values: ArrayLike) -> Floats:
    array = np.atleast_1d(np.asarray(values, dtype=np.float64))
    if len(array) < LEAST_SAMPLES:
        raise InputError(f"a run has {len(array)} samples; give at least {LEAST_SAMPLES}")
    return array.reshape(len(array), -1)


@dataclass(frozen=True, eq=False)
class PooledRuns:
    """Runs, and the free energy ln Z of each. X is measured from ``centre``, to spare digits."""

    runs: Sequence[Run]
    centre: Floats
    ln_z: Floats
    compliance: Floats  # the change of ln Z per change of each run's total share

    @cached_property
    def _states(self) -> Floats:
        return np.array([run.state for run in self.runs])

    @cached_property
    def sizes(self) -> Floats:
        """The number of samples in each run."""
        return np.array([len(run.samples) for run in self.runs], dtype=np.float64)

    def shares(self, samples: Floats) -> tuple[Floats, Floats]:
        """How likely each run (a row) is to have drawn each sample, and ln of their density."""
        terms = self._states @ (samples - self.centre).T
        terms += (np.log(self.sizes) - self.ln_z)[:, None]
        highest = terms.max(axis=0)
        terms -= highest
        np.exp(np.maximum(terms, -100, out=terms), out=terms)  # denormal numbers are slow
        total = terms.sum(axis=0)
        terms /= total
        return terms, highest + np.log(total)


def overlapping_groups(runs: Sequence[Run]) -> list[list[Run]]:
    """Split runs into groups within which overlaps tie the free energies together."""
    if not runs:
        raise InputError("there is nothing to reweight; give at least one run")
    count, labels = connected_components(_shared(runs) >= LEAST_SHARED, directed=False)
    return [[runs[i] for i in np.flatnonzero(labels == label).tolist()] for label in range(count)]


def solve(runs: Sequence[Run]) -> PooledRuns:
    """The free energies of overlapping runs, by Newton's method on their convex likelihood."""
    centre = np.mean([run.samples.mean(axis=0) for run in runs], axis=0)
    strides = [math.ceil(len(run.samples) / _FIRST_PASS) for run in runs]
    few = [Run(run.state, run.samples[::stride]) for run, stride in zip(runs, strides, strict=True)]
    rough = _minimise(PooledRuns(few, centre, _first_guess(runs, centre), np.empty(0)))
    return _minimise(replace(rough, runs=runs))


def _rises(runs: Sequence[Run], centre: Floats | float = 0.0) -> Floats:
    """ln Z(column) − ln Z(row) by the trapezium rule, since d ln Z = ⟨X⟩·db."""
    states = np.array([run.state for run in runs])
    means = np.array([run.samples.mean(axis=0) for run in runs]) - centre
    return np.asarray(np.sum((states - states[:, None]) * (means + means[:, None]), axis=2) / 2)


def _shared(runs: Sequence[Run]) -> Floats:
    """For each pair, about how many independent samples of one could be the other's."""
    states = np.array([run.state for run in runs])
    ranges = [(run.samples.min(axis=0), run.samples.max(axis=0)) for run in runs]
    crossings = []
    for run, rises in zip(runs, _rises(runs), strict=True):
        independent = len(run.samples) / run.inefficiency
        few = run.samples[:: math.ceil(len(run.samples) / (4 * _FIRST_PASS))]
        odds = few @ (states - run.state).T - rises
        # Stuck on two branches of a hysteresis loop, runs are near in state but not in X.
        inside = [((few >= low) & (few <= high)).all(axis=1).mean() for low, high in ranges]
        crossings.append(independent * np.minimum(expit(odds).mean(axis=0), inside))
    # An error in the rise makes one direction too high and the other too low.
    return np.asarray(np.sqrt(np.array(crossings) * np.transpose(crossings)))


def _first_guess(runs: Sequence[Run], centre: Floats) -> Floats:
    """Trapezium steps from each run to its nearest neighbour."""
    states = np.array([run.state for run in runs])
    means = np.array([run.samples.mean(axis=0) for run in runs])
    distances = np.abs(np.sum((states - states[:, None]) * (means - means[:, None]), axis=2))
    rises, ln_z = _rises(runs, centre), np.zeros(len(runs))
    known = np.arange(len(runs)) == 0
    while not known.all():
        outward = np.where(known[:, None] & ~known, distances, np.inf)
        old, new = np.unravel_index(np.argmin(outward), outward.shape)
        ln_z[new], known[new] = ln_z[old] + rises[old, new], True
    return ln_z


def _minimise(pooled: PooledRuns) -> PooledRuns:
    cost, excess, compliance = _derivatives(pooled)
    step = compliance @ excess
    for _ in range(200):
        if step @ excess < 1e-4:  # the last step is a hundredth of the statistical error
            return replace(pooled, ln_z=pooled.ln_z + step, compliance=compliance)
        trial = replace(pooled, ln_z=pooled.ln_z + step / max(1, np.abs(step).max() / 5))
        found = _derivatives(trial)
        if found[0] <= cost:
            pooled, (cost, excess, compliance) = trial, found
            step = compliance @ excess
        else:
            step = (trial.ln_z - pooled.ln_z) / 2
    raise IsopilotError("the runs cannot be joined; add states between those that are far apart")


def _derivatives(pooled: PooledRuns) -> tuple[float, Floats, Floats]:
    """The negative log-likelihood, its negative gradient, and the inverse of its Hessian."""
    costs = [float(pooled.sizes @ pooled.ln_z)]
    products = np.zeros((len(pooled.runs),) * 2)
    for run in pooled.runs:
        for start in range(0, len(run.samples), CHUNK):
            shares, ln_density = pooled.shares(run.samples[start : start + CHUNK])
            costs.append(float(ln_density.sum()))
            products += shares @ shares.T
    totals = products.sum(axis=1)
    compliance = np.zeros_like(products)  # the first run's ln Z is held fixed
    compliance[1:, 1:] = np.linalg.pinv((np.diag(totals) - products)[1:, 1:], hermitian=True)
    return math.fsum(costs), totals - pooled.sizes, compliance
