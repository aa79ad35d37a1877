"""From an entry of ``reference`` or ``validation`` to its targets."""

from __future__ import annotations

import runpy
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from isopilot.diagnostics import describe_unexpected
from isopilot.engine.layout import ENERGY, HENRY, HENRY_UNIT, WEIGHTED_ENTHALPY, count_column
from isopilot.errors import InputError, blame_file, suggest
from isopilot.files.paths import expanded
from isopilot.files.tables import read_table
from isopilot.files.text import read_text
from isopilot.fitting.distributions import distribution_of_trajectory, read_distribution
from isopilot.fitting.settings import ReferenceSettings
from isopilot.fitting.states import States, folded, in_words
from isopilot.fitting.tables import Datum, Warn, table_data
from isopilot.fitting.targets import Computed, FitTarget, Observed
from isopilot.fitting.template import Conditions
from isopilot.formats.measured import Measured, read_measured
from isopilot.results.point import stored_unit

MAX_ROWS = 10_000
_MAX_BYTES = 16_000_000
_MAX_TRAJECTORY_BYTES = 200_000_000
_AXIS_UNITS = {"pressure": " (Pa)", "temperature": " (K)"}
_LOADINGS = ("loading", "excess")


class Reference:
    """One entry of reference data, and the file that it names."""

    def __init__(self, entry: ReferenceSettings, folder: Path, states: States, warn: Warn) -> None:
        self._entry, self._states = entry, states
        self._at = states.written(entry.at)
        name = entry.file or str(entry.function).rpartition(":")[0]
        self._path = path = folder / expanded(name)
        self._warn: Warn = lambda message: warn(f"{path.name}: {message}")
        if not name:
            raise InputError(f'"{entry.function}" names no function; write FILE.py:NAME')
        if not path.is_file():
            raise InputError(f'there is no file "{name}"; paths start at {folder}')
        self._is_trajectory = bool({".xyz", ".extxyz"} & {*map(str.lower, path.suffixes)})
        most = _MAX_TRAJECTORY_BYTES if self._is_trajectory else _MAX_BYTES
        if path.stat().st_size > most:
            raise InputError(f"{name} is over the limit of {most // 10**6} MB; thin it")

    def targets(self) -> list[FitTarget]:
        """Read the file, and give a target for each curve or function in it."""
        entry, path = self._entry, self._path
        with blame_file(path):
            if entry.function:
                return [self._computed(entry.function.rpartition(":")[2])]
            if self._is_trajectory:
                state = self._states.whole(self._at)
                reach = self._states.plan.settings.forcefield.cutoff
                return [distribution_of_trajectory(path, entry, state, reach, self._warn)]
            if entry.rdf or entry.adf:
                return [read_distribution(path, entry, self._states.whole(self._at))]
            return list(self._observed())

    def _computed(self, name: str) -> Computed:
        try:
            defined = runpy.run_path(str(self._path))
        except Exception as error:  # a user's file may raise anything
            raise InputError(f"it cannot be run: {describe_unexpected(error)}") from None
        if not callable(function := defined.get(name)):
            known = [key for key, each in defined.items() if callable(each)]
            raise InputError(f'it has no function "{name}"; {suggest(name, known)}')
        entry, states = self._entry, (*self._states.all_at(self._at),)
        x, values = (*range(1, len(entry.values) + 1),), np.array(entry.values)
        label, code = str(entry.function), read_text(self._path)
        return Computed(label, entry.weight, states, x, values, ("", name), function, code)

    def _observed(self) -> Iterator[Observed]:
        """A descriptor for each observable, along the last of the values that vary."""
        most = self._entry.max_pressure or np.inf
        data = [each for each in self._data() if float(each.state.get("pressure", 0)) <= most]
        if not data:
            raise InputError("it holds no value to match, or none under max_pressure")
        if len(data) > MAX_ROWS:
            raise InputError(f"{len(data):,} values are over the limit of {MAX_ROWS:,}; thin them")
        axes = [*self._states.axes]
        varied = [name for name in axes if len({each.state[name] for each in data}) > 1]
        along = (varied or axes or [""])[-1]
        lines: dict[tuple[str, str], list[Datum]] = defaultdict(list)
        for each in data:
            others = {name: value for name, value in each.state.items() if name != along}
            lines[each.observable, in_words(others)].append(each)
        for (name, where), line in lines.items():
            unit = _AXIS_UNITS.get(along, "") if "gas" in axes else ""
            yield Observed(
                ", ".join(filter(None, [f"{self._path.name}: {name}", where])),
                self._entry.weight,
                tuple(each.state for each in line),
                tuple(each.state.get(along, 0) for each in line),
                np.array([each.value for each in line]),
                (along + unit, f"{name} ({line[0].unit})" if line[0].unit else name),
                name,
            )

    def _data(self) -> list[Datum]:
        """An isotherm's reader comes first, as it knows the many names and units of a loading."""
        observables, fault, data = self._observables(), None, []
        if self._states.plan.layout.adsorption and "pressure" in self._states.axes:
            try:
                measured = read_measured(self._path)
            except InputError as error:
                fault = error
            else:
                data = [datum for each in _one_branch(measured) for datum in self._isotherm(each)]
                observables = {k: v for k, v in observables.items() if k not in _LOADINGS}
        try:
            table = read_table(self._path)
        except InputError:
            if not (data or fault):
                raise
        else:
            data += table_data(table, self._states, self._at, observables, self._warn)
        if not data:
            names = ", ".join(observables)
            raise fault or InputError(f"no column with values is named for an observable: {names}")
        return data

    def _observables(self) -> dict[str, str]:
        """What a table may give, and the unit of each in the results."""
        plan = self._states.plan
        found = {column.name: column.unit for column in plan.layout.columns}
        if box := plan.layout.adsorption:
            mixed = [
                g.name for each in plan.mixtures.values() if each.gases[1:] for g in each.gases
            ]
            for tail in ("", *(f":{gas}" for gas in mixed)):
                found |= {name + tail: stored_unit(box.mass) for name in _LOADINGS}
                found[f"enthalpy{tail}"] = "kJ/mol"
            for gas in box.adsorbates:
                found.pop(count_column(gas.name), None)  # the results give it as a loading
            found.pop(WEIGHTED_ENTHALPY, None)
            if plan.mixtures:
                found[HENRY] = HENRY_UNIT
            if ENERGY not in [each.name for each in plan.layout.columns if each.role == "target"]:
                found.pop(ENERGY, None)
            found |= {f"selectivity:{a}/{b}": "" for a in mixed for b in mixed if a != b}
        return found

    def _isotherm(self, measured: Measured) -> Iterator[Datum]:
        state = self._state_of(measured)
        box = self._states.layout(state).adsorption
        kind = self._entry.loading or measured.kind
        if box is None or len(box.adsorbates) > 1:
            raise InputError('a mixture needs a column for each gas, such as "loading:CO2"')
        if kind is None:
            self._warn(
                "it does not say what its loadings are, so they are taken as absolute; most "
                'measurements need "loading: excess"'
            )
        host = self._states.plan.hosts.get(str(state.get("framework")))
        if kind == "excess" and not (box.void_fraction or (host and host.auto_void_fraction)):
            raise InputError('its loadings are excess; give the framework "void_fraction: auto"')
        unit, name = stored_unit(box.mass), "excess" if kind == "excess" else "loading"
        converted = measured.in_unit(unit, box)
        for pressure, loading in zip(converted.pressures, converted.loadings, strict=True):
            if pressure > 0:
                yield Datum(name, state | {"pressure": pressure}, loading, unit)

    def _state_of(self, measured: Measured) -> Conditions:
        states = self._states
        said = {"framework": measured.material, "gas": measured.gas}
        part: Conditions = {"pressure": states.axes["pressure"][-1], **self._at}
        only, *others = states.axes.get("framework", [""])
        material = None if others or "framework" in part else said.pop("framework")
        if material and only and folded(material) != folded(str(only)):
            self._warn(f"it is of {material}, and is compared with {only}")
        for name, value in (*said.items(), ("temperature", measured.temperature)):
            if value and name in states.axes and name not in part:
                part[name] = states.value(name, value)
        return states.whole(part)


def _one_branch(measured: list[Measured]) -> list[Measured]:
    """Trials fill an empty pore, so desorption counts only where a file holds nothing else."""
    return [each for each in measured if each.branch == "adsorption"] or measured
