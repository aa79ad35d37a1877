"""A point is run either from the campaign's chemistry or from a template, never from both."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from isopilot import InputError, Point

if TYPE_CHECKING:
    from isopilot import Value
    from isopilot.chemistry import System


def system_of(point: Point) -> System:
    """For an engine that was given no template."""
    if not point.system:
        raise InputError("give frameworks and gases, or a template", key=("engine",))
    if swept := set(point.parameters) - {"framework", "gas", "temperature", "pressure"}:
        raise InputError(
            "only a template's input can be swept; give one, or take out the sweep",
            key=("sweep", min(swept)),
        )
    return point.system


def template_parameters(point: Point) -> Mapping[str, Value]:
    """For an engine that was given one."""
    if point.system:
        raise InputError(
            "a template holds its own chemistry; take out either it, or frameworks and gases",
            key=("engine", "template"),
        )
    return point.parameters
