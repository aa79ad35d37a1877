"""The columns of a layout as users name them: molecules in a framework are a loading."""

from __future__ import annotations

from dataclasses import dataclass

from isopilot.engine.layout import Column, Layout, count_column
from isopilot.errors import InputError, suggest


@dataclass(frozen=True)
class Observable:
    """A quantity that a user may ask for: a column, times ``scale``."""

    name: str
    unit: str
    column: Column
    scale: float = 1.0

    @property
    def quantum(self) -> float | None:
        """The size of one count, or None if the column is not of counts."""
        return self.scale if self.column.counts else None


def observables(layout: Layout) -> list[Observable]:
    """The loadings in mol/kg where the layout allows, then each column as it is, targets first."""
    columns = sorted(layout.columns, key=lambda each: each.role != "target")
    plain = [Observable(each.name, each.unit, each) for each in columns]
    if not (box := layout.adsorption) or not box.mass:
        return plain
    by_name = {each.name: each for each in columns}
    loadings = [
        Observable(
            f"loading:{gas.name}" if len(box.adsorbates) > 1 else "loading",
            "mol/kg",
            by_name[count_column(gas.name)],
            1000 / box.mass,
        )
        for gas in box.adsorbates
    ]
    return loadings + plain


def choose(
    known: list[Observable], wanted: str | None, source: str
) -> tuple[Observable, list[str]]:
    """The wanted observable, or else the first; and a note if others fit the name too."""
    name = (wanted or known[0].name.partition(":")[0]).casefold()
    fits = [each for each in known if each.name.casefold() == name]
    fits = fits or [each for each in known if name in each.name.casefold().split(":")]
    if not fits:
        cure = suggest(name, [each.name for each in known])
        raise InputError(f'there is no column "{wanted}"; {cure}', file=source)
    rest = ", ".join(each.name for each in fits[1:])
    return fits[0], [f'using "{fits[0].name}"; --column chooses another ({rest})'] if rest else []
