"""One chain: the cut that its columns share, and whether it has settled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from isopilot.arrays import Floats
from isopilot.stats.analysis import (
    DOUBTFUL_DRIFT,
    PLAINLY_FAST,
    TRANSIENTS,
    Analysis,
    as_series,
    cut_after,
    describe,
    find_t0,
    non_finite_reason,
)
from isopilot.stats.rule import StopRule

SHORTEST_RUN = 2000
# Fast noise can hide a slow mode, and a long transient hints at one. A run that is shorter than
# this, in cycles or in transients, must show that it is plainly fast.
_EARLY_CYCLES, _EARLY_TRANSIENTS = 7000, 8
_BRIEF_TRANSIENT = 1 / 15  # of a run that is early in cycles
STUCK_AFTER = 20_000  # cycles without a change
_MOST_NON_FINITE = 0.01
# A chain is slow if it took this many cycles to reach its mean, or has this τ.
_SLOW_ARRIVAL, _SLOW_TAU = 400, 100


@dataclass(frozen=True)
class Chain:
    """The cut and the analysis of each column of one chain, whatever the targets."""

    length: int
    t0: int
    cut: int
    columns: Mapping[str, Floats]
    analyses: Mapping[str, Analysis]
    unsettled: str  # why it has not settled; empty if it has
    produced: bool  # it has run its production_cycles, and does not drift
    gaps: bool  # some samples were not finite

    @property
    def usable(self) -> bool:
        """Whether the chain has settled, or has run the production cycles asked of it."""
        return self.produced or not self.unsettled

    def slow(self, name: str) -> bool:
        """Whether the column relaxed so slowly that it may be relaxing still."""
        x, found = self.columns[name], self.analyses[name]
        if found.mean is None or found.SD is None:
            return self.t0 >= _SLOW_ARRIVAL
        start, near = x[:_SLOW_ARRIVAL] - found.mean, found.SD / 2
        arrived = (start >= -near).any() and (start <= near).any()
        return (self.t0 > 0 and not arrived) or (found.tau or 0) >= _SLOW_TAU

    def jumped(self, name: str) -> bool:
        """Whether the column stayed at another level and then left it, rather than relaxing."""
        found, quarter = self.analyses[name], self.t0 // 4
        if found.mean is None or quarter < max(8, found.tau or 0):
            return False
        x = self.columns[name]
        early, late = (
            float(np.median(x[start : start + quarter])) - found.mean
            for start in (quarter, 5 * quarter // 2)
        )
        noise = (found.SD or 0) * sqrt(2 * (found.tau or 0) / quarter)
        return abs(late) > max(1.5 * (found.SD or 0), 4 * noise, 0.75 * abs(early))


def examine(samples: Mapping[str, ArrayLike], rule: StopRule) -> Chain:
    """Cut a chain's watched columns after the longest of their transients, and analyse them."""
    columns = {watch.name: as_series(samples[watch.name]) for watch in rule.watches}
    length = min(map(len, columns.values()))
    columns = {name: x[:length] for name, x in columns.items()}
    t0 = max(find_t0(x, rule.method, rule.batch) for x in columns.values())
    cut = cut_after(t0, length)
    analyses = {
        watch.name: _count_gaps(describe(columns[watch.name], t0, watch.quantum), length - cut)
        for watch in rule.watches
    }
    steady = all(found.status not in ("drifting", "non_finite") for found in analyses.values())
    produced = steady and length - t0 >= (rule.production_cycles or length + 1)
    gaps = any(found.n < length - cut for found in analyses.values())
    unsettled = _why_unsettled(analyses, rule, length, t0)
    return Chain(length, t0, cut, columns, analyses, unsettled, produced, gaps)


def _count_gaps(found: Analysis, samples: int) -> Analysis:
    if samples - found.n <= _MOST_NON_FINITE * samples:
        return found
    return replace(found, status="non_finite", reason=non_finite_reason(samples - found.n, samples))


def _why_unsettled(analyses: Mapping[str, Analysis], rule: StopRule, length: int, t0: int) -> str:
    """Say why a chain's intervals cannot be trusted yet; empty if they can."""
    for watch in rule.watches:
        found = analyses[watch.name]
        unsure = found.status == "too_short" or (
            found.status == "constant" and length - t0 < STUCK_AFTER
        )
        if found.status in ("drifting", "non_finite") or (unsure and watch.target):
            return found.about(watch.name)
        if found.drift_chance > DOUBTFUL_DRIFT:
            return f"{watch.name} may still be drifting"
    if length < TRANSIENTS * t0:
        return f"the transient took {t0:,} of {length:,} cycles, which is over a third"
    if length < SHORTEST_RUN:
        return f"an interval is trusted only after {SHORTEST_RUN:,} cycles"
    fast = all(found.slow_chance <= PLAINLY_FAST for found in analyses.values())
    if length < _EARLY_CYCLES:
        sure = fast and t0 <= _BRIEF_TRANSIENT * length
    else:
        sure = fast or length >= _EARLY_TRANSIENTS * t0
    return "" if sure else "the run is too short to rule out slow fluctuations"
