"""The ``stop:`` section, and the stop rule that it makes for a point's columns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from isopilot.engine.layout import HENRY_UNIT, Column, Layout, count_column, one_molecule
from isopilot.errors import InputError
from isopilot.files.settings import Count, Seconds, Section, Whole, as_list, validate
from isopilot.stats import StopRule, Target, Watch
from isopilot.thermo.widom import NEGLIGIBLE
from isopilot.units.numbers import parse_number, split_number, with_percent_sign

_DEFAULT_BATCH = 5  # MSER-5, the usual choice


@dataclass(frozen=True)
class Amount:
    """A target as the user wrote it; the unit is "%", that of an observable, or none."""

    value: float
    unit: str = ""

    @property
    def is_of_henry(self) -> bool:
        """Whether it is in the unit of a Henry coefficient."""
        return self.unit.casefold() == HENRY_UNIT.casefold()

    def __str__(self) -> str:
        return f"{self.value:g}{'' if self.unit == '%' else ' '}{self.unit}".strip()


def parse_amount(written: object) -> Amount:
    """Read a target such as ``2%`` or ``0.05 mol/kg``."""
    if isinstance(written, Amount):
        return written
    text = with_percent_sign(str(written).strip().removeprefix("±").strip())
    digits, unit = split_number(text) or ("nan", "")
    value = parse_number(digits)
    if not 0 < value < math.inf:
        raise InputError(f'"{written}" is not a target above zero; write 2% or 0.05 mol/kg')
    return Amount(value, unit)


Amounts = Annotated[
    tuple[Annotated[Amount, BeforeValidator(parse_amount, str | float)], ...],
    BeforeValidator(as_list, str | float | list[str | float]),
]

# The absolute target ends points that adsorb next to nothing, where 2% is out of reach.
_RELATIVE = Amount(2, "%")
_ABSOLUTE = Amount(0.001, "mol/kg")
_LEAST_HENRY = Amount(1e-12, HENRY_UNIT)  # likewise; it is 1e-7 mol/kg at 1 bar


class Stop(Section):
    """When a point has run for long enough. The first target that is met ends it."""

    precision: Amounts = Field(
        (), description="Half-width of the 95% interval, such as 2% or 0.05 mol/kg, or a list."
    )
    uSE: Amounts = Field((), description="A target on the uncorrelated standard error instead.")
    production_cycles: Count | None = Field(None, description="Cycles after the transient.")
    max_cycles: Count = Field(1_000_000, description="Give up after this many cycles.")
    max_time: Seconds | None = Field(None, description="Give up after this wall time on a point.")
    max_cpu_time: Seconds | None = Field(None, description="The same, for its CPU time.")
    min_cycles: Whole = Field(0, ge=0, description="Never stop before this many cycles.")
    check_every: Count = Field(500, description="Cycles between verdicts.")
    method: Literal["MSER", "MSER-m", "LLM", "LLM-m"] = Field(
        "MSER", description="How the end of the transient is found."
    )
    batch: Count | None = Field(None, description="The m of MSER-m and LLM-m; 5 if not given.")

    @classmethod
    def parse(cls, **keys: object) -> Stop:
        """Validate the section from keyword arguments, raising ``InputError``."""
        return validate(cls, keys, ("stop",))

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        for name in ("production_cycles", "min_cycles"):
            if (getattr(self, name) or 0) > self.max_cycles:
                raise InputError(
                    f"{name} is above max_cycles, which is {self.max_cycles:,}; raise max_cycles",
                    key=(name,),
                )
        return self

    def rule(self, layout: Layout) -> StopRule:
        """The stop rule for samples of this layout, with each target in its column's unit."""
        return StopRule(
            watches=tuple(
                self._watch(each, layout) for each in layout.columns if each.role != "extra"
            ),
            production_cycles=self.production_cycles,
            max_cycles=self.max_cycles,
            check_every=self.check_every,
            min_cycles=self.min_cycles,
            method="LLM" if self.method.startswith("LLM") else "MSER",
            batch=self.batch or (_DEFAULT_BATCH if self.method.endswith("-m") else 1),
        )

    def precision_for(self, layout: Layout) -> tuple[Amount, ...]:
        """The precision that was asked for, or the default where no target was."""
        asked = _meant_for(layout, self.precision)
        others = _meant_for(layout, self.uSE) or self.production_cycles
        if layout.is_henry:
            if others and not asked:
                return ()
            floor = () if any(each.unit != "%" for each in asked) else (_LEAST_HENRY,)
            return (*(asked or (_RELATIVE,)), *floor)
        if asked or others:
            return asked
        return (
            (_RELATIVE, _ABSOLUTE) if layout.adsorption and layout.adsorption.mass else (_RELATIVE,)
        )

    def in_words(self, layout: Layout) -> str:
        """The rule as a phrase that follows the word "stop"."""
        targets = [
            *(f"a 95% half-width of {amount}" for amount in self.precision_for(layout)),
            *(f"a uSE of {amount}" for amount in _meant_for(layout, self.uSE)),
            *([f"{self.production_cycles:,} production cycles"] if self.production_cycles else []),
        ]
        checks = f"checked every {self.check_every:,} cycles"
        return f"at {' or '.join(targets)}, {checks}; give up at {self.limits_in_words()}"

    def limits_in_words(self) -> str:
        """The cycles and the times at which a point is given up."""
        times = {"s": self.max_time, "s of CPU": self.max_cpu_time}
        limits = (f"{seconds:g} {unit}" for unit, seconds in times.items() if seconds)
        return " or ".join([f"{self.max_cycles:,} cycles", *limits])

    def _watch(self, column: Column, layout: Layout) -> Watch:
        quantum = 1.0 if column.counts else NEGLIGIBLE if column.unit == HENRY_UNIT else None
        if column.role == "witness":
            return Watch(column.name, target=False, quantum=quantum)
        precision = _targets("precision", self.precision_for(layout), column, layout)
        uSE = _targets("uSE", _meant_for(layout, self.uSE), column, layout)
        return Watch(column.name, precision=precision, uSE=uSE, quantum=quantum)


