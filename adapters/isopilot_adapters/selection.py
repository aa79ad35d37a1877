"""The printed numbers that make a point's samples, for engines that can print many."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

from isopilot import Adsorption, Column, Layout


@dataclass(frozen=True)
class Printed:
    """A column of the samples. Each engine adds where its number comes from."""

    column: Column

    def with_role(self, target: bool) -> Self:
        """The same quantity as a target, or else as a witness."""
        return replace(self, column=replace(self.column, role="target" if target else "witness"))


P = TypeVar("P", bound=Printed)


@dataclass(frozen=True)
class Selection(Generic[P]):
    """The quantities that make a sample, in order, and the box that turns them into loadings."""

    quantities: tuple[P, ...]
    adsorption: Adsorption | None = None

    @property
    def layout(self) -> Layout:
        """The columns of a sample."""
        return Layout(tuple(each.column for each in self.quantities), self.adsorption)

    def counts_of(self, gas: str) -> list[P]:
        """The quantities that count this gas's molecules, or every gas's if the name is empty."""
        counts = (each for each in self.quantities if each.column.counts)
        return [each for each in counts if gas in ("", each.column.name.partition(":")[2])]

    def targeting(self, wanted: Sequence[P]) -> tuple[P, ...]:
        """The quantities with only ``wanted`` as targets. Those that are new come last."""
        added = (each for each in dict.fromkeys(wanted) if each not in self.quantities)
        return (*(each.with_role(each in wanted) for each in self.quantities), *added)
