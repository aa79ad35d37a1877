"""A reference table: a column for each swept value, and one for each observable to match."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

from isopilot.engine.layout import HENRY, Value
from isopilot.errors import InputError
from isopilot.files.tables import Table
from isopilot.fitting.states import States
from isopilot.fitting.template import Conditions
from isopilot.units.constants import CALORIE
from isopilot.units.quantities import Kind, parse_quantity

Warn = Callable[[str], None]

_ALIASES = {"temperature": ("T", "temp"), "pressure": ("p",), "framework": ("material",)}
_HEATS = ("isosteric heat", "heat", "qst")  # the opposite of the enthalpy
_ENERGIES = {"kj/mol": 1.0, "j/mol": 1e-3, "kcal/mol": CALORIE}
# What `isopilot results --format csv` writes beside the values.
_BESIDE = re.compile(r"id|cycles|t0|cpu_seconds|.*(half_width|use|upper_bound|uncertainty|error)")


@dataclass(frozen=True)
class Datum:
    """One reference value, and the state at which it holds."""

    observable: str
    state: Conditions
    value: float
    unit: str = ""


def table_data(
    table: Table, states: States, at: Conditions, observables: Mapping[str, str], warn: Warn
) -> Iterator[Datum]:
    """Each value that a table gives of ``observables``, in the units that they map to."""
    found = {
        name: _observable(table, _heading(table, name, observables), unit)
        for name, unit in observables.items()
    }
    columns = {name: column for name, column in found.items() if column}
    if not columns:
        return
    places = {name: table.find(name, *_aliases(states, name)) for name in states.axes}
    is_henry = HENRY in columns and bool(states.plan.mixtures)
    if is_henry and not states.plan.settings.henry:
        raise InputError('it gives Henry coefficients; add "henry: true" to the campaign')
    if is_henry and places["pressure"] is None:
        at = {"pressure": 0.0} | at  # so an enthalpy beside them is that at zero loading
    given = {name: index for name, index in places.items() if index is not None and name not in at}
    cells = {name: _cells(table, index, name, states, warn) for name, index in given.items()}
    used = {*places.values(), *(index for index, _ in columns.values())}
    for name in (table.names[index] for index in table.numeric if index not in used):
        if not (_BESIDE.fullmatch(name.lower()) or states.plan.mixtures):
            warn(f'its column "{name}" is neither swept nor observed, and is left out')
    for note in table.notes:
        warn(note)
    for name, (_, values) in columns.items():
        if gaps := sum(not math.isfinite(value) for value in values):
            warn(f"{gaps} of its {len(values)} rows have no {name}, and are left out")
        for row, value in enumerate(values):
            if math.isfinite(value):
                part = {axis: _placed(table, row, states, axis, cells[axis][row]) for axis in cells}
                limit: Conditions = {"pressure": 0.0} if is_henry and name == HENRY else {}
                yield Datum(name, states.whole(part | at | limit), value, observables[name])


def _aliases(states: States, name: str) -> tuple[str, ...]:
    return _ALIASES.get(name, ()) if states.plan.mixtures else ()


def _heading(table: Table, name: str, observables: Collection[str]) -> str:
    """The table's name for an observable: ``molecules`` will do for the only ``molecules:GAS``."""
    stem = name.partition(":")[0]
    is_alone = sum(each.partition(":")[0] == stem for each in observables) == 1
    return stem if is_alone and table.find(name) is None else name


def _observable(table: Table, name: str, unit: str) -> tuple[int, list[float]] | None:
    is_heat = name == "enthalpy" and bool(unit) and table.find(name) is None
    if (index := table.find(*(_HEATS if is_heat else [name]))) is None:
        return None
    own = table.units[index]
    if (beside := table.find(f"{name}_unit")) is not None:
        own = next(filter(None, table.text(beside)), own)
    values = table.column(index) * (-1 if is_heat else 1)
    if unit == "kJ/mol" and name.startswith("enthalpy"):
        if (values > 0).any() and not (values < 0).any():
            raise InputError("enthalpies of adsorption are negative, and heats positive; say which")
        if scale := _ENERGIES.get(own.lower().replace(" ", "")):
            return index, (values * scale).tolist()
    if own and unit and own.casefold() != unit.casefold():
        raise InputError(f'its {name} is in "{own}"; give it in {unit}')
    return index, values.tolist()


def _cells(table: Table, index: int, name: str, states: States, warn: Warn) -> list[Value]:
    if any(isinstance(value, str | bool) for value in states.axes[name]):
        return list(table.text(index))
    numbers = table.column(index).tolist()
    if name not in ("temperature", "pressure") or name in states.plan.settings.sweep:
        whole = all(isinstance(value, int) for value in states.axes[name])
        return [int(each) if whole and each.is_integer() else each for each in numbers]
    if not (unit := table.units[index]):
        unit = "K" if name == "temperature" else "Pa"
        warn(
            f'its {name}s have no unit, and are taken as {unit}; name the column "{name} [{unit}]"'
        )
    kind: Kind = "temperature" if name == "temperature" else "pressure"
    kept = (0,) if kind == "pressure" and states.plan.settings.henry else ()
    return [
        n if math.isnan(n) or n in kept else parse_quantity(f"{n} {unit}", kind) for n in numbers
    ]


def _placed(table: Table, row: int, states: States, name: str, cell: Value) -> Value:
    if cell == "" or (isinstance(cell, float) and not math.isfinite(cell)):
        message = f"this row has no {name}; fill it in, or remove the row"
        raise InputError(message, file=table.source, line=table.lines[row])
    return states.value(name, cell)
