"""Judges a growing chain at fixed cycle counts, so its verdict depends on the samples alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isopilot.arrays import Floats
from isopilot.stats.rule import StopRule
from isopilot.stats.verdict import Verdict, judge

_EARLIEST = 0.7  # of the cycles that a verdict expects; few chains stop sooner


class Referee:
    """Collects the samples of a growing chain, and applies the stop rule whenever a check is due.

    Args:
        rule: The stop rule.
        names: The name of each column.
        finished: The chains that no longer grow, each with a row for each cycle.
        growing: The rows that the last chain has so far.
        judged: The length at which ``growing`` was last judged, or 0. A changed rule is applied
            from there on, so that no sample paid for is given up.
    """

    def __init__(
        self,
        rule: StopRule,
        names: Sequence[str],
        finished: list[Floats],
        growing: Floats,
        judged: int,
    ) -> None:
        self.rule = rule
        self.verdict: Verdict | None = None
        self.judged = 0
        self.length = len(growing)
        self._names = names
        self._finished = [dict(zip(names, rows.T.copy(), strict=True)) for rows in finished]
        self.earlier = sum(map(len, finished))
        self._columns = growing.T.copy()
        self._passed = min(judged, self.length)
        if 0 < judged <= self.length:
            self._check(judged)
        self._catch_up()

    @property
    def stopped(self) -> bool:
        """Whether the latest verdict ends the run."""
        return self.verdict is not None and self.verdict.stop

    @property
    def cycles_left(self) -> int:
        """The cycles that all the chains together may still run."""
        return self.rule.max_cycles - self.earlier - self.length

    @property
    def next_check(self) -> int:
        """The length of the growing chain at which it is next judged."""
        due = self.rule.next_check(self.earlier + self._passed) - self.earlier
        return max(due, self._passed + 1)

    @property
    def cycles_to_decision(self) -> int:
        """The cycles until the first check that is likely to stop the chain."""
        expected = self.verdict.expected_cycles if self.verdict else None
        soonest = _EARLIEST * expected - self.earlier if expected else 0
        return max(self.next_check, int(soonest)) - self.length

    def add(self, rows: Floats) -> None:
        """Append rows, and make each check that falls due. After a stop they are ignored."""
        if self.stopped:
            return
        end = self.length + len(rows)
        if end > self._columns.shape[1]:
            larger = np.empty((len(self._names), end * 3 // 2))
            larger[:, : self.length] = self._columns[:, : self.length]
            self._columns = larger
        self._columns[:, self.length : end] = rows.T
        self.length = end
        self._catch_up()

    def conclude(self) -> None:
        """Judge every sample, for a job that something other than the rule has ended."""
        if not self.stopped and self.length > self.judged:
            self._check(self.length)

    def chains(self) -> list[dict[str, Floats]]:
        """The samples that were judged, by chain and by column."""
        growing = dict(zip(self._names, self._columns[:, : self.judged], strict=True))
        return [*self._finished, growing]

    def _catch_up(self) -> None:
        while not self.stopped and (due := self.next_check) <= self.length:
            self._check(due)

    def _check(self, length: int) -> None:
        self.judged = self._passed = length
        # With no target column, the engine has a criterion of its own.
        if any(watch.target for watch in self.rule.watches):
            self.verdict = judge(self.chains(), self.rule)
