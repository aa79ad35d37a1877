"""The stop rule: what the samples so far say."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from isopilot.stats.analysis import Analysis, describe
from isopilot.stats.mser import transient
from isopilot.stats.rule import StopRule, Watch


@dataclass(frozen=True)
class Verdict:
    """Go on, or stop, and why."""

    stop: bool
    status: str
    reason: str
    cycles: int
    t0: int
    cuts: tuple[int, ...]
    analyses: Mapping[str, Analysis]
    branches: tuple[Mapping[str, Analysis], ...]
    settled: bool = False
    split: bool = False
    flags: tuple[str, ...] = ()
    expected_cycles: int | None = None
    gelman_rubin: float | None = None


def _met(watch: Watch, a: Analysis) -> bool:
    pairs = [(a.half_width, t) for t in watch.precision] + [(a.uSE, t) for t in watch.uSE]
    return any(w is not None and w <= t.width(a.mean or 0) for w, t in pairs)


def judge(chains: Sequence[Mapping[str, ArrayLike]], rule: StopRule) -> Verdict:
    """Whether the last chain has run long enough. The others are finished."""
    branches, cuts, t0s, lengths = [], [], [], []
    for chain in chains:
        xs = {w.name: np.asarray(chain[w.name], dtype=float) for w in rule.watches}
        n = len(next(iter(xs.values())))
        t0 = max(transient(x[np.isfinite(x)], rule.method, rule.batch) for x in xs.values())
        cut = max(t0, min(2 * t0, n // 2))
        branches.append({w.name: describe(xs[w.name], t0, cut, w.quantum) for w in rule.watches})
        cuts.append(cut), t0s.append(t0), lengths.append(n)  # type: ignore[func-returns-value]
    last = branches[-1]
    steady = all(a.status != "drifting" for a in last.values())
    targets = [w for w in rule.watches if w.target]
    settled = steady and n >= 1000 and all(last[w.name].status != "too_short" for w in targets)
    done = settled and all(_met(w, last[w.name]) for w in targets)
    done |= steady and rule.production_cycles is not None and n - t0 >= rule.production_cycles
    done &= n >= rule.min_cycles
    status = "converged" if done else "unconverged" if n >= rule.max_cycles else "running"
    reason = "the target is met" if done else "the target is not met"
    return Verdict(
        status != "running", status, reason, sum(lengths), t0s[0], tuple(cuts), last,
        tuple(branches), settled,
    )  # fmt: skip
