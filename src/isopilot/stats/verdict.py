"""The stop rule: what the samples so far say. It depends on the samples alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf

from numpy.typing import ArrayLike

from isopilot.stats.analysis import Analysis
from isopilot.stats.chains import SHORTEST_RUN, STUCK_AFTER, Chain, examine
from isopilot.stats.pooling import APART, gap, gelman_rubin, pool
from isopilot.stats.rule import StopRule, Watch


@dataclass(frozen=True)
class Verdict:
    """The stop rule's decision to go on or to stop, with its reason and its estimates.

    Attributes:
        stop: Whether the run should end.
        status: running, converged or unconverged.
        reason: The status, as a sentence.
        cycles: The cycles of all the chains together.
        t0: The length of the transient of the first chain that counts, in cycles.
        cuts: Each chain's first sample to use; its length, if it does not count.
        analyses: Each column's analysis, pooled over the chains that have settled and agree. If
            they stay apart, it is the first one's alone.
        branches: Each chain's own analyses.
        settled: Whether the last chain is stationary, and long enough to trust.
        split: Whether the run ended with chains that disagree, as in hysteresis.
        flags: What a reader should know: split, jump, non_finite, or a column's status.
        expected_cycles: A guess at the cycles that the targets will take in all.
        gelman_rubin: The largest R̂ among the target columns; None for one chain.
        slow: Whether a chain relaxed slowly or jumped, which is cause for one from a full pore.
    """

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
    slow: bool = False


def judge(chains: Sequence[Mapping[str, ArrayLike]], rule: StopRule) -> Verdict:
    """Decide whether a run has gone on for long enough.

    Args:
        chains: For each chain, the samples of every watched column by its name, one for each cycle.
            The last chain is still growing; the others are finished.
        rule: The columns to watch, their targets, and the limits on the cycles.

    Returns:
        The verdict, which depends on nothing but the samples and the rule.

    Example:
        >>> import numpy as np
        >>> from isopilot.stats import Target
        >>> rule = StopRule((Watch("N", precision=(Target(0.02, relative=True),)),))
        >>> judge([{"N": np.random.default_rng(0).poisson(50, 10_000)}], rule).status
        'converged'
    """
    examined = [examine(chain, rule) for chain in chains]
    last, cycles = examined[-1], sum(chain.length for chain in examined)
    names = [watch.name for watch in rule.watches if watch.target]
    usable = [chain for chain in examined if chain.usable] or [last]
    apart = [name for name in names if gap([chain.analyses[name] for chain in usable]) > APART]
    pooled = usable[:1] if apart else usable
    analyses = {name: pool([chain.analyses[name] for chain in pooled]) for name in last.analyses}
    if apart:
        status, reason = _while_apart(apart[0], usable, last)
    else:
        status, reason = _while_together(analyses, usable, last, rule)
    if cycles >= rule.max_cycles and status == "running":
        status, reason = "unconverged", f"max_cycles is reached, but {reason}"
    elif cycles < min(rule.min_cycles, rule.max_cycles) and status != "running":
        status, reason = "running", f"min_cycles is {rule.min_cycles:,}"
    split = bool(apart) and status != "running"
    counted = usable if split else pooled
    jumped = any(chain.jumped(name) for chain in counted if chain.usable for name in names)
    marks = {"split": split, "jump": jumped, "non_finite": any(chain.gaps for chain in counted)}
    return Verdict(
        stop=status != "running",
        status=status,
        reason=reason,
        cycles=cycles,
        t0=counted[0].t0,
        cuts=tuple(c.cut if any(c is each for each in counted) else c.length for c in examined),
        analyses=analyses,
        branches=tuple(chain.analyses for chain in examined),
        settled=not last.unsettled,
        split=split,
        flags=_flags(marks, analyses, names),
        expected_cycles=_expected(analyses, last, cycles, rule) if status == "running" else cycles,
        gelman_rubin=_worst_gelman_rubin(usable, names),
        slow=jumped or any(chain.slow(name) for chain in counted for name in last.analyses),
    )


def _while_apart(name: str, usable: Sequence[Chain], last: Chain) -> tuple[str, str]:
    """Give the status and the reason for chains that disagree.

    The last chain gets as long as any other had, in case it is still on its way to them.
    """
    means = " and ".join(f"{chain.analyses[name].mean:.4g}" for chain in usable)
    had_time = last.usable and last.length >= max(chain.length for chain in usable)
    reason = f"the chains stay apart, with {name} at {means}, so they are not averaged"
    return "unconverged" if had_time else "running", reason


def _while_together(
    analyses: Mapping[str, Analysis], usable: Sequence[Chain], last: Chain, rule: StopRule
) -> tuple[str, str]:
    """Give the status and the reason for one chain, or for chains that agree."""
    if not last.usable:
        broken = any(found.status == "non_finite" for found in last.analyses.values())
        hopeless = broken and last.length >= SHORTEST_RUN
        return "unconverged" if hopeless else "running", last.unsettled
    targets = [(watch, analyses[watch.name]) for watch in rule.watches if watch.target]
    stuck = {w.name: why for w, found in targets if (why := _why_stuck(w, found, rule))}
    unmet = [(w, found) for w, found in targets if w.name not in stuck and _excess(w, found)]
    production = sum(chain.length - chain.t0 for chain in usable)
    if (unmet or not targets) and production < (rule.production_cycles or inf):
        if unmet and (unmet[0][0].precision or unmet[0][0].uSE):
            return "running", _unmet_reason(*unmet[0])
        return "running", f"only {production:,} cycles have run since the transient"
    if stuck:
        return "unconverged", next(iter(stuck.values()))
    met = f"{production:,} cycles have run since the transient" if unmet else "the target is met"
    return "converged", met + (f", by {len(usable)} chains that agree" if len(usable) > 1 else "")


def _why_stuck(watch: Watch, found: Analysis, rule: StopRule) -> str:
    """Say why more cycles would not bring a column to its target; empty if they might."""
    if found.status == "constant":
        return found.about(watch.name)
    # Whatever comes less than once in so many cycles needs 10⁸ of them for a few percent.
    empty = found.status == "zero" and found.n >= STUCK_AFTER
    if empty and not rule.production_cycles and _excess(watch, found) == inf:
        return _unmet_reason(watch, found)
    return ""


def _excess(watch: Watch, found: Analysis) -> float:
    """0 if a target is met; else the least factor by which a width exceeds its target."""
    if found.mean is None or found.half_width is None:
        return inf
    uSE = found.half_width / 2 if found.uSE is None or found.upper_bound else found.uSE
    pairs = [(found.half_width, target.width(found.mean)) for target in watch.precision]
    pairs += [(uSE, target.width(found.mean)) for target in watch.uSE]
    least = min((width / wanted for width, wanted in pairs if wanted > 0), default=inf)
    return least if least > 1 else 0.0


def _unmet_reason(watch: Watch, found: Analysis) -> str:
    excess = _excess(watch, found)
    if excess < inf:
        return f"the error of {watch.name} is still {excess:.3g} times its target"
    return f"{watch.name} is zero, which no relative target can meet; add an absolute one"


def _expected(
    analyses: Mapping[str, Analysis], last: Chain, cycles: int, rule: StopRule
) -> int | None:
    """Guess the cycles that the run will have taken when it meets its targets."""
    more = max(
        (_more_cycles(watch, analyses[watch.name]) for watch in rule.watches if watch.target),
        default=inf,
    )
    if last.unsettled:
        more = max(more, SHORTEST_RUN - last.length, last.length / 4)
    if rule.production_cycles:
        more = min(more, last.t0 + rule.production_cycles - last.length)
    if more == inf:
        return None
    guess = max(ceil(cycles + more), rule.min_cycles, rule.next_check(cycles))
    return min(guess, rule.max_cycles)


def _more_cycles(watch: Watch, found: Analysis) -> float:
    """Guess the cycles still needed: an interval narrows as 1/√n, a zero's bound as 1/n."""
    excess = _excess(watch, found)
    if excess == inf:
        return inf
    return found.n * ((excess if found.status == "zero" else excess * excess) - 1)


def _flags(
    marks: Mapping[str, bool], analyses: Mapping[str, Analysis], names: Sequence[str]
) -> tuple[str, ...]:
    statuses = [found.status for name, found in analyses.items() if name in names]
    statuses += [found.status for found in analyses.values() if found.status == "drifting"]
    flags = [flag for flag, raised in marks.items() if raised] + statuses
    return tuple(flag for flag in dict.fromkeys(flags) if flag != "converged")


def _worst_gelman_rubin(chains: Sequence[Chain], names: Sequence[str]) -> float | None:
    if len(chains) < 2:
        return None
    factors = (gelman_rubin([c.columns[name][c.cut :] for c in chains]) for name in names)
    return max((factor for factor in factors if factor is not None), default=None)
