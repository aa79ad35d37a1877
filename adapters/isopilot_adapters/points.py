"""Checks that a point is run from either the campaign's chemistry or a template, never both."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from isopilot import InputError, Point

if TYPE_CHECKING:
    from isopilot import Value
    from isopilot.chemistry import System

_STATE = ("framework", "gas", "temperature", "pressure")


def swept(point: Point) -> dict[str, Value]:
    """The values that a point gives to the engine's own keywords."""
    return {name: value for name, value in point.parameters.items() if name not in _STATE}


def system_of(point: Point) -> System:
    """The point's chemistry, for an engine that was given no template."""
    if not point.system:
        raise InputError("give frameworks and gases, or a template", key=("engine",))
    if names := swept(point):
        raise InputError(
            "only a template's input can be swept; give one, or take out the sweep",
            key=("sweep", min(names)),
        )
    return point.system


def template_parameters(point: Point) -> Mapping[str, Value]:
    """The point's parameters, for an engine that was given a template."""
    if point.system:
        raise InputError(
            "a template holds its own chemistry; take out either it, or frameworks and gases",
            key=("engine", "template"),
        )
    return point.parameters
