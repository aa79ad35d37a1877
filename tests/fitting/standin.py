"""Trials with no engine: a formula plus the noise that a run of that length would have."""

from dataclasses import dataclass, replace

import numpy as np

from isopilot.fitting.armc import Walk
from isopilot.fitting.score import Objective
from isopilot.fitting.settings import ArmcSettings
from isopilot.fitting.space import Space

X = np.array([0.25, 0.5, 1, 2, 4, 8])


def langmuir(capacity, k):
    return capacity * k * X / (1 + k * X)


def space_of(start, lower=0.0, upper=np.inf, fixed=()):
    count = len(start)
    rows = np.array(fixed, dtype=float).reshape(-1, count)
    ones = np.ones(count)
    return Space(tuple("abcdefgh"[:count]), tuple(start), lower * ones, upper * ones, rows)


@dataclass
class Formula:
    """`noise` is the relative standard error of a full run. A formula that raises has failed."""

    formula: object
    noise: float = 0.005
    seed: int = 0
    early: bool = True
    full: int = 32_000  # cycles
    cycles: int = 0

    def __call__(self, trial, starts=()):
        cycles = (max(2 * trial.cycles, 2000) if trial.cycles else 500) if self.early else self.full
        self.cycles += cycles - trial.cycles
        try:
            exact = np.asarray(self.formula(*trial.values))
        except ValueError as error:
            return replace(trial, final=True, failure=str(error))
        random = np.random.default_rng([self.seed, trial.number])
        draws = random.normal(size=(self.full // 500, len(exact)))[: cycles // 500]
        each = self.noise * np.abs(exact) * (self.full / 500) ** 0.5
        means, errors = exact + each * draws.mean(axis=0), each / len(draws) ** 0.5
        return replace(
            trial,
            cycles=cycles,
            final=cycles >= self.full,
            means=tuple(means),
            errors=tuple(errors),
        )


def walk_of(space, reference, seed=0, **settings):
    objective = Objective.of([(np.asarray(reference, dtype=float), 1.0)])
    return Walk(space, objective, ArmcSettings(**settings), seed)


def advance(walk, engine, iterations):
    for _ in range(iterations):
        walk.take(walk.next_step(engine))
    return walk


def converge(walk, engine, iterations=300):
    while not walk.status(iterations):
        advance(walk, engine, 1)
    return walk
