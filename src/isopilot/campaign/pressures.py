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
    if not settings.pressures and not settings.henry:
        return grid
    absolute = [each for each in settings.pressures if not isinstance(each, Relative)]
    highest = max(absolute, default=0.0)
    own: dict[str, list[float]] = {}
    corrected: dict[str, list[float]] = {}
    for (label, mixture), temperature in product(mixtures.items(), settings.temperatures):
        state = gas_state({"gas": label, "temperature": temperature})
        if len(absolute) < len(settings.pressures):
            own[state] = in_pascals(settings, mixture, temperature)
            highest = max(own[state])
        if settings.bulk == DEFAULT_BULK and not mixture.vapour:
            ends = corrected_pressures(mixture.composition, temperature, highest)
            if ends:
                corrected[state] = list(ends)
    if settings.henry:
        own = _with_zero(own, absolute, settings, mixtures)
    values = dict.fromkeys(each for some in own.values() for each in some) or absolute
    axis = Axis("pressure", {value: token(value) for value in values})
    differ = len({*map(tuple, own.values())}) > 1
    pressures = own if (differ if settings.henry else len(own) > 1) else {}
    return replace(grid, axes=(*grid.axes, axis), pressures=pressures, corrected=corrected)


def _with_zero(
    own: Mapping[str, list[float]],
    absolute: list[float],
    settings: Settings,
    mixtures: Mapping[str, Mixture],
) -> dict[str, list[float]]:
    """The pressures by ``gas_state``, after the Henry point's for each pure gas."""
    mixed = [label for label, mixture in mixtures.items() if len(mixture.gases) > 1]
    if mixed and not settings.pressures:
        raise InputError(
            f'{mixed[0]} has no Henry coefficient, and needs pressures; add "pressures: [1 bar]"',
            key=("gases",),
        )
    if len(mixed) == len(mixtures):
        raise InputError("henry is for pure gases; list each under gases too", key=("henry",))
    found = {}
    for label, temperature in product(mixtures, settings.temperatures):
        state = gas_state({"gas": label, "temperature": temperature})
        found[state] = [*([] if label in mixed else [0.0]), *own.get(state, absolute)]
    return found


def in_pascals(settings: Settings, mixture: Mixture, temperature: float) -> list[float]:
    """The campaign's pressures for one gas at one temperature in K, each once."""
    return list(dict.fromkeys(_pascals(each, mixture, temperature) for each in settings.pressures))


def _pascals(pressure: float | Relative, mixture: Mixture, temperature: float) -> float:
    if not isinstance(pressure, Relative):
        return pressure
    if mixture.vapour:
        raise InputError(f"{mixture.label} needs a total pressure; give it with a unit, as 1 bar")
    return pressure.pressure([gas.name for gas in mixture.gases], mixture.composition, temperature)
