"""An engine's echo of its state, and how it is held against what was meant to run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from isopilot.engine.layout import Layout, Value

#: JSON values by name, such as ``{"temperature": 298.0, "fugacity:CO2": 9.9e4}``.
Echo = Mapping[str, Any]

_TOLERANCE = 1e-4  # relative; engines print five or six figures, and their constants differ
_MASS_TOLERANCE = 5e-3  # tables of atomic masses differ


def meant(parameters: Mapping[str, Value], layout: Layout) -> dict[str, Any]:
    """The numbers that a point's label and its layout say it runs at, by an echo's names."""
    values: dict[str, Any] = {}
    if box := layout.adsorption:
        values = {"temperature": box.temperature, "framework_mass": box.mass}
        for gas in box.adsorbates:
            values |= {f"fugacity:{gas.name}": gas.fugacity, f"fraction:{gas.name}": gas.fraction}
    return {name: value for name, value in (values | dict(parameters)).items() if _is_number(value)}


def mislabelled(ran: Echo, parameters: Mapping[str, Value], layout: Layout) -> str:
    """The numbers of an echo that are not the point's, in words; nothing if all agree."""
    numbers = {name: value for name, value in ran.items() if _is_number(value)}
    return differences(numbers, meant(parameters, layout))


def differences(ran: Echo, expected: Echo) -> str:
    """The values that both name and that differ, as in "temperature 309, not 200"."""
    known = {name.casefold(): value for name, value in expected.items()}
    found = []
    for name, value in ran.items():
        other = known.get(name.casefold(), value)
        if not _agree(value, other, _MASS_TOLERANCE if name == "framework_mass" else _TOLERANCE):
            found.append(f"{name} {_shown(value)}, not {_shown(other)}")
    return "; ".join(found)


def completed(layout: Layout, ran: Echo) -> Layout:
    """The layout, with the echo's fugacity for each gas of which it knew none."""
    box = layout.adsorption
    if not box:
        return layout
    gases = tuple(
        replace(gas, fugacity=ran.get(f"fugacity:{gas.name}")) if gas.fugacity is None else gas
        for gas in box.adsorbates
    )
    return replace(layout, adsorption=replace(box, adsorbates=gases))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _agree(one: Any, other: Any, tolerance: float) -> bool:
    if isinstance(one, int) and isinstance(other, int):
        return one == other
    if _is_number(one) and _is_number(other):
        return math.isclose(one, other, rel_tol=tolerance) or str(one) == str(other)  # NaN
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        pairs = zip(one, other, strict=False)
        return len(one) == len(other) and all(_agree(*pair, tolerance) for pair in pairs)
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        same_names = one.keys() == other.keys()
        return same_names and all(_agree(one[name], other[name], tolerance) for name in one)
    return bool(one == other)


def _shown(value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 60 else text[:59] + "…"
