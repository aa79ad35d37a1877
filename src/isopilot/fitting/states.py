"""Which of the campaign's states a reference speaks of."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from isopilot.campaign.plan import Plan
from isopilot.campaign.pressures import in_pascals
from isopilot.chemistry import parse_quantity
from isopilot.engine.layout import Layout, Value
from isopilot.errors import InputError, suggest
from isopilot.fitting.template import Conditions
from isopilot.formats.measured import Measured
from isopilot.units.quantities import is_zero


class States:
    """Matches what references say to the campaign's axes.

    Frameworks and gases must be the campaign's. Any other value may be new to it.
    """

    def __init__(self, plan: Plan, fitted: list[str]) -> None:
        self.plan = plan
        self.axes = {a.name: list(a.tokens) for a in plan.grid.axes if a.name not in fitted}
        self._first = next(iter(plan.grid))

    def written(self, at: Mapping[str, Any]) -> Conditions:
        """The part of a state that a reference's ``at`` gives."""
        state: Conditions = {}
        for key, value in at.items():
            name = next((name for name in self.axes if name.lower() == key.lower()), None)
            if name is None:
                raise InputError(f'the campaign has no "{key}"; {suggest(key, self.axes)}')
            if not isinstance(value, str | int | float):
                raise InputError(f"{key} should be one value, as results show it")
            state[name] = self.value(name, self._in_units(name, value))
        return state

    def value(self, name: str, given: Value) -> Value:
        """The campaign's own spelling of this value, such as 298 K for 298.15 K."""
        known = self.axes[name]
        if same := [each for each in known if self._same(name, given, each)]:
            return given if given in same and not isinstance(given, float) else same[0]
        if name in ("framework", "gas") and self.plan.mixtures:
            raise InputError(
                f'the campaign has no {name} "{given}"; add it, or say "at: {{{name}: NAME}}" '
                f"and {suggest(str(given), map(str, known))}"
            )
        return given

    def whole(self, part: Conditions) -> Conditions:
        """The state, with the campaign's only value for whatever ``part`` leaves out."""
        state: Conditions = {}
        for name in self.axes:
            state[name], *others = [part[name]] if name in part else self._values(name, state)
            if others:
                raise InputError(
                    f"it does not say which {name} it is for; add a column named {name}, "
                    f'or say "at: {{{name}: …}}"'
                )
        return state

    def all_at(self, part: Conditions) -> list[Conditions]:
        """Every state of the campaign that agrees with ``part``."""
        states: list[Conditions] = [{}]
        for name in self.axes:
            states = [
                state | {name: value}
                for state in states
                for value in ([part[name]] if name in part else self._values(name, state))
            ]
        return [each for each in states if not self._is_henry_of_mixture(each)]

    def _values(self, name: str, earlier: Conditions) -> Sequence[Value]:
        """An axis's values, given those before it: a relative pressure depends on the gas and T."""
        if name != "pressure" or not self.plan.mixtures:
            return self.axes[name]
        mixture, settings = self.plan.mixtures[str(earlier["gas"])], self.plan.settings
        pressures = in_pascals(settings, mixture, float(earlier["temperature"]))
        return [0.0, *pressures] if settings.henry else pressures

    def _is_henry_of_mixture(self, state: Conditions) -> bool:
        return self.plan.is_henry(state) and len(self.plan.mixtures[str(state["gas"])].gases) > 1

    def layout(self, state: Conditions) -> Layout:
        """What the engine records at a state."""
        point = self.plan.point(self._first.id, {**self._first.parameters, **state})
        return self.plan.adapter_for(point).describe(point)

    def _in_units(self, name: str, value: Value) -> Value:
        if name == "temperature" and self.plan.settings.temperatures:
            return parse_quantity(value, "temperature")
        if name == "pressure" and self.plan.settings.henry and is_zero(value):
            return 0.0
        if name == "pressure" and (self.plan.settings.pressures or self.plan.settings.henry):
            return parse_quantity(value, "pressure")
        return value

    def _same(self, name: str, given: Value, own: Value) -> bool:
        if name == "gas" and Measured("", gas=str(given)).is_of(str(own)):
            return True
        if isinstance(given, str) or isinstance(own, str | bool):
            plain = folded if name == "framework" else str.casefold
            return plain(str(given)) == plain(str(own))
        if name == "temperature" and (temperatures := self.plan.settings.temperatures):
            nearest = min(temperatures, key=lambda each: abs(each - given))
            return own == nearest and Measured("", temperature=given).is_at(own)
        return math.isclose(given, own, rel_tol=1e-9)


def folded(name: str) -> str:
    """A material's name without case, spaces, dashes or underscores."""
    return re.sub(r"[\s_-]", "", name).casefold()


def in_words(state: Mapping[str, Value]) -> str:
    """A state as labels and messages show it, such as ``CO2, 298 K``."""

    def word(name: str, value: Value) -> str:
        if isinstance(value, str):
            return value if name in ("framework", "gas") else f"{name} {value}"
        units = {"temperature": f"{value:g} K", "pressure": f"{value:g} Pa"}
        return units.get(name, f"{name} {value:g}") if "gas" in state else f"{name} {value:g}"

    return ", ".join(word(name, value) for name, value in state.items())
