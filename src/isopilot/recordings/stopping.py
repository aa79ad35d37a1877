"""The supervisor's stop rule, applied to samples that it did not launch."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from isopilot.arrays import Floats
from isopilot.engine.layout import ENERGY, Column, Layout
from isopilot.errors import InputError, suggest
from isopilot.recordings.samples import as_columns
from isopilot.stats import Analysis, judge
from isopilot.stats.referee import Referee

if TYPE_CHECKING:  # it loads pydantic, which `analyze` does not need
    from isopilot.campaign.stop import Stop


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
    cut: int
    mean: float | None
    half_width: float | None
    uSE: float | None
    flags: tuple[str, ...]
    analyses: Mapping[str, Analysis] = field(repr=False)


def referee_for(stop: Stop, layout: Layout) -> Referee:
    """The supervisor's own referee, for a chain with no samples yet."""
    rule = stop.rule(layout)
    if not any(watch.target for watch in rule.watches):
        raise InputError(f"no column is a target; choose one of {', '.join(layout.names)}")
    return Referee(rule, layout.names, [], np.empty((0, len(layout.columns))), 0)


def outcome(referee: Referee, ended: str) -> Replay:
    """The verdict that stopped the chain, or else what all of its samples say."""
    stopped, due = referee.stopped, referee.next_check
    referee.conclude()
    verdict = referee.verdict or judge(referee.chains(), referee.rule)
    why = f"its next check is at {due:,}" if verdict.stop else verdict.reason
    early = f"{ended} at {verdict.cycles:,} cycles, before the rule stops: {why}"
    first = verdict.analyses[next(each.name for each in referee.rule.watches if each.target)]
    return Replay(
        status=verdict.status if stopped else "unconverged",
        reason=verdict.reason if stopped else early,
        stopped=stopped,
        cycles=verdict.cycles,
        t0=verdict.t0,
        cut=verdict.cuts[0],
        mean=first.mean,
        half_width=first.half_width,
        uSE=first.uSE,
        flags=verdict.flags,
        analyses=verdict.analyses,
    )


def replay(samples: Any, *, layout: Layout | None = None, **stop: object) -> Replay:
    """Find where the supervisor would have stopped on a recording.

    ``max_time`` has no effect. If the recording ends first, the estimate uses all of it.

    Args:
        samples: One series, or columns by name. Each column must meet the target, but one
            called ``energy`` has only to stop drifting.
        layout: A campaign's layout, which gives the columns' roles and units instead.
        **stop: The keys of a campaign's ``stop:`` section, such as ``precision="2%"``.

    Returns:
        The cycle at which the rule stopped, its verdict, and the estimates there.

    Raises:
        InputError: If a key is wrong, or the samples lack a column of the layout.
    """
    from isopilot.campaign.stop import Stop

    columns = as_columns(samples)
    layout = layout or _layout_of(columns)
    referee = referee_for(Stop.parse(**stop), layout)
    for name in layout.names:
        if name not in columns:
            raise InputError(f'the samples lack "{name}"; {suggest(name, columns)}')
    referee.add(np.column_stack([columns[name] for name in layout.names]))
    return outcome(referee, "the recording ends")


def _layout_of(columns: Mapping[str, Floats]) -> Layout:
    witness = ENERGY if len(columns) > 1 else None
    return Layout(tuple(Column(x, role="witness" if x == witness else "target") for x in columns))
