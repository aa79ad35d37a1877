"""The ``start_from`` setting: the point of another campaign that each point starts from."""

from __future__ import annotations

from isopilot.campaign.plan import Plan
from isopilot.store.grid import Parameters


class WarmStarts:
    """Matches points to the other campaign's, by their state and the swept values that vary."""

    def __init__(self, plan: Plan) -> None:
        self._store = store = plan.start_from
        state = ("framework", "gas", "temperature", "pressure")
        self._names = [a.name for a in plan.grid.axes if a.name in state or len(a.tokens) > 1]
        points = store.manifest().grid if store else ()
        self._ids = {self._key(point.parameters): point.id for point in points}

    def of(self, parameters: Parameters) -> str:
        """The other point's folder, or nothing."""
        found = self._ids.get(self._key(parameters))
        return str(self._store.point_folder(found)) if self._store and found else ""

    def _key(self, parameters: Parameters) -> tuple[object, ...]:
        return tuple(parameters.get(name) for name in self._names)
