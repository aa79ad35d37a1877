"""Samples at equal numbers of moves, from cycles whose length follows the loading.

RASPA makes max(20, N) moves in a cycle, so it looks at full states too seldom, and the mean over
cycles is low by about var(N)/N molecules. See docs/concepts/cycle-bias.md.
"""

from __future__ import annotations

import math
from typing import Annotated, Literal

from pydantic import Field

#: The least number of moves, for each component, in a cycle of either RASPA.
LEAST_MOVES = 20
_GROWTH = 1.25
Cycle = Annotated[
    Literal["fixed", "raspa"],
    Field(description="A fixed number of moves, which is unbiased, or RASPA's own max(20, N)."),
]
#: What a paper's methods should say of each value of the option ``cycle``.
SAMPLING = {
    "fixed": "Samples were taken at equal numbers of trial moves, each interval counting as one"
    " cycle, since RASPA's own cycle of max(20, N) moves would bias a fluctuating N.",
    "raspa": "A sample was taken after each of RASPA's cycles of max(20, N) trial moves for each"
    " component, which puts the mean of a fluctuating N low by up to about var(N)/N molecules.",
}


def ample_moves(molecules: int) -> int:
    """A cycle length that the loading will hardly reach: five deviations of an ideal gas above."""
    return max(LEAST_MOVES, math.ceil(molecules + 5 * math.sqrt(molecules)))


class Thinning:
    """Keeps the cycles that lie nearest to a grid of equal move counts.

    While the loading stays under ``least``, and that is the ``spacing``, it keeps every cycle.
    The spacing never shrinks, so it soon stops depending on the state, and it is never under
    the length of a cycle, so no sample is repeated.
    """

    def __init__(self, least: int = LEAST_MOVES, spacing: int | None = None) -> None:
        self._least = least
        self._spacing = spacing or 0
        self._before: int | None = None  # the moves that led to this cycle's state
        self._moves = 0.0  # since the last point of the grid

    def keeps(self, molecules: int) -> bool:
        """Whether the next cycle, which ends with so many molecules, is a sample."""
        after = max(self._least, molecules)
        before, self._before = self._before, after
        self._spacing = self._spacing or ample_moves(molecules)
        if after > self._spacing:
            self._spacing = math.ceil(_GROWTH * after)
        if before is None:
            return True
        # A state stands for half of the cycle on either side. To weigh it by the cycle after it
        # alone would overshoot, since the loading relaxes within that cycle.
        self._moves += (before + after) / 2
        if self._moves < self._spacing:
            return False
        self._moves -= self._spacing
        return True
