"""Every point of a campaign as columns, which are far smaller than records and quick to search."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from isopilot.flags import look_up
from isopilot.report.stored import axis_units, kind_of
from isopilot.results.campaign import Campaign
from isopilot.results.point import Box, Result, stored_unit
from isopilot.store.summary import StoredEstimate
from isopilot.units.loadings import LOADING_UNITS, per_molecule

#: Points are shown in this order; "flagged" is a point that converged with a flag.
URGENCY = (
    "failed",
    "unconverged",
    "flagged",
    "running",
    "converged",
    "pending",
    "cancelled",
    "skipped",
)

_FULL_DIGITS_UP_TO = 5000  # points
_MOST_ESTIMATES = 1_200_000  # some 10 MB in the page
_MOST_LOGS = 300
_LOG_TAIL = 2000  # characters
_PLAIN = ("id", "cycles", "t0", "cpu_seconds")
_TEXTS = ("status", "reason", "flags", "second_chain")


class _Numbering(dict[Hashable, int]):
    """Numbers each value as it is first seen."""

    def __missing__(self, value: Hashable) -> int:
        self[value] = len(self)
        return self[value]


class Points:
    """The results at one moment. A column has a value for each point, in the plan's order."""

    def __init__(
        self, campaign: Campaign, results: Iterable[tuple[Result, Box | None]] | None = None
    ) -> None:
        self.columns: dict[str, list[Any]] = {
            name: [] for name in (*_PLAIN, *_TEXTS, "urgency", "box")
        }
        self.counts: Counter[str] = Counter()  # by status
        self.flags: Counter[str] = Counter()
        self.second_chains = 0
        self.kinds: dict[str, str] = {}  # of each observable
        self.boxes: dict[tuple[Any, ...], Box] = {}  # one for each framework and gas
        self._units = axis_units(campaign.manifest)
        self._axes = {name: (_Numbering(), list[int]()) for name in self._units}
        self._texts, self._sizes = _Numbering(), _Numbering()
        self._size = len(campaign.manifest.grid)
        self._observables: dict[str, dict[str, Any]] = {}
        self._branches: dict[int, object] = {}
        self._logs: dict[int, str] = {}
        self._estimates_left = _MOST_ESTIMATES
        for point, box in results or campaign.results_with_boxes():
            self._add(point, box)

    def __len__(self) -> int:
        return len(self.columns["id"])

    @property
    def omitted(self) -> list[str]:
        """The observables for which there was no room."""
        return [name for name in self.kinds if name not in self._observables]

    def started(self) -> list[str]:
        """The ids of the points that have been launched, those that need attention first."""
        ids, urgency, cycles = (self.columns[name] for name in ("id", "urgency", "cycles"))
        begun = (
            row for row in range(len(self)) if cycles[row] or URGENCY[urgency[row]] == "failed"
        )
        return [ids[row] for row in sorted(begun, key=urgency.__getitem__)]

    def data(self) -> dict[str, object]:
        """The columns and their tables, as the page's script reads them."""
        for observable in self._observables.values():
            self._pad(observable, len(self))
        return {
            "columns": self.columns,
            "texts": list(self._texts),
            "meanings": {name: look_up(name).meaning for name in self.flags},
            "urgencies": URGENCY,
            "axes": [
                {"name": name, "unit": self._units[name], "values": list(values), "at": at}
                for name, (values, at) in self._axes.items()
            ],
            "observables": list(self._observables.values()),
            "units": LOADING_UNITS,
            "scales": [_scales(*size) for size in self._sizes],  # type: ignore[misc]
            "branches": self._branches,
            "logs": self._logs,
        }

    def _add(self, point: Result, box: Box | None) -> None:
        row, columns, status = len(self), self.columns, point["status"]
        self.counts[status] += 1
        self.flags.update(point["flags"])
        self.second_chains += "second_chain" in point
        for name in _PLAIN:
            columns[name].append(point[name])
        texts = (status, point["reason"], " ".join(point["flags"]), point.get("second_chain", ""))
        for name, text in zip(_TEXTS, texts, strict=True):
            columns[name].append(self._texts[text])
        flagged = status == "converged" and point["flags"]
        columns["urgency"].append(URGENCY.index("flagged" if flagged else status))
        columns["box"].append(self._sizes[_size_of(box)] if box else None)
        parameters = point["parameters"]
        for name, (values, at) in self._axes.items():
            at.append(values[parameters[name]])
        if box:
            self.boxes.setdefault((parameters.get("framework"), parameters.get("gas")), box)
        for name, estimate in point["observables"].items():
            self._add_estimate(row, name, estimate, box)
        if "branches" in point:
            self._branches[row] = {
                branch: {name: self._brief(each) for name, each in observables.items()}
                for branch, observables in point["branches"].items()
            }
        if "log" in point and len(self._logs) < _MOST_LOGS:
            self._logs[row] = point["log"][-_LOG_TAIL:]

    def _add_estimate(self, row: int, name: str, estimate: StoredEstimate, box: Box | None) -> None:
        if name not in self.kinds:
            self.kinds[name] = kind_of(name, box)
            if self._estimates_left > 0:
                head = {"name": name, "kind": self.kinds[name], "unit": estimate["unit"]}
                self._observables[name] = head | {"mean": [], "width": [], "bound": []}
                self._estimates_left -= self._size
        if observable := self._observables.get(name):
            self._pad(observable, row)
            for key, value in zip(("mean", "width", "bound"), self._brief(estimate), strict=True):
                observable[key].append(value)

    @staticmethod
    def _pad(observable: dict[str, Any], rows: int) -> None:
        for key in ("mean", "width", "bound"):
            observable[key] += [None] * (rows - len(observable[key]))

    def _brief(self, estimate: StoredEstimate) -> list[float | None]:
        """The mean, half-width and bound; in a large campaign, to the half-width's third digit."""
        values = [estimate["mean"], estimate["half_width"], estimate.get("upper_bound")]
        return values if self._size <= _FULL_DIGITS_UP_TO else to_third_digit(values)


def to_third_digit(values: list[float | None]) -> list[float | None]:
    """A mean, its half-width and any bound, all rounded to the half-width's third digit."""
    if not values[1]:
        return values
    places = 2 - math.floor(math.log10(values[1]))
    return [value and round(value, places) for value in values]


def _size_of(box: Box) -> tuple[object, ...]:
    masses = tuple((gas["name"], gas["molar_mass"]) for gas in box["adsorbates"])
    return masses, box["mass"], box["volume"], box["unit_cells"]


def _scales(
    masses: tuple[tuple[str, float], ...], mass: float, volume: float, unit_cells: int
) -> dict[str, list[float | None]]:
    """For each gas, what turns its stored loading into each of ``LOADING_UNITS``."""

    def factors(molar_mass: float) -> list[float | None]:
        one = {
            unit: per_molecule(
                unit, molar_mass=molar_mass, mass=mass, volume=volume, unit_cells=unit_cells
            )
            for unit in LOADING_UNITS
            if mass or not unit.endswith("g")
        }
        stored = one[stored_unit(mass)]
        return [float(f"{one[u] / stored:.7g}") if u in one else None for u in LOADING_UNITS]

    return {gas: factors(molar_mass) for gas, molar_mass in masses}
