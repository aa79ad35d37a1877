"""Which point runs next. The plan is walked lazily, so a million points cost no memory."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from isopilot.campaign.grid import Spot
from isopilot.campaign.index import Index
from isopilot.campaign.plan import Plan
from isopilot.campaign.reading import batches
from isopilot.campaign.summary import Summary
from isopilot.supervisor.order import Order
from isopilot.supervisor.starts import Starts


class Agenda:
    """The work is over when it has no order to give and no job is running."""

    def __init__(self, plan: Plan, index: Index, *, retry_failed: bool = False) -> None:
        self._plan = plan
        self._index = index
        self._retry_failed = retry_failed
        self._starts = Starts(plan)
        self._returned: deque[Order] = deque()
        self._planned = self._unfinished()

    def next(self) -> Order | None:
        return self._returned.popleft() if self._returned else next(self._planned, None)

    def put_back(self, order: Order) -> None:
        """An order that was given out and not finished comes before any other."""
        self._returned.append(order)

    def done(self, order: Order, summary: Summary) -> None:
        """A point has finished, which may give cause for further orders."""

    def _unfinished(self) -> Iterator[Order]:
        store, goal = self._index.store, self._plan.goal
        for batch in batches(self._longest_first()):
            known = self._index.briefs([spot.id for spot in batch])
            for key, parameters in batch:
                status = known[key].status_under(goal) if key in known else "pending"
                retry = self._retry_failed and status == "failed"
                if retry or status in ("pending", "running") or not store.has_point(key):
                    yield Order(key, parameters, warm=self._starts.of(parameters), retry=retry)

    def _longest_first(self) -> Iterator[Spot]:
        grid = self._index.manifest.grid
        for line in grid.lines():
            spots = grid.spots(line)
            if line.axis == "pressure":  # a fuller pore takes longer
                yield from sorted(spots, key=lambda spot: -float(spot.parameters["pressure"]))
            else:
                yield from spots
