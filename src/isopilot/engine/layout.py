"""What the columns of a point's samples mean. It is stored with them, so results need no engine."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from isopilot.chemistry.system import System

ENERGY = "energy"


def count_column(gas: str) -> str:
    return f"molecules:{gas}"


@dataclass(frozen=True)
class Column:
    """One number of each sample.

    A ``target`` must reach the precision, a ``witness`` must only have stopped drifting, and an
    ``extra`` is recorded and reported. ``counts`` marks whole numbers, such as molecules, for
    which a run of zeros gives an upper bound.
    """

    name: str
    unit: str = ""
    role: Literal["target", "witness", "extra"] = "target"
    counts: bool = False


@dataclass(frozen=True)
class Adsorbate:
    name: str
    molar_mass: float  # g/mol
    fraction: float = 1.0  # in the bulk gas
    fugacity: float | None = None  # Pa
    critical: tuple[float, float, float] | None = None  # K, Pa and the acentric factor


@dataclass(frozen=True)
class Adsorption:
    """What turns the molecules and the energy of a grand-canonical box into an isotherm."""

    adsorbates: tuple[Adsorbate, ...]
    temperature: float  # K
    mass: float  # of the framework in the whole box, g/mol; 0 for an empty box
    volume: float  # of the whole box, Å³
    unit_cells: int = 1
    void_fraction: float | None = None
    bulk_density: float | None = None  # mol/m³
    ideal_energies: tuple[float, ...] | None = None  # K per free molecule; None if unknown

    @classmethod
    def of(cls, system: System) -> Adsorption:
        if system.framework is None:
            raise ValueError("adsorption needs a framework or an empty box")
        a, b, c = system.unit_cells
        return cls(
            adsorbates=tuple(
                Adsorbate(
                    each.gas.name,
                    each.gas.molar_mass,
                    each.fraction,
                    each.fugacity,
                    astuple(each.gas.critical) if each.gas.critical else None,
                )
                for each in system.components
            ),
            temperature=system.temperature,
            mass=system.framework.mass * a * b * c,
            volume=system.framework.cell.volume * a * b * c,
            unit_cells=a * b * c,
            void_fraction=system.void_fraction,
            bulk_density=system.bulk_density,
            ideal_energies=(0.0,) * len(system.components),  # rigid molecules
        )


@dataclass(frozen=True)
class Layout:
    """The columns of a sample, in order."""

    columns: tuple[Column, ...]
    adsorption: Adsorption | None = None

    @classmethod
    def of_adsorption(cls, adsorption: Adsorption, *more: Column) -> Layout:
        """The molecules of each gas in the whole box, its potential energy in K, then ``more``."""
        counts = (Column(count_column(gas.name), counts=True) for gas in adsorption.adsorbates)
        return cls((*counts, Column(ENERGY, "K", "witness"), *more), adsorption)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)
