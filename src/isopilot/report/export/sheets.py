"""Turns a campaign's points into the plain values that ``plot.journal`` draws."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from isopilot.plot.journal import Curve, Dot, Plot
from isopilot.report.export.selection import without
from isopilot.report.stored import axis_units
from isopilot.results.point import Result
from isopilot.store.campaign_folder import Manifest
from isopilot.units.constants import BAR

_TITLES = {
    "loading": "Absolute loading",
    "excess": "Excess loading",
    "enthalpy": "Enthalpy of adsorption",
    "selectivity": "Selectivity",
    "henry": "Henry coefficient",
}

Observables = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Sheet:
    """The points of one framework and gas, which share their figures."""

    points: Sequence[Result]
    x: str
    units: Mapping[str, str]  # of the axes
    kinds: Mapping[str, str]  # of the observables
    bands: Sequence[Mapping[str, Any]]

    @property
    def title(self) -> str:
        """What all of its points share: "methane in IRMOF-1, 298 K"."""
        rest = {name: x for name, x in self._fixed.items() if (name, x) != ("pressure", 0)}
        named = " in ".join(str(rest.pop(name)) for name in ("gas", "framework") if name in rest)
        return ", ".join(filter(None, [named, *(self._named(*each) for each in rest.items())]))

    @cached_property
    def _fixed(self) -> dict[str, object]:
        return {
            name: value
            for name, value in without(self.points[0], self.x).items()
            if all(point["parameters"][name] == value for point in self.points)
        }

    def plots(self) -> Iterator[Plot]:
        """A plot for each kind of adsorption observable, then one for each other observable."""
        for kind in _TITLES:
            if names := [name for name, each in self.kinds.items() if each == kind]:
                if kind == "enthalpy":
                    yield self._against_loading(names)
                elif kind == "henry":
                    yield self._of_henry()
                else:
                    yield self._plot(kind, names)
        for name in (name for name, kind in self.kinds.items() if not kind):
            yield self._plot(name, [name])

    def _plot(self, title: str, names: list[str]) -> Plot:
        unit, kind = self.units[self.x], self.kinds[names[0]]
        scale = BAR if unit == "Pa" else None
        numeric = not any(
            isinstance(each["parameters"][self.x], str | bool) for each in self.points
        )

        def place(point: Result, *_: object) -> tuple[Any, None]:
            value = point["parameters"][self.x]
            return (value / (scale or 1) if numeric else str(value)), None

        return Plot(
            title,
            _with_unit(self.x.capitalize(), "bar" if scale else unit) if unit else self.x,
            _with_unit(_TITLES[kind] if kind else title, self._unit_of(names[0])),
            [*self._series(names, place, joined=numeric)],
            from_zero=(bool(scale), kind in ("loading", "excess")),
        )

    def _of_henry(self) -> Plot:
        """Against temperature, since each isotherm has one."""
        points = [point for point in self.points if "henry" in point["observables"]]
        plot = replace(self, points=points, x="temperature")._plot("henry", ["henry"])
        values = [dot.y for series in plot.series for dot in series.dots]
        return replace(plot, log_y=bool(values) and 0 < 10 * min(values) < max(values))

    def _against_loading(self, names: list[str]) -> Plot:
        def place(_: Result, observables: Observables, name: str) -> tuple[Any, Any]:
            if "henry" in observables:
                return 0.0, None
            loading = observables[name.replace("enthalpy", "loading", 1)]
            return loading["mean"], loading["half_width"]

        if names[0].replace("enthalpy", "loading", 1) not in self.kinds:  # only Henry points
            return replace(self, x="temperature")._plot("enthalpy", names)
        unit = self._unit_of(names[0].replace("enthalpy", "loading", 1))
        return Plot(
            "enthalpy",
            _with_unit(_TITLES["loading"], unit),
            _with_unit(_TITLES["enthalpy"], "kJ/mol"),
            [*self._series(names, place, joined=False)],
            from_zero=(True, False),
            may_be_log=False,
        )

    def _series(
        self, names: list[str], place: Callable[..., tuple[Any, Any]], *, joined: bool
    ) -> Iterator[Curve]:
        lines: dict[tuple[tuple[str, object], ...], list[Result]] = {}
        for point in self.points:
            lines.setdefault(tuple(without(point, self.x).items()), []).append(point)
        for shared, points in lines.items():
            words = [self._named(*each) for each in shared if each[0] not in self._fixed]
            for name in names:
                gas = name.partition(":")[2] if self.kinds[name] else ""
                dots = [dot for point in points for dot in _dots(point, name, place)]
                if joined:
                    dots.sort(key=lambda dot: dot.x)
                if dots:
                    label = ", ".join(filter(None, [gas, *words]))
                    yield Curve(label, dots, joined, self._band(dict(shared), name))

    def _band(self, shared: dict[str, object], name: str) -> tuple[list[float], ...] | None:
        for band in self.bands:
            found = band["observables"].get(name)
            is_ours = band["parameters"] | {"temperature": band["temperature"]} == shared
            if found and is_ours and any(found["mean"]):
                gaps = ([math.nan if v is None else v for v in found[k]] for k in found)
                return ([pressure / BAR for pressure in band["pressures"]], *gaps)
        return None

    def _named(self, name: str, value: Any) -> str:
        if name in ("framework", "gas"):
            return str(value)
        if unit := self.units[name]:
            return f"{value / BAR:g} bar" if unit == "Pa" else f"{value:g} {unit}"
        return f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"

    def _unit_of(self, name: str) -> str:
        found = (point["observables"].get(name) for point in self.points)
        return str(next(filter(None, found))["unit"])


def x_axis(manifest: Manifest) -> str | None:
    """The last axis that varies, by choice one of numbers; pressure comes last of all."""
    axes = [axis for axis in manifest.grid.axes if axis.name not in ("framework", "gas")]
    units = axis_units(manifest)

    def fitness(index: int) -> tuple[bool, bool, int]:
        values = axes[index].tokens
        numeric = bool(units[axes[index].name]) or not any(isinstance(v, str) for v in values)
        return len(values) > 1, numeric, index

    return axes[max(range(len(axes)), key=fitness)].name if axes else None


def _dots(point: Result, name: str, place: Callable[..., tuple[Any, Any]]) -> Iterator[Dot]:
    state = "converged" if point["status"] == "converged" else "unconverged"
    for branch, observables in (point.get("branches") or {state: point["observables"]}).items():
        estimate = observables.get(name, {})
        if estimate.get("mean") is None:
            continue
        x, dx = place(point, observables, name)
        if not estimate["mean"] and "upper_bound" in estimate:
            yield Dot(x, estimate["upper_bound"], state="bound")
        else:
            yield Dot(x, estimate["mean"], estimate["half_width"], dx, branch.split()[0])


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.replace('cm3', 'cm³')})" if unit else name