def _meant_for(layout: Layout, amounts: tuple[Amount, ...]) -> tuple[Amount, ...]:
    """A campaign may hold both loadings and Henry coefficients, and absolute targets for each."""
    if layout.adsorption is None:
        return amounts
    return tuple(
        each for each in amounts if each.unit in ("%", "") or each.is_of_henry == layout.is_henry
    )


def _targets(
    key: str, amounts: tuple[Amount, ...], column: Column, layout: Layout
) -> tuple[Target, ...]:
    """The amounts in the column's own unit. Each may suit only some of the columns."""
    targets, faults = [], []
    for amount in amounts:
        try:
            targets.append(_target(amount, column, layout))
        except InputError as error:
            faults.append(error.message)
    units = {each.unit for each in layout.columns if each.role == "target"}
    if faults and (not targets or len(units) == 1):
        raise InputError(f"{key}: {faults[0]}", key=("stop", key))
    return tuple(targets)


def _target(amount: Amount, column: Column, layout: Layout) -> Target:
    if amount.unit == "%":
        return Target(amount.value / 100, relative=True)
    box = layout.adsorption
    gases = {count_column(gas.name): gas for gas in box.adsorbates} if box else {}
    if box is None or column.name not in gases:
        if amount.unit.casefold() != column.unit.casefold():
            unit = f"is in {column.unit}" if column.unit else "has no unit"
            cure = Amount(amount.value, column.unit)
            raise InputError(
                f'"{amount}" does not suit {column.name}, which {unit}; write {cure} or 2%'
            )
        return Target(amount.value)
    if not amount.unit:
        percent = amount.value * (100 if amount.value < 0.5 else 1)
        raise InputError(f'"{amount}" has no unit; write {amount} mol/kg or {percent:g}%')
    return Target(amount.value / one_molecule(amount.unit, box, gases[column.name]))
