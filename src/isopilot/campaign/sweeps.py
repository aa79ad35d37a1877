"""Holds what the engine will run against what the points are called."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from isopilot.engine.echo import Echo, mislabelled
from isopilot.engine.interface import Adapter, Point
from isopilot.engine.layout import Value
from isopilot.errors import Key
from isopilot.flags import Notice
from isopilot.store.grid import Grid, Parameters, digest

_CHEMISTRY = ("framework", "gas")  # isopilot writes these itself


class SweepCheck:
    """Finds labels that are not what will run, and swept values that change nothing."""

    def __init__(self, adapter: Adapter, grid: Grid, point: Callable[[Parameters], Point]) -> None:
        self._adapter, self._point = adapter, point
        self._axes = [axis for axis in grid.axes if axis.name not in _CHEMISTRY]
        self._first = {axis.name: next(iter(axis.tokens)) for axis in grid.axes}
        self._last = self._first | {axis.name: next(reversed(axis.tokens)) for axis in self._axes}

    def refusals(self, most: int) -> Iterator[Notice]:
        """The first objection to each axis, of which up to ``most`` values are tried."""
        if self._adapter.will_run(self._point(self._first)) is None:
            return
        at_first = list(self._mislabelled([self._first], ("engine",)))
        yield from at_first
        for axis in self._axes:
            name, values = axis.name, list(islice(axis.tokens, most))
            key = (f"{name}s",) if name in ("temperature", "pressure") else ("sweep", name)
            others = [] if at_first else [self._first | {name: value} for value in values[1:]]
            idle = list(islice(self._idle(name, values, key), 1))
            yield from idle or islice(self._mislabelled(others, key), 1)

    def _mislabelled(self, points: list[dict[str, Value]], key: Key) -> Iterator[Notice]:
        for parameters in points:
            layout = self._adapter.describe(self._point(parameters))
            if wrong := mislabelled(self._echo(parameters), parameters, layout):
                cure = "take out of the input whatever overrides it, or sweep that instead"
                yield Notice("", f"the engine would run {wrong}; {cure}", key=key, refuses=True)

    def _idle(self, name: str, values: list[Value], key: Key) -> Iterator[Notice]:
        seen: dict[str, Value] = {}
        for value in values:
            other = seen.setdefault(digest(dict(self._echo(self._first | {name: value}))), value)
            # A value may matter only together with some value of another axis.
            if other is not value and (
                self._echo(self._last | {name: value}) == self._echo(self._last | {name: other})
            ):
                cause = self._adapter.overridden_by(self._point(self._first | {name: value}), name)
                message = (
                    f"sweeping {name} changes nothing, since the engine runs the same at {other} "
                    f"and at {value}; {cause or 'take it out of the sweep'}"
                )
                yield Notice("idle_sweep", message, key=key, subject=name, refuses=True)

    def _echo(self, parameters: Parameters) -> Echo:
        return self._adapter.will_run(self._point(parameters)) or {}
