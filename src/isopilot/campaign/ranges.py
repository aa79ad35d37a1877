"""The values of one axis as the campaign file gives them: one, a list, or a range."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Literal

from pydantic import BeforeValidator, Field

from isopilot.chemistry.relative import Relative, parse_relative
from isopilot.errors import InputError
from isopilot.files.settings import Section, Whole, as_list, validate
from isopilot.units.numbers import reads_both_ways, split_number
from isopilot.units.quantities import parse_quantity

MAX_RANGE = 2_000_000


class Range(Section):
    """Evenly spread values, with both ends."""

    start: str | float = Field(alias="from", description="The first value of a range.")
    to: str | float = Field(description="The last.")
    points: Whole = Field(ge=1, le=MAX_RANGE, description="How many, with both ends.")
    spacing: Literal["linear", "log"] = Field("linear", description="How they are spread.")

    def values(self, parse: Callable[[object], float | Relative]) -> Sequence[float | Relative]:
        """The values, given a function that turns each end into a number."""
        start, end = parse(self.start), parse(self.to)
        if isinstance(start, Relative) or isinstance(end, Relative):
            if not (isinstance(start, Relative) and isinstance(end, Relative)):
                raise InputError("one end of this range is relative; write both ends alike")
            return [replace(start, share=each) for each in self._spread(start.share, end.share)]
        return self._spread(start, end)

    def _spread(self, start: float, end: float) -> list[float]:
        steps = [index / max(self.points - 1, 1) for index in range(self.points)]
        if self.spacing == "linear":
            values = [start + (end - start) * step for step in steps]
        elif min(start, end) <= 0:
            raise InputError("a log range cannot reach zero; start it higher", key=("from",))
        else:
            values = [start * (end / start) ** step for step in steps]
        return [float(f"{value:.12g}") for value in values]


def _expand(
    written: object, parse: Callable[[object], Any], bound: Callable[[object], float | Relative]
) -> list[Any]:
    values: list[Any] = []
    for index, item in enumerate(as_list(written)):
        try:
            values += (
                validate(Range, item).values(bound) if isinstance(item, Mapping) else [parse(item)]
            )
        except InputError as error:
            error.key = (index, *error.key)
            raise
        if len(values) > MAX_RANGE:
            raise InputError(
                f"this axis is over the limit of {MAX_RANGE:,} values; split the campaign"
            )
    if not values:
        raise InputError("the list is empty; give at least one value")
    return list(dict.fromkeys(values))


def quantities(kind: Literal["temperature", "pressure"]) -> BeforeValidator:
    """A validator that reads an axis of temperatures into K, or of pressures into Pa.

    A pressure written as p/p0 or as a humidity stays relative, since it depends on the state.
    """

    def parse(written: object) -> float | Relative:
        relative = parse_relative(written) if kind == "pressure" else None
        value = relative.share if relative else parse_quantity(written, kind)
        if value <= 0:
            raise InputError(f'{kind} "{written}" is not above zero; raise it, or leave it out')
        _warn_of_grouping(str(written))
        return relative or value

    return BeforeValidator(
        lambda written: _expand(written, parse, parse), str | Range | list[str | Range]
    )


@cache
def _warn_of_grouping(written: str) -> None:
    """Pascals come in thousands, which half the world writes as 101.325."""
    digits, unit = split_number(written) or ("", "")
    if unit.casefold() in ("pa", "pascal") and reads_both_ways(digits):
        logging.getLogger("isopilot").warning(
            "warning: the point in %s marks decimals; write %s Pa if it was to group thousands, "
            "or %s0 Pa if not",
            *(written, digits.replace(".", ""), digits),
        )


def _swept(written: object) -> object:
    if not isinstance(written, str | int | float) or (
        isinstance(written, float) and not math.isfinite(written)
    ):
        raise InputError(f"{str(written)[:60]} cannot be swept; give numbers or words")
    return written


def _number(written: object) -> float:
    if not isinstance(written, int | float):
        raise InputError(f'"{written}" cannot end a range; give a number with no unit')
    return written


swept_values = BeforeValidator(
    lambda written: _expand(written, _swept, _number),
    str | float | bool | Range | list[str | float | bool | Range],
)
