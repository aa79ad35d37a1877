"""Shares a campaign's CPU budget among its points, so that the widest intervals narrow first.

The first round gives every point the same pilot. Each later one brings the points that fell short
down to a common width, as low as its part of what is left can pay for.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from isopilot.stats import Verdict
from isopilot.store.summary import Summary
from isopilot.supervisor.scheduling.order import BRIEFEST

_PILOTS = 0.25  # of the budget
_LAST_ROUND = 0.15  # of the budget; until only this is left, a round spends half of the rest
_LEAST = 2.5 * BRIEFEST  # CPU seconds, the smallest grant
_UNKNOWN = 2.0  # the shortfall of a point that cannot tell its own


def shortfall(verdict: Verdict | None) -> float:
    """How many times too wide a point's interval is, judged by the cycles that it still needs.

    With three digits, a million points have few enough values to be tallied.
    """
    if verdict and not verdict.stop and verdict.expected_cycles:
        return float(f"{math.sqrt(verdict.expected_cycles / verdict.cycles):.3g}")
    return _UNKNOWN


def common_shortfall(costs: Mapping[float, float], seconds: float) -> float:
    """The shortfall to which ``seconds`` more can bring every point that is above it.

    ``costs`` holds the seconds already spent on the points of each shortfall, which falls as the
    square root of a point's time.
    """
    spent = weight = 0.0
    level = math.inf
    for shortfall in sorted(costs, reverse=True):
        if weight and shortfall <= level:
            break
        spent += costs[shortfall]
        weight += costs[shortfall] * shortfall**2
        level = math.sqrt(weight / (spent + seconds))
    return level


class Budget:
    """A campaign's CPU seconds. What is granted counts as spent until its point is settled."""

    def __init__(self, seconds: float, spent: float, points: int) -> None:
        self._seconds = seconds
        self._left = seconds - spent
        self._pilot = max(_PILOTS * seconds / points, _LEAST)
        self._level = math.inf
        self._allowances: dict[str, float] = {}

    @property
    def is_spent(self) -> bool:
        """Whether too little is left for a grant."""
        return self._left < _LEAST

    def plan_round(self, summaries: Iterable[Summary]) -> None:
        """Choose the shortfall down to which the next round brings the points."""
        costs: defaultdict[float, float] = defaultdict(float)
        for each in summaries:
            if each.shortfall:
                costs[each.shortfall] += max(each.cpu_seconds, _LEAST)
        part = 1.0 if self._left <= _LAST_ROUND * self._seconds else 0.5
        self._level = common_shortfall(costs, part * max(self._left, 0))

    def extends(self, summary: Summary) -> bool:
        """Whether this round has more for a point that fell short."""
        return summary.shortfall > self._level and not self.is_spent

    def grant(self, point_id: str, summary: Summary, *, second_chain: bool) -> float:
        """The point's allowance. With nothing left it is what the point has had."""
        had = summary.cpu_seconds
        if second_chain:
            wanted = max(had, self._pilot)
        elif self.extends(summary):
            wanted = max(max(had, _LEAST) * (summary.shortfall / self._level) ** 2 - had, _LEAST)
        else:
            wanted = max(self._pilot - had, 0)
        more = 0 if self.is_spent else min(wanted, self._left)
        self._left -= more
        self._allowances[point_id] = had + more
        return had + more

    def settle(self, point_id: str, summary: Summary) -> None:
        """Charge a point what it used, in place of what it was granted."""
        self._left += self._allowances.pop(point_id) - summary.cpu_seconds
