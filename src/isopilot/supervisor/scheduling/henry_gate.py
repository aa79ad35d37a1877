"""Holds points back until the Henry coefficients that ``only_if`` asks about are known."""

from __future__ import annotations

from collections.abc import Iterator

from isopilot.campaign.plan import Plan
from isopilot.campaign.thresholds import Threshold
from isopilot.engine.layout import HENRY
from isopilot.store.grid import Parameters
from isopilot.store.index import Index
from isopilot.store.summary import Summary


class HenryGate:
    """Says which Henry point a point waits for, and then whether it is to be skipped."""

    def __init__(self, plan: Plan, index: Index) -> None:
        self._plan, self._index = plan, index
        self._thresholds = [each for each in plan.thresholds if each.name == HENRY]
        self._finished: dict[str, Summary] = {}  # in this run; the index may not have them yet

    def note(self, point_id: str, summary: Summary) -> None:
        """Keep the result of a point that has finished, if it is one that others wait for."""
        if self._thresholds and self._plan.is_henry(summary.parameters):
            self._finished[point_id] = Summary(summary.status, observables=summary.observables)

    def awaited(self, parameters: Parameters, *, retry_failed: bool) -> str:
        """The id of a Henry point that must finish first, or nothing."""
        unfinished = ("pending", "running", *(["failed"] if retry_failed else []))
        for _, key, summary in self._asked(parameters):
            due = summary.status_under(self._plan.goal) in unfinished
            if key not in self._finished and (due or not self._index.store.has_point(key)):
                return key
        return ""

    def failure(self, parameters: Parameters) -> str:
        """Why a point is skipped, or nothing. Only a converged coefficient can rule it out."""
        for threshold, _, summary in self._asked(parameters):
            if summary.status == "converged":
                found = summary.observables[HENRY]
                if why := threshold.failure(found["mean"] or 0.0, found["half_width"] or 0.0):
                    return why
        return ""

    def _asked(self, parameters: Parameters) -> Iterator[tuple[Threshold, str, Summary]]:
        for threshold in () if self._plan.is_henry(parameters) else self._thresholds:
            state = {**parameters, "gas": threshold.gas or parameters["gas"]}
            key = self._index.manifest.grid.line_of(state).point(0.0).id
            summary = self._finished.get(key) or self._index.summaries([key]).get(key, Summary())
            yield threshold, key, summary
