"""The points that an export is of."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from isopilot.chemistry.gas_labels import same_gas
from isopilot.errors import InputError, suggest
from isopilot.results.campaign import Campaign
from isopilot.results.point import Box, Result


@dataclass(frozen=True)
class Selection:
    """The points of a campaign that an export holds.

    ``chosen`` holds the one value of some axes, and ``unit`` is that of the loadings.
    """

    campaign: Campaign
    unit: str | None = None
    chosen: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, campaign: Campaign, unit: str | None, **names: str | None) -> Selection:
        """The points whose axes have these values, as a user typed them; ``None`` takes all."""
        campaign.outline(unit)  # refuses a unit that does not suit, before a file is written
        axes = {axis.name: [*map(str, axis.tokens)] for axis in campaign.manifest.grid.axes}
        chosen = {axis: _value(axis, name, axes.get(axis)) for axis, name in names.items() if name}
        return cls(campaign, unit, chosen)

    def __iter__(self) -> Iterator[tuple[Result, Box | None]]:
        for point, box in self.campaign.results_with_boxes(self.unit):
            if all(str(point["parameters"][axis]) == name for axis, name in self.chosen.items()):
                yield point, box


def _value(axis: str, name: str, values: list[str] | None) -> str:
    if not values:
        raise InputError(f"the campaign names no {axis}; leave --{axis} out")
    if axis == "gas":
        alike = [value for value in values if same_gas(value, name)]
    else:
        alike = [value for value in values if value.casefold() == name.casefold()]
    if not alike:
        raise InputError(f'the campaign has no {axis} "{name}"; {suggest(name, values)}')
    return name if name in alike else alike[0]


def without(point: Result, *names: str) -> dict[str, object]:
    """A point's parameters, less those along which a line runs."""
    return {name: value for name, value in point["parameters"].items() if name not in names}
