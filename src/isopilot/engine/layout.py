"""What the columns of a point's samples mean. It is stored with them, so results need no engine."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING, Literal

from isopilot.units.loadings import per_molecule

if TYPE_CHECKING:
    from isopilot.chemistry.system import System

#: The value of one of a point's parameters.
Value = str | int | float | bool

ENERGY = "energy"
HENRY, HENRY_UNIT = "henry", "mol/kg/Pa"
WEIGHTED_ENTHALPY = "weighted_enthalpy"  # its mean over that of ``HENRY`` is the enthalpy


def count_column(gas: str) -> str:
    """Name the column that counts the molecules of a gas.

    Args:
        gas: The gas's name, such as ``CO2``.

    Returns:
        The column's name, such as ``molecules:CO2``.
    """
    return f"molecules:{gas}"


@dataclass(frozen=True)
class Column:
    """One number of each sample.

    Attributes:
        name: Its name in results.
        unit: Its unit, as it is to be printed.
        role: A ``target`` must reach the precision, a ``witness`` must only have stopped
            drifting, and an ``extra`` is recorded and reported.
        counts: Whether it holds whole numbers, such as molecules, for which a run of zeros gives
            an upper bound.
    """

    name: str
    unit: str = ""
    role: Literal["target", "witness", "extra"] = "target"
    counts: bool = False


@dataclass(frozen=True)
class Adsorbate:
    """One gas of a grand-canonical box.

    Attributes:
        name: The gas's name.
        molar_mass: In g/mol.
        fraction: Its mole fraction in the bulk gas.
        fugacity: In Pa, if known.
        critical: Its critical temperature (K), pressure (Pa) and acentric factor, if known.
        diameter: The σ of its largest site, in Å, if known.
    """

    name: str
    molar_mass: float
    fraction: float = 1.0
    fugacity: float | None = None
    critical: tuple[float, float, float] | None = None
    diameter: float | None = None


@dataclass(frozen=True)
class Adsorption:
    """What turns the molecules and the energy of a grand-canonical box into an isotherm.

    Attributes:
        adsorbates: The gases.
        temperature: In K.
        mass: Of the framework in the whole box, in g/mol; 0 for an empty box.
        volume: Of the whole box, in Å³.
        unit_cells: How many the box holds.
        void_fraction: The pores' share of the volume. The excess loading needs it.
        bulk_density: Of the bulk gas, in mol/m³. The excess loading needs it too.
        ideal_energies: Of one free molecule of each gas, in K. The enthalpy needs them.
        bulk: The model that turns a pressure into fugacities, as the campaign's ``bulk`` names it.
        vapour: In a humid mixture, the index of the gas that is held at a share of its saturation
            pressure, and that share.
    """

    adsorbates: tuple[Adsorbate, ...]
    temperature: float
    mass: float
    volume: float
    unit_cells: int = 1
    void_fraction: float | None = None
    bulk_density: float | None = None
    ideal_energies: tuple[float, ...] | None = None
    bulk: str = "peng-robinson"
    vapour: tuple[int, float] | None = None

    @classmethod
    def of(cls, system: System) -> Adsorption:
        """Describe the box of a system of rigid molecules.

        Args:
            system: A point's system.

        Raises:
            ValueError: The system has neither a framework nor an empty box.
        """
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
                    max((site.sigma for site in each.gas.sites if site.epsilon), default=0.0),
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
            bulk=system.bulk,
            vapour=system.vapour,
        )


def one_molecule(unit: str, box: Adsorption, gas: Adsorbate) -> float:
    """The loading, in ``unit``, that one molecule of a gas in the box amounts to."""
    return per_molecule(
        unit, molar_mass=gas.molar_mass, mass=box.mass, volume=box.volume, unit_cells=box.unit_cells
    )


@dataclass(frozen=True)
class Layout:
    """What a point's samples hold.

    Attributes:
        columns: The columns of a sample, in order.
        adsorption: The box, if it is grand-canonical; results then give loadings.
    """

    columns: tuple[Column, ...]
    adsorption: Adsorption | None = None

    @classmethod
    def of_adsorption(cls, adsorption: Adsorption, *more: Column) -> Layout:
        """Make the usual layout of a grand-canonical box.

        Args:
            adsorption: The box.
            *more: Further columns.

        Returns:
            The molecules of each gas in the whole box, its potential energy in K, then ``more``.
        """
        counts = (Column(count_column(gas.name), counts=True) for gas in adsorption.adsorbates)
        return cls((*counts, Column(ENERGY, "K", "witness"), *more), adsorption)

    @classmethod
    def of_henry(cls, adsorption: Adsorption) -> Layout:
        """Make the layout of Widom insertions of one gas.

        Args:
            adsorption: The box, which stays empty.

        Returns:
            The two columns that ``thermo.henry_sample`` gives.
        """
        return cls((Column(HENRY, HENRY_UNIT), Column(WEIGHTED_ENTHALPY, role="extra")), adsorption)

    @property
    def is_henry(self) -> bool:
        """Whether ``of_henry`` made it."""
        return self.adsorption is not None and HENRY in self.names

    @property
    def has_loadings(self) -> bool:
        """Whether the samples count the molecules in a grand-canonical box."""
        return self.adsorption is not None and not self.is_henry

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns, in order."""
        return tuple(column.name for column in self.columns)
