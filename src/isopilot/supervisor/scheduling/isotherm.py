"""An isotherm whose points are being run. Once all have finished, it is reviewed as a whole."""

from __future__ import annotations

from dataclasses import dataclass, field

from isopilot.store.grid import GridLine, GridPoint
from isopilot.store.summary import Summary
from isopilot.supervisor.scheduling.second_chains import causes_along


@dataclass
class Isotherm:
    """The summaries along one isotherm. Its decisions never depend on the order they came in."""

    line: GridLine
    summaries: dict[float, Summary]  # by pressure
    awaited: set[float] = field(default_factory=set)
    _given_second_chain: set[float] = field(default_factory=set)

    def new_second_chains(self) -> dict[float, str]:
        """The causes for a second chain at the points that have none. Each is given once."""
        causes = {
            pressure: cause
            for pressure, cause in causes_along(self.summaries).items()
            if pressure not in self._given_second_chain
            and self.summaries[pressure].status == "converged"
            and not self.summaries[pressure].second_chain_cause
        }
        self._given_second_chain.update(causes)
        return causes

    def nearest_below(self, pressure: float) -> GridPoint | None:
        """The nearest point below that has converged, and is not about to run again.

        From below, a chain stays on the adsorption branch, as one from an empty pore does.
        """
        lower = [
            other
            for other, each in self.summaries.items()
            if other < pressure and other not in self.awaited and each.status == "converged"
        ]
        return self.line.point(max(lower)) if lower else None
