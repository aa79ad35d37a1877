"""The flags that a plan gives its points, by the parameters that each depends on.

The manifest holds the table, so a point has its model's flags even if it finished before they
were known. A framework's flag takes one row, however many points the framework has.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import prod
from typing import Any

from isopilot.engine.layout import Value
from isopilot.store.grid import Grid, Parameters


@dataclass(frozen=True)
class FlagTable:
    """Flags by the names of some parameters, and then by their values."""

    rows: dict[tuple[str, ...], dict[tuple[Value, ...], list[str]]] = field(default_factory=dict)

    def add(self, flag: str, where: Parameters) -> None:
        """Flag every point that has these values."""
        flags = self.rows.setdefault(tuple(where), {}).setdefault(tuple(where.values()), [])
        if flag not in flags:
            flags.append(flag)

    def of(self, parameters: Parameters) -> Iterator[str]:
        """The flags of the point with these parameters."""
        for names, by_values in self.rows.items():
            yield from by_values.get(tuple(parameters.get(name, "") for name in names), ())

    def counts(self, grid: Grid) -> dict[str, int]:
        """How many planned points have each flag: at least, if it has causes of several kinds."""
        if grid.pressures or grid.only:  # the points are then no product of the axes
            return Counter(flag for point in grid for flag in set(self.of(point.parameters)))
        counts: dict[str, int] = {}
        for names, by_values in self.rows.items():
            each = prod(len(axis.tokens) for axis in grid.axes if axis.name not in names)
            here: dict[str, int] = {}
            for flags in by_values.values():
                for flag in flags:
                    here[flag] = here.get(flag, 0) + each
            counts |= {flag: max(count, counts.get(flag, 0)) for flag, count in here.items()}
        return counts

    def to_json(self) -> list[Any]:
        """The table as the manifest stores it."""
        return [[names, list(by_values.items())] for names, by_values in self.rows.items()]

    @classmethod
    def from_json(cls, data: list[Any]) -> FlagTable:
        """The table that ``to_json`` stored."""
        return cls(
            {tuple(names): {tuple(row): flags for row, flags in rows} for names, rows in data}
        )
