"""What a job is asked to do. It is plain data, so that it can be sent to another machine."""

from __future__ import annotations

from dataclasses import dataclass, field

from isopilot.store.grid import Parameters
from isopilot.store.summary import Summary

BRIEFEST = 0.1  # CPU seconds; with fewer, an engine would be ended before it had started


@dataclass(frozen=True)
class Order:
    """A point to run, and on what terms. Its fields are stored in a cluster's orders.json."""

    id: str
    parameters: Parameters
    # Why its isotherm calls for a second chain, if it does. The alias is the stored key.
    second_chain_cause: str = field(default="", metadata={"alias": "doubt"})
    warm: str = ""  # the folder of another point, whose last configuration starts this one
    retry: bool = False  # run the point even if it has failed
    allowance: float | None = None  # the CPU seconds that the point may use, its past ones included
    skip: str = ""  # why a Henry coefficient rules the point out, if one does
    min_cycles: int = 0  # to extend a converged point to, as far as the limits on time allow

    def allows_more_than(self, cpu_seconds: float) -> bool:
        """Whether a point that has used this much CPU may launch again."""
        return self.allowance is None or self.allowance - cpu_seconds >= BRIEFEST

    def is_answered_by(self, summary: Summary, goal: str) -> bool:
        """Whether a stored summary leaves nothing to do for this order."""
        status = summary.status_under(goal)
        if status == "converged":
            if summary.cycles < self.min_cycles:
                return False
            return bool(summary.second_chain_cause or not self.second_chain_cause)
        if status == "unconverged":
            return not (summary.shortfall and self.allows_more_than(summary.cpu_seconds))
        return status == "skipped" or (status == "failed" and not self.retry)
