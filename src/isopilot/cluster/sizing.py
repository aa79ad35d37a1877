"""How points are divided into bundles, and when a bundle is no longer worth its cores.

Bundles are of even cost, run their dearest points first, and ask for no more cores than stay busy.
If half of a bundle's cores still idle for 10 minutes and a tenth of its run, and a controller is
there, it ends, and its slow points go on in a smaller allocation.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")

#: Points in all bundles together. With no controller to pack them, each leaves four inodes.
MOST_OUT = 160_000
_OVERFILL = 2.0  # a bundle that runs dry idles its cores; one that is too full costs nothing
_IDLE = 600.0  # seconds for which a queue is not worth joining again
_IDLE_SHARE = 0.1


@dataclass(frozen=True)
class Share(Generic[T]):
    """The points for one bundle, and how many of them run at once."""

    items: list[T]  # the dearest first, so that the last to end are short
    jobs: int  # engines at once


@dataclass(frozen=True)
class Room:
    """The allocations that may be submitted now."""

    free: int
    allocations: int  # at once
    jobs: int  # the most engines in each
    seconds: float

    def takes_more(self, points: int, cost: float) -> bool:
        """Whether there is room beyond this many points, which cost this many seconds."""
        most = max(MOST_OUT // self.allocations, self.jobs)
        return points < self.free * most and cost < self.free * self.jobs * self.seconds * _OVERFILL

    def divide(self, costed: Sequence[tuple[float, T]]) -> list[Share[T]]:
        """Bundles of even cost, with no more cores than stay busy while the dearest point runs."""
        ranked = sorted(costed, key=lambda each: -each[0])
        if not ranked:
            return []
        count = min(self.free, math.ceil(_cores([cost for cost, _ in ranked]) / self.jobs))
        groups: list[list[tuple[float, T]]] = [[] for _ in range(count)]
        loads = [(0.0, number) for number in range(count)]
        for cost, item in ranked:
            load, number = loads[0]
            heapq.heapreplace(loads, (load + cost, number))
            groups[number].append((cost, item))
        return [
            Share([item for _, item in group], min(self.jobs, _cores([cost for cost, _ in group])))
            for group in groups
        ]


def _cores(costs: Sequence[float]) -> int:
    return min(math.ceil(sum(costs) / max(costs)), len(costs))


def is_wasteful(busy: float, idle: float) -> bool:
    """Whether to give up an allocation, half of whose cores have had no work for ``idle`` s."""
    return idle > max(_IDLE, _IDLE_SHARE * busy)
