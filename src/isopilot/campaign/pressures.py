"""The pressures of each gas at each temperature, in Pa."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from isopilot.campaign.settings import Settings
from isopilot.chemistry import Mixture
from isopilot.chemistry.bulk import DEFAULT_BULK
from isopilot.chemistry.eos import corrected_pressures
from isopilot.chemistry.relative import Relative
from isopilot.errors import InputError
from isopilot.store.grid import Axis, Grid, gas_state, token


def with_pressures(grid: Grid, settings: Settings, mixtures: Mapping[str, Mixture]) -> Grid:
    """The grid with the pressure as its last axis, if the campaign has pressures."""
    if not settings.pressures:
        return grid
    absolute = [each for each in settings.pressures if not isinstance(each, Relative)]
    highest = max(absolute, default=0.0)
    own: dict[str, list[float]] = {}
    corrected: dict[str, list[float]] = {}
    for (label, mixture), temperature in product(mixtures.items(), settings.temperatures):
        state = gas_state({"gas": label, "temperature": temperature})
        if len(absolute) < len(settings.pressures):
            found = (_in_pascals(each, mixture, temperature) for each in settings.pressures)
            own[state] = list(dict.fromkeys(found))
            highest = max(own[state])
        if settings.bulk == DEFAULT_BULK and not mixture.vapour:
            ends = corrected_pressures(mixture.composition, temperature, highest)
            if ends:
                corrected[state] = list(ends)
    values = dict.fromkeys(each for some in own.values() for each in some) or absolute
    axis = Axis("pressure", {value: token(value) for value in values})
    pressures = own if len(own) > 1 else {}
    return replace(grid, axes=(*grid.axes, axis), pressures=pressures, corrected=corrected)


def _in_pascals(pressure: float | Relative, mixture: Mixture, temperature: float) -> float:
    if not isinstance(pressure, Relative):
        return pressure
    if mixture.vapour:
        raise InputError(f"{mixture.label} needs a total pressure; give it with a unit, as 1 bar")
    return pressure.pressure([gas.name for gas in mixture.gases], mixture.composition, temperature)
