"""The supervisor's stop rule, applied to samples that it did not launch."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from isopilot.errors import InputError, suggest
from isopilot.files.columns import Floats
from isopilot.layout import ENERGY, Column, Layout
from isopilot.series.samples import are_counts, as_columns
from isopilot.stats import Analysis, StopRule, Verdict, judge


@dataclass(frozen=True)
class Replay:
    """Where the rule stopped, and the estimate of the first target there.

    If the recording ended first, ``stopped`` is false and the status is ``unconverged``.
    """

    status: str
    reason: str
    stopped: bool
    cycles: int
    t0: int
    mean: float | None
    half_width: float | None
    uSE: float | None
    flags: tuple[str, ...]
    analyses: Mapping[str, Analysis] = field(repr=False)


class Checks:
    """Takes a growing chain through the rule's checks, each of them once."""

    def __init__(self, rule: StopRule) -> None:
        self.rule = rule
        self.verdict: Verdict | None = None
        self.due = rule.next_check(0)

    @property
    def stopped(self) -> bool:
        return self.verdict is not None and self.verdict.stop

    def advance(self, columns: Mapping[str, Floats]) -> None:
        """Make the checks that have fallen due; ``columns`` holds all the samples so far."""
        while not self.stopped and self.due <= _length(columns):
            chain = {name: values[: self.due] for name, values in columns.items()}
            self.verdict = judge([chain], self.rule)
            self.due = self.rule.next_check(self.due)

    def outcome(self, columns: Mapping[str, Floats], ended: str = "the recording ends") -> Replay:
        """The verdict that stopped the chain, or else what all of its samples say."""
        if self.verdict and self.stopped:
            verdict, status, reason = self.verdict, self.verdict.status, self.verdict.reason
        else:
            verdict, status = judge([columns], self.rule), "unconverged"
            why = f"its next check is at {self.due:,}" if verdict.stop else verdict.reason
            reason = f"{ended} at {verdict.cycles:,} cycles, before the rule stops: {why}"
        first = verdict.analyses[next(each.name for each in self.rule.watches if each.target)]
        return Replay(
            status=status,
            reason=reason,
            stopped=self.stopped,
            cycles=verdict.cycles,
            t0=verdict.t0,
            mean=first.mean,
            half_width=first.half_width,
            uSE=first.uSE,
            flags=verdict.flags,
            analyses=verdict.analyses,
        )


def replay(samples: Any, *, layout: Layout | None = None, **stop: object) -> Replay:
    """Where the supervisor would have stopped on this recording, given the keys of ``stop:``.

    ``samples`` is one series, or columns by name. Each column must meet the target, but one called
    ``energy`` has only to stop drifting. A campaign's ``layout`` gives roles and units instead.
    """
    from isopilot.campaign.stop import Stop  # it loads pydantic, which analyze does not need

    columns = as_columns(samples)
    rule = Stop.parse(**stop).rule(layout or _layout_of(columns))
    for watch in rule.watches:
        if watch.name not in columns:
            raise InputError(f'the samples lack "{watch.name}"; {suggest(watch.name, columns)}')
    checks = Checks(rule)
    checks.advance(columns)
    return checks.outcome(columns)


def _layout_of(columns: Mapping[str, Floats]) -> Layout:
    return Layout(
        tuple(
            Column(name, role="witness")
            if name == ENERGY and len(columns) > 1
            else Column(name, counts=are_counts(values))
            for name, values in columns.items()
        )
    )


def _length(columns: Mapping[str, Floats]) -> int:
    return len(next(iter(columns.values())))
