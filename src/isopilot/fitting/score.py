"""How far a trial is from the reference, and how much of that may be noise."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from isopilot.arrays import Floats
from isopilot.fitting.space import Values

CLEAR = 2.0  # standard errors


@dataclass(frozen=True)
class Trial:
    """One set of values, and what its campaign has measured so far.

    ``means`` lie in the order of the reference. They are empty if the trial failed, or has not yet
    run for long enough to give them all. A ``final`` trial has met the campaign's own stop rule.
    """

    number: int
    values: Values
    cycles: int = 0  # the most that any point was allowed
    final: bool = False
    means: tuple[float, ...] = ()
    errors: tuple[float, ...] = ()  # standard errors
    failure: str = ""
    cpu_seconds: float = 0.0


@dataclass(frozen=True)
class Score:
    """A trial's error. Noise adds to it, so trials of unlike lengths compare by ``unbiased``."""

    error: float
    unbiased: float
    noise: float  # the standard error of both

    @property
    def bias(self) -> float:
        """What noise adds to the error, on average."""
        return self.error - self.unbiased

    def clearly_below(self, other: Score) -> bool:
        """Whether this error is lower than the other by more than noise explains."""
        return other.unbiased - self.unbiased > CLEAR * math.hypot(self.noise, other.noise)


@dataclass(frozen=True, eq=False)
class Objective:
    """The error is ``weights @ (reference − means)²``."""

    reference: Floats
    weights: Floats
    sizes: Floats  # the typical magnitude of each value's descriptor

    @classmethod
    def of(cls, descriptors: Iterable[tuple[Floats, float]]) -> Objective:
        """Build it from the reference values of each descriptor, and its weight."""
        parts = []
        for values, weight in descriptors:
            total, ones = np.abs(values).sum(), np.ones(len(values))
            parts.append([values, weight / total * ones, total / len(values) * ones])
        return cls(*np.hstack(parts))

    def score(self, trial: Trial) -> Score:
        """A trial's error and its noise; infinite if the trial has no means."""
        if not trial.means:
            return Score(math.inf, math.inf, 0.0 if trial.failure else math.inf)
        squares = self.weights * (self.reference - trial.means) ** 2
        variances = self.weights * np.square(trial.errors)
        # The variance of a squared normal is 4μ²σ² + 2σ⁴, and the square less σ² estimates μ².
        spread = 4 * np.maximum(squares - variances, 0) @ variances + 2 * variances @ variances
        error = float(squares.sum())
        return Score(error, error - float(variances.sum()), math.sqrt(spread))
