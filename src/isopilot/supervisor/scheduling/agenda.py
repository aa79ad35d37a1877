"""Which point runs next. The plan is walked lazily, so a million points cost no memory."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress, groupby
from typing import NamedTuple

from isopilot.campaign.plan import Plan
from isopilot.campaign.settings import MAX_ISOTHERM
from isopilot.results.campaign import batches
from isopilot.store.grid import GridLine, GridPoint
from isopilot.store.index import Index
from isopilot.store.summary import Summary
from isopilot.supervisor.scheduling.budget import Budget
from isopilot.supervisor.scheduling.henry_gate import HenryGate
from isopilot.supervisor.scheduling.isotherm import Isotherm
from isopilot.supervisor.scheduling.order import Order
from isopilot.supervisor.scheduling.refinement import affordable, gaps
from isopilot.supervisor.scheduling.warm_starts import WarmStarts

log = logging.getLogger("isopilot")

_UNSTARTED = Summary()
_MOST_WARNINGS = 5

Lookup = Callable[[Sequence[str]], dict[str, Summary]]


class _DuePoint(NamedTuple):
    """A point that is to run, and what was known of it."""

    point: GridPoint
    summary: Summary
    isotherm: Isotherm | None = None
    second_chain_cause: str = ""


class Agenda:
    """Gives out a campaign's orders. The work is over when it has none and no job is running.

    It adds pressures to the grid of the index's manifest. ``flush`` brings the index up to date.
    """

    def __init__(
        self, plan: Plan, index: Index, flush: Callable[[], None], *, retry_failed: bool = False
    ) -> None:
        self._plan, self._settings = plan, plan.settings
        self._index, self._grid, self._flush = index, index.manifest.grid, flush
        self._retry_failed = retry_failed
        self._warm_starts = WarmStarts(plan)
        self._seeks_second_chains = plan.settings.chains == "auto" and "full" in plan.adapter.starts
        self._seeks_second_chains &= plan.layout.adsorption is not None
        self._budget = None
        if plan.settings.cpu_budget:
            spent = sum(each.cpu_seconds for each in index.tally())
            self._budget = Budget(plan.settings.cpu_budget, spent, len(self._grid))
        self._returned: deque[Order] = deque()
        self._follow_ups: deque[_DuePoint] = deque()  # what finished isotherms gave cause for
        self._handed_out: dict[str, _DuePoint] = {}
        self._gate = HenryGate(plan, index)
        self._held: dict[str, list[_DuePoint]] = {}  # by the Henry point that they wait for
        self._round = self._walk()
        self._worth_a_round = True
        self._warned: set[str] = set()

    def next(self) -> Order | None:
        """The next order, or ``None``; a job that finishes later may give cause for more."""
        if self._returned:
            return self._returned.popleft()
        item = self._next_ready()
        if item is None and self._budget and self._worth_a_round and not self._handed_out:
            self._flush()
            known = self._known(self._grid, self._index.summaries)
            self._budget.plan_round(summary for _, summary in known)
            self._round = self._walk()
            item = self._next_ready()
            self._worth_a_round = item is not None
        return self._hand_out(item) if item else None

    def clear(self) -> None:
        """Leave the plan's own work undone, and give out only the orders that are put back."""
        self._round, self._worth_a_round = iter(()), False

    def put_back(self, order: Order) -> None:
        """Take back an order that was not finished. It comes before any other."""
        self._returned.append(order)

    def done(self, order: Order, summary: Summary) -> None:
        """Note that a point has finished, which may give cause for further orders."""
        self._gate.note(order.id, summary)
        self._follow_ups.extend(self._held.pop(order.id, ()))
        item = self._handed_out.pop(order.id, None)
        if not item:
            return  # an earlier supervisor gave the order
        if self._budget:
            self._budget.settle(order.id, summary)
        if isotherm := item.isotherm:
            isotherm.summaries[_pressure(item.point)] = summary
            isotherm.awaited.discard(_pressure(item.point))
            if not isotherm.awaited:
                self._follow_ups.extend(self._review(isotherm))

    def _next_ready(self) -> _DuePoint | None:
        while item := self._follow_ups.popleft() if self._follow_ups else next(self._round, None):
            awaited = self._gate.awaited(item.point.parameters, retry_failed=self._retry_failed)
            if not awaited:
                return item
            self._held.setdefault(awaited, []).append(item)
        return None

    def _hand_out(self, item: _DuePoint) -> Order:
        (key, parameters), summary, _, cause = item
        self._handed_out[key] = item
        warm = self._warm_starts.of(parameters) or self._neighbour(item)
        retry = self._retry_failed and summary.status == "failed"
        budget = self._budget
        allowance = budget.grant(key, summary, second_chain=bool(cause)) if budget else None
        return Order(key, parameters, cause, warm, retry, allowance, self._gate.failure(parameters))

    def _neighbour(self, item: _DuePoint) -> str:
        if self._settings.warm_start and item.isotherm:
            below = item.isotherm.nearest_below(_pressure(item.point))
            return str(self._index.store.point_folder(below.id)) if below else ""
        return ""

    def _walk(self) -> Iterator[_DuePoint]:
        """One round over the plan. Only a budget needs more than one."""
        settings = self._settings
        lookup = self._index.summaries if self._budget else self._index.briefs
        wanted = self._seeks_second_chains or settings.refine or settings.warm_start
        if wanted and 1 < len(settings.pressures) <= MAX_ISOTHERM:
            yield from self._walk_isotherms(lookup)
        else:
            points = (point for line in self._grid.lines() for point in self._in_order(line))
            yield from (
                _DuePoint(*each) for each in self._known(points, lookup) if self._is_due(*each)
            )
        self._retry_failed = False

    def _walk_isotherms(self, lookup: Lookup) -> Iterator[_DuePoint]:
        """Walk by isotherm. Finished ones are reviewed last, so a large plan resumes at once."""
        grid, finished = self._grid, bytearray()
        by_line = groupby(self._known(grid, lookup), lambda each: _place(each[0]))
        for line, (_, known) in zip(grid.lines(), by_line, strict=False):
            finished.append(not any(self._is_due(*each) for each in known))
            if not finished[-1]:
                yield from self._open(line)
        for line in compress(grid.lines(), finished):
            yield from self._open(line)

    def _open(self, line: GridLine) -> list[_DuePoint]:
        known = list(self._known(self._in_order(line), self._index.summaries))
        # A Henry point has no loading, so it is no part of what is reviewed.
        henry = [known.pop(0)] if self._plan.is_henry(known[0][0].parameters) else []
        first = [_DuePoint(*each) for each in henry if self._is_due(*each)]
        isotherm = Isotherm(line, {_pressure(point): summary for point, summary in known})
        due = [_DuePoint(*each, isotherm) for each in known if self._is_due(*each)]
        isotherm.awaited.update(_pressure(item.point) for item in due)
        return first + (due or self._review(isotherm))

    def _review(self, isotherm: Isotherm) -> list[_DuePoint]:
        """What a finished isotherm needs: more pressures, or else second chains.

        Pressures come first, since a step that has been narrowed needs fewer second chains.
        """
        causes = dict.fromkeys(self._refine(isotherm), "")
        if not causes and self._seeks_second_chains:
            causes = isotherm.new_second_chains()
        isotherm.awaited.update(causes)
        return [
            _DuePoint(isotherm.line.point(p), isotherm.summaries.get(p, _UNSTARTED), isotherm, why)
            for p, why in sorted(causes.items(), reverse=True)
        ]

    def _refine(self, isotherm: Isotherm) -> list[float]:
        refine = self._settings.refine
        moments = {pressure: each.moments for pressure, each in isotherm.summaries.items()}
        if not refine or not (wanted := gaps(moments, refine.tolerance)):
            return []
        added = affordable(wanted, refine.max_points - len(isotherm.summaries))
        if not added or (self._budget and self._budget.is_spent):
            self._warn_of_gaps(isotherm.line, "cpu_budget" if added else "max_points")
            return []
        self._grid.add(isotherm.line, added)
        return added

    def _warn_of_gaps(self, line: GridLine, limit: str) -> None:
        if line.key not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(line.key)
            state = ", ".join(f"{name}={value!r}" for name, value in line.fixed.items())
            which = f"the isotherm of {state}" if state else "the isotherm"
            log.warning("warning: %s is not within its tolerance; raise %s", which, limit)

    def _is_due(self, point: GridPoint, summary: Summary) -> bool:
        status = summary.status_under(self._plan.goal)
        if status in ("pending", "running") or not self._index.store.has_point(point.id):
            return True
        if status == "failed":
            return self._retry_failed
        return self._budget is not None and self._budget.extends(summary)

    def _in_order(self, line: GridLine) -> Iterable[GridPoint]:
        """A line's Henry point, then the slow high pressures, unless they start from lower ones."""
        points = self._grid.points(line)
        if not self._settings.pressures:
            return points
        ordered = sorted(points, key=_pressure, reverse=not self._settings.warm_start)
        return sorted(ordered, key=lambda point: not self._plan.is_henry(point.parameters))

    @staticmethod
    def _known(points: Iterable[GridPoint], lookup: Lookup) -> Iterator[tuple[GridPoint, Summary]]:
        for batch in batches(points):
            found = lookup([point.id for point in batch])
            yield from ((point, found.get(point.id, _UNSTARTED)) for point in batch)


def _pressure(point: GridPoint) -> float:
    return float(point.parameters["pressure"])


def _place(point: GridPoint) -> list[object]:
    """What the points of one isotherm share."""
    return [value for name, value in point.parameters.items() if name != "pressure"]
