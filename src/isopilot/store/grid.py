"""The points of a campaign, as a product of axes, so that a million of them take no memory."""

from __future__ import annotations

import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from isopilot.engine.layout import Value

Parameters = Mapping[str, Value]
_OPTIONAL = ("only", "pressures", "corrected")  # fields of a grid that are stored only if filled


def digest(data: object) -> str:
    """A hash of JSON data that no release, platform or order of keys changes."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:32]


def token(value: Value) -> str:
    """What a plain value adds to an identity: 1 and 1.0 are the same, 1 and "1" are not."""
    whole = isinstance(value, float) and value.is_integer()
    return json.dumps(int(value) if whole else value)


def gas_state(parameters: Parameters) -> str:
    """A point's gas and temperature as one key."""
    return f"{parameters.get('gas')}|{token(parameters.get('temperature', ''))}"


class GridPoint(NamedTuple):
    """A point's place in the plan."""

    id: str
    parameters: Parameters


@dataclass(frozen=True)
class Axis:
    """One parameter that varies over a campaign, and its values."""

    name: str
    tokens: dict[Value, str]  # each value, as results show it, and the physics that it stands for


@dataclass(frozen=True)
class GridLine:
    """The points that differ only along the last axis: an isotherm, where that is pressure."""

    key: str
    fixed: Parameters
    axis: str
    before: str  # the parts of the identity that come before and after that of the axis
    after: str
    corrected: Sequence[float] = ()  # the ends of a range of pressures; see ``Grid.corrected``

    def id(self, value_token: str) -> str:
        """The id of the point whose value on the last axis has this token."""
        if self.corrected and self.corrected[0] < float(value_token) <= self.corrected[1]:
            value_token += " by the measured dew point"
        text = f"{self.before}{value_token}{self.after}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def point(self, value: Value, value_token: str | None = None) -> GridPoint:
        """The point at this value of the last axis."""
        parameters = {**self.fixed, self.axis: value} if self.axis else self.fixed
        return GridPoint(self.id(value_token or token(value)), parameters)


@dataclass(frozen=True)
class Grid:
    """Every point of a campaign: the product of its axes, and the pressures added since."""

    physics: str  # what all points share
    axes: tuple[Axis, ...]
    added: dict[str, list[float]] = field(default_factory=dict)  # to the last axis, by line
    refined: bool = False  # whether values may be added
    only: dict[str, list[Value]] = field(default_factory=dict)  # of the last axis, by line; or all
    # Both by ``gas_state``. Pressures written as p/p0 differ from one such state to the next.
    pressures: dict[str, list[float]] = field(default_factory=dict)
    # Release 0.1.0 took the bulk for a liquid too soon, and its points there are not these.
    corrected: dict[str, list[float]] = field(default_factory=dict)

    def __len__(self) -> int:
        if self.only:
            return sum(map(len, self.only.values()))
        planned = math.prod(len(axis.tokens) for axis in self.axes)
        if self.pressures:
            lines = planned // len(self.axes[-1].tokens) // len(self.pressures)
            planned = lines * sum(map(len, self.pressures.values()))
        return planned + sum(map(len, self.added.values()))

    def __iter__(self) -> Iterator[GridPoint]:
        return itertools.chain.from_iterable(map(self.points, self.lines()))

    def ids(self) -> Iterator[str]:
        """The id of every point, in order."""
        for line in self.lines():
            yield from map(line.id, self._along(line).values())

    def points(self, line: GridLine) -> Iterator[GridPoint]:
        """The points of one line, in order."""
        return itertools.starmap(line.point, self._along(line).items())

    def lines(self) -> Iterator[GridLine]:
        """Every line, in order."""
        names = [axis.name for axis in self.axes[:-1]]
        for values in itertools.product(*(axis.tokens for axis in self.axes[:-1])):
            line = self.line_of(dict(zip(names, values, strict=True)))
            if not self.only or line.key in self.only:
                yield line

    def line_of(self, parameters: Parameters) -> GridLine:
        """The line on which the point with these parameters lies."""
        last = self.axes[-1].name if self.axes else ""
        fixed = {axis.name: parameters[axis.name] for axis in self.axes[:-1]}
        parts = sorted((axis.name, axis.tokens[fixed[axis.name]]) for axis in self.axes[:-1])
        before = "".join(f"|{name}={text}" for name, text in parts if name < last)
        after = "".join(f"|{name}={text}" for name, text in parts if name > last)
        corrected = self.corrected.get(gas_state(fixed), ()) if self.corrected else ()
        start = f"{self.physics}{before}|{last}="
        return GridLine(before + after, fixed, last, start, after, corrected)

    def with_additions_of(self, earlier: Grid) -> Grid:
        """A copy, with those of the points added to ``earlier`` that fall within its own lines."""
        grid = replace(self, added={})
        if self.refined and earlier.added and self.physics == earlier.physics:
            for line in self.lines():
                planned = self._planned(line)
                low, high = min(filter(None, planned), default=0), max(planned)  # 0 is Henry's
                before = earlier.added.get(line.key, ())
                grid.add(
                    line, [each for each in before if low < each < high and each not in planned]
                )
        return grid

    def narrowed_to(self, states: Iterable[Parameters]) -> Grid:
        """The grid of these points alone, which may be at pressures that refinement added."""
        if not self.axes:
            return self
        last = self.axes[-1]
        wanted: dict[str, set[Value]] = {}
        tokens = dict(last.tokens)
        for state in states:
            value = state[last.name]
            wanted.setdefault(self.line_of(state).key, set()).add(value)
            tokens.setdefault(value, token(value))
        if all(wanted.get(line.key) == {*self._along(line)} for line in self.lines()):
            return self
        only = {key: [each for each in tokens if each in some] for key, some in wanted.items()}
        return replace(self, axes=(*self.axes[:-1], Axis(last.name, tokens)), only=only)

    def add(self, line: GridLine, values: list[float]) -> None:
        """Add values of the last axis to one line."""
        if values:
            self.added[line.key] = sorted([*self.added.get(line.key, ()), *values])

    def _planned(self, line: GridLine) -> Mapping[Any, str]:
        if not self.pressures:
            return self.axes[-1].tokens
        return {value: token(value) for value in self.pressures[gas_state(line.fixed)]}

    def _along(self, line: GridLine) -> Mapping[Value, str]:
        if not self.axes:
            return {"": '""'}
        if self.only:
            return {value: self.axes[-1].tokens[value] for value in self.only[line.key]}
        planned = self._planned(line)
        if line.key not in self.added:
            return planned
        values: list[Any] = [*planned, *self.added[line.key]]
        return {value: token(value) for value in sorted(values)}

    def digest(self) -> str:
        """A hash of the planned points, which added pressures do not change."""
        return digest(self.to_json() | {"added": None})

    def to_json(self) -> dict[str, Any]:
        """The grid as the manifest stores it."""
        axes = [[axis.name, list(axis.tokens.items())] for axis in self.axes]
        whole = {"physics": self.physics, "axes": axes, "added": self.added}
        optional = {name: getattr(self, name) for name in _OPTIONAL if getattr(self, name)}
        return whole | {"refined": self.refined} | optional

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Grid:
        """The grid that ``to_json`` stored."""
        axes = tuple(Axis(name, dict(tokens)) for name, tokens in data["axes"])
        optional = {name: data.get(name, {}) for name in _OPTIONAL}
        return cls(data["physics"], axes, data["added"], data.get("refined", False), **optional)
