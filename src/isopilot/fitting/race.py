"""Early verdicts: two trials run only until it is clear which has the lower error."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from isopilot.fitting.score import CLEAR, Objective, Score, Trial

#: Runs a trial for longer. A new one starts from the first of these trials that is still on disk.
Extend = Callable[[Trial, Sequence[int]], Trial]

NEGLIGIBLE = 0.01  # of an error


@dataclass(frozen=True)
class Resolution:
    """How far to take a comparison."""

    gap: float = CLEAR  # the standard errors that make a difference clear
    noise: float = 0.0  # of the difference, that is small enough
    bias: float = 0.0  # of one trial, that is small enough
    cycles: float = math.inf  # of one trial, that are enough


class Race:
    """The simulations of one iteration. It changes none of the ``earlier`` trials."""

    def __init__(
        self,
        objective: Objective,
        earlier: Mapping[int, Trial],
        extend: Extend,
        warm_from: Sequence[int],
    ) -> None:
        self.ran: dict[int, Trial] = {}
        self._objective, self._earlier = objective, earlier
        self._extend, self._warm_from = extend, warm_from

    def trial(self, number: int) -> Trial:
        """A trial as it now stands."""
        return self.ran.get(number) or self._earlier[number]

    def score(self, number: int) -> Score:
        """A trial's score as it now stands."""
        return self._objective.score(self.trial(number))

    def extend(self, trial: Trial) -> None:
        """Run it for longer, and for as long as it takes to give every value or to fail."""
        trial = self._extend(trial, self._warm_from)
        while not (trial.means or trial.failure):
            trial = self._extend(trial, self._warm_from)
        self.ran[trial.number] = trial

    def wins(self, new: int, old: int, resolution: Resolution, handicap: float = 0.0) -> bool:
        """Whether ``new`` has the lower error, after extending the noisier until that is clear."""
        while new != old and not self.trial(old).failure:
            ours, theirs = self.score(new), self.score(old)
            gap = ours.unbiased + handicap - theirs.unbiased
            noise = math.hypot(ours.noise, theirs.noise)
            short = [each for each in (new, old) if self._is_short(each, resolution)]
            noisier = max(short, key=lambda each: self.score(each).noise, default=None)
            quiet = noise <= max(resolution.noise, NEGLIGIBLE * theirs.error)
            clear = abs(gap) > resolution.gap * noise
            if clear or quiet or noisier is None or self.score(noisier).noise < noise / 2:
                return gap < 0
            self.extend(self.trial(noisier))
        return True  # from a failure, any move may lead out

    def _is_short(self, number: int, resolution: Resolution) -> bool:
        trial = self.trial(number)
        return (
            not trial.final
            and trial.cycles < resolution.cycles
            and self.score(number).bias > resolution.bias
        )
