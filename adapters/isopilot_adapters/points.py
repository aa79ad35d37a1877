"""What adapters take from a point: the campaign's chemistry, or a template's values, never both."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product

from isopilot import InputError, Point, Value
from isopilot.chemistry import System, parse_quantity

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


def swept_number(name: str, value: Value) -> float:
    """A swept value as a number. A temperature or a pressure may have a unit, and gives K or Pa."""
    if isinstance(value, str) and name in ("temperature", "pressure"):
        return parse_quantity(value, "pressure" if name == "pressure" else "temperature")
    if isinstance(value, bool | str):
        raise InputError(f'{name} "{value}" is not a bare number; write it like 0.05')
    return float(value)


def positive(name: str, value: Value) -> float:
    """Like ``swept_number``, for a value that must be above zero."""
    number = swept_number(name, value)
    if number <= 0:
        raise InputError(f"{name} {value} must be above zero")
    return number


def framework_atoms(system: System) -> Iterator[tuple[str, tuple[float, float, float], float]]:
    """The site, position in Å and charge of each atom of the framework, in the whole box."""
    framework = system.framework
    if framework is None:
        return
    for shift in product(*map(range, system.unit_cells)):
        positions = (framework.fractional + shift) @ framework.cell.matrix
        yield from zip(framework.sites, positions.tolist(), framework.charges.tolist(), strict=True)
