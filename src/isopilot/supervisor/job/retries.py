"""How often an engine that fails is launched again, and from which checkpoint."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from isopilot.engine.interface import Failure
from isopilot.store.record import SegmentRecord

# These come from outside, and say nothing against an engine that was making progress.
_KILLS = {-9, -15, -2, -1}  # SIGKILL, SIGTERM, SIGINT and SIGHUP, not all of which Windows names
_KILLS_PER_RETRY = 10


@dataclass
class Retries:
    """Counts one job's failed launches against the number ``allowed``."""

    allowed: int
    rejected: set[str] = field(default_factory=set)  # checkpoints not to try again
    launches: int = 0
    _crashes: int = 0
    _kills: int = 0
    _empty_launches: int = 0  # launches in a row with no sample
    # Whether the last launch with samples was ended from outside. It may have left no state, and
    # the launches that find this out are not held against the engine for good.
    _cut_short: bool = True
    _failures_from: Counter[str] = field(default_factory=Counter)

    def allow_another(
        self, segment: SegmentRecord, failure: Failure, exit_code: int | None
    ) -> bool:
        """Count a failed launch, and say whether to launch again.

        A checkpoint from which the engine could not go on is added to ``rejected``.
        """
        killed = exit_code in _KILLS
        self.launches += 1
        self._empty_launches = 0 if segment.samples and segment.joined else self._empty_launches + 1
        if not self._empty_launches:
            self._cut_short = killed
        self._kills += killed
        self._crashes += not (killed or self._cut_short)
        worst = max(self._crashes, self._empty_launches, self._kills / _KILLS_PER_RETRY)
        if segment.previous and self._empty_launches and not killed:
            name = segment.previous.name
            self._failures_from[name] += 1
            last_try = worst >= self.allowed
            if failure.kind == "checkpoint" or self._failures_from[name] > 1 or last_try:
                self.rejected.add(name)
        return failure.kind != "input" and worst <= self.allowed

    def succeeded(self) -> None:
        """Note a launch that ended well."""
        self._empty_launches, self._cut_short = 0, False
