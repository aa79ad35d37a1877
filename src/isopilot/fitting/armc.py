"""Adaptive Rate Monte Carlo: Cosseddu et al., J. Chem. Theory Comput. 13, 297 (2017).

A ``Walk`` is nothing but the steps that it has taken, so a stored history rebuilds it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from random import Random
from typing import Literal

from isopilot.fitting.race import NEGLIGIBLE, Extend, Race, Resolution
from isopilot.fitting.score import Objective, Trial
from isopilot.fitting.settings import ArmcSettings
from isopilot.fitting.space import Space, Values
from isopilot.fitting.surface import Surface
from isopilot.stats.chains import SHORTEST_RUN

StepKind = Literal["start", "move", "leap", "probe"]

_LIKELY = 1.3  # standard errors, or 90%: enough for a move, which a later one can undo
_SHARE = 8  # a move gets about an eighth of a full run
_HOPELESS = 20  # iterations with no trial that succeeded
_FIRST_PHI = 0.01  # of the first error
_LEAST = 1e-8  # of the error of a simulation that gave only zeros


@dataclass(frozen=True)
class Step:
    """One iteration. ``ran`` holds the trials that it began or extended, as it left them."""

    iteration: int
    kind: StepKind
    trial: int
    accepted: bool
    phi: float | None  # none until some trial has succeeded
    best: int
    gained: bool  # the best trial is now clearly better than it was
    ran: tuple[Trial, ...]


class Walk:
    """The search so far: its steps, its trials, and which of them are current and best."""

    def __init__(self, space: Space, objective: Objective, settings: ArmcSettings, seed: int):
        self.space, self.objective, self.settings, self._seed = space, objective, settings, seed
        self.steps: list[Step] = []
        self.trials: dict[int, Trial] = {}
        self.current = self.best = 0
        self.last_gain = 0
        self._full_bias = 0.0  # what noise adds to the error of a trial that has run in full
        self._numbers: dict[Values, int] = {}
        self._raised: dict[int, float] = defaultdict(float)  # the sum of φ on each trial's error

    def take(self, step: Step) -> None:
        """Add a step, whether new or read from the history."""
        self.steps.append(step)
        for trial in step.ran:
            self.trials[trial.number], self._numbers[trial.values] = trial, trial.number
            if trial.final and trial.means:
                self._full_bias = self.objective.score(trial).bias
        self.best = step.best
        if step.accepted:
            self.current = step.trial
        self._raised[self.current] += step.phi or 0.0
        if step.gained:
            self.last_gain = step.iteration

    def next_step(self, extend: Extend) -> Step:
        """Propose a trial, and run it until it is clearly better or worse than the current one."""
        iteration, phi = len(self.steps), self._phi()
        kind, values = self._propose(iteration)
        new = self._numbers.get(values, iteration)
        race = Race(self.objective, self.trials, extend, (self.current, self.best))
        if new == iteration:
            race.extend(Trial(new, values))
        # Near the end, a precise trial far along the valley says more than any other could.
        while kind == "probe" and self.trials[self.best].final and not race.trial(new).final:
            race.extend(race.trial(new))
        handicap = self._raised[new] - self._raised[self.current]
        accepted = race.wins(new, self.current, self._move_resolution(phi), handicap)
        best, gained = self._best_after(race, new, kind)
        if phi is None and (first := race.score(new).error) < math.inf:
            phi = self.settings.phi or max(_FIRST_PHI * first, self._least)
        return Step(iteration, kind, new, accepted, phi, best, gained, tuple(race.ran.values()))

    def surface(self, *more: Trial) -> Surface:
        """The model around the best trial, or around the last of ``more``."""
        centre = more[-1] if more else self.trials[self.best]
        return Surface(self.space, self.objective, centre, [*self.trials.values(), *more])

    def status(self, iterations: int, patience: int | None = None) -> str:
        """How the search ends; nothing while it goes on."""
        settings, done = self.settings, len(self.steps) - 1
        if done < 0:
            return ""
        if self.trials[self.best].failure:
            return "failed" if done >= min(_HOPELESS, iterations) else ""
        # Long enough for two leaps, and for some moves of every parameter.
        usual = 2 * settings.block + (10 if settings.leaps else 100) * len(self.space.free)
        if done - self.last_gain >= (patience or usual):
            return "converged"
        return "unconverged" if done >= iterations else ""

    @property
    def acceptance_rate(self) -> float:
        """The share of the last block's worth of iterations that were accepted."""
        recent = self.steps[-self.settings.block :]
        return sum(step.accepted for step in recent) / len(recent)

    @property
    def _least(self) -> float:
        return _LEAST * float(self.objective.weights @ self.objective.reference**2)

    def _phi(self) -> float | None:
        settings, done = self.settings, len(self.steps) - 1
        phi = self.steps[-1].phi if self.steps else None
        if phi is None or not done or done % settings.block:
            return phi
        rate, target = self.acceptance_rate, settings.target_rate
        if rate == target:
            return phi
        return phi * settings.gamma ** (1 if rate < target else -1)

    def _move_resolution(self, phi: float | None) -> Resolution:
        """How finely a move is compared with the current trial.

        A difference under φ is not worth resolving, nor a level move if leaps choose finely.
        """
        resolution = Resolution(_LIKELY, phi or 0.0)
        if not self.settings.leaps:
            return resolution
        if self._full_bias:
            return replace(resolution, bias=_SHARE * self._full_bias)
        return replace(resolution, cycles=SHORTEST_RUN)

    def _propose(self, iteration: int) -> tuple[StepKind, Values]:
        settings = self.settings
        if not iteration:
            return "start", self.space.start
        block, place = divmod(iteration, settings.block)
        if settings.leaps and block and self.trials[self.best].means:
            if place == 0 and (values := self._leap()) not in self._numbers:
                return "leap", values
            halfway = place == settings.block // 2 and settings.block > 2
            if halfway and (values := self._probe(block)) not in self._numbers:
                return "probe", values
        random, here = Random(f"{self._seed}/{iteration}"), self.trials[self.current].values
        return "move", self.space.move(here, settings.moves.changes, random)

    def _leap(self) -> Values:
        """A leap that even full runs could not tell from the best trial would waste two of them."""
        surface, best = self.surface(), self.trials[self.best]
        values = surface.lowest()
        idle = best.final and surface.gain(values) < self.objective.score(best).noise
        return best.values if idle else values

    def _probe(self, block: int) -> Values:
        return self.surface().along_valley((-1) ** block)

    def _best_after(self, race: Race, new: int, kind: StepKind) -> tuple[int, bool]:
        """The best trial, and whether that is a clear gain. A mere lucky run does not contest."""
        best = self.best
        if race.trial(best).failure:  # it may have failed only now, when it was extended
            best = min({*self.trials, new}, key=lambda number: race.score(number).unbiased)
            return best, not race.trial(best).failure
        ours = race.score(new)
        contest = kind != "move" or ours.unbiased + ours.noise < race.score(best).unbiased
        if new == best or not (contest and race.wins(new, best, Resolution())):
            return best, False
        # Small gains add up, so the measure is the best trial at the last clear one.
        ours, then = race.score(new), race.score(self.steps[self.last_gain].best)
        matters = ours.error < (1 - NEGLIGIBLE) * then.error - self._least
        return new, matters and ours.clearly_below(then)
