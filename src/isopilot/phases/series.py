"""A campaign's points, sorted into the series that lie on one curve or surface."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from isopilot.results.point import Result
from isopilot.store.campaign_folder import Store
from isopilot.units.constants import BAR


def is_campaign(path: Path) -> bool:
    """Whether this is a campaign's folder, or its file."""
    return Store(path).exists() or path.suffix.lower() in (".yaml", ".yml")


def along(results: Iterable[Result], *axes: str) -> list[tuple[dict[str, Any], list[Result]]]:
    """The parameters that each series shares, and its points in the order of ``axes``."""
    found: dict[tuple[tuple[str, Any], ...], list[Result]] = {}
    for result in results:
        if all(axis in result["parameters"] for axis in axes):
            shared = tuple(item for item in result["parameters"].items() if item[0] not in axes)
            found.setdefault(shared, []).append(result)
    return [
        (dict(shared), sorted(points, key=lambda each: [each["parameters"][axis] for axis in axes]))
        for shared, points in found.items()
    ]


def label(parameters: Mapping[str, object]) -> str:
    """What a series is called: "methane in IRMOF-1", and any other parameter by its name."""
    others = dict(parameters)
    named = " in ".join(str(others.pop(key)) for key in ("gas", "framework") if key in others)
    return ", ".join(filter(None, [named, *(f"{key} = {value}" for key, value in others.items())]))


def axis_heading(axis: str) -> tuple[str, float]:
    """How an isotherm's axis is headed, and how many of its stored units make one that is shown."""
    return ("pressure (bar)", BAR) if axis == "pressure" else (axis, 1.0)
