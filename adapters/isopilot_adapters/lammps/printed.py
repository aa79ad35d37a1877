"""The columns of a point's samples, as thermo keywords."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from isopilot import Adsorption, Column, InputError, Layout, count_column, suggest
from isopilot_adapters.lammps.reservoirs import KELVIN
from isopilot_adapters.lammps.script import Script
from isopilot_adapters.selection import Printed, Selection

#: The headings in a log that are not their keyword in another letter case.
_HEADINGS = {
    **{"PotEng": "pe", "KinEng": "ke", "TotEng": "etotal", "Volume": "vol"},
    **{"E_vdwl": "evdwl", "E_coul": "ecoul", "E_pair": "epair", "E_long": "elong"},
    **{"E_bond": "ebond", "E_angle": "eangle", "E_dihed": "edihed", "E_impro": "eimp"},
    **{"E_mol": "emol", "E_tail": "etail"},
}
_KEYWORD = re.compile(r"([cfv])_(\w+)(?:\[\d+\]){0,2}|[A-Za-z_]+", re.ASCII)
_DEFINED_BY = {"c": "compute", "f": "fix", "v": "variable"}


@dataclass(frozen=True)
class ThermoColumn(Printed):
    """A column that is a thermo keyword, or else a formula."""

    keyword: str = ""
    formula: str = ""


@dataclass(frozen=True)
class ThermoColumns(Selection[ThermoColumn]):
    """All that LAMMPS is asked to print in a sample."""

    @classmethod
    def of_adsorption(
        cls, adsorption: Adsorption, sizes: Mapping[str, int], kelvin: float
    ) -> ThermoColumns:
        """The molecules of each gas, and the energy in K.

        ``sizes`` has the atoms of a molecule in each gas's group; ``kelvin`` converts energy.
        """
        *counts, energy = Layout.of_adsorption(adsorption).columns
        molecules = map(_molecules, counts, sizes, sizes.values())
        return cls(
            (*molecules, ThermoColumn(energy, formula=f"c_thermo_pe*{kelvin!r}")), adsorption
        )

    @classmethod
    def of_template(
        cls, script: Script, sizes: Mapping[str, int], adsorption: Adsorption | None = None
    ) -> ThermoColumns:
        """The molecules in the group of each ``fix gcmc``, and the potential energy."""
        if adsorption:
            return cls.of_adsorption(adsorption, sizes, KELVIN[script.units])
        counts = (Column(count_column(group), counts=True) for group in sizes)
        energy = ThermoColumn(Column("pe", role="witness" if sizes else "target"), "pe")
        return cls((*map(_molecules, counts, sizes, sizes.values()), energy))

    def observing(self, names: Sequence[str], script: Script) -> ThermoColumns:
        """The named quantities become the targets, and the others witnesses."""
        if not names:
            return self
        wanted = [each for name in names for each in self._named(name, script)]
        return replace(self, quantities=self.targeting(wanted))

    def _named(self, name: str, script: Script) -> list[ThermoColumn]:
        if same := [each for each in self.quantities if each.column.name == name]:
            return same
        kind, _, gas = name.partition(":")
        counted = kind == "molecules" or (self.adsorption and kind in ("loading", "enthalpy"))
        if counted and (mine := self.counts_of(gas)):
            return mine
        found = _KEYWORD.fullmatch(name)
        if not found or kind in ("loading", "molecules"):
            raise InputError(
                f'"{name}" is no thermo keyword, such as pe or c_ID; '
                + suggest(name, self.layout.names),
                key=("observables",),
            )
        if found[1]:
            _require_defined(name, _DEFINED_BY[found[1]], found[2], script)
        keyword = name if found[1] else _HEADINGS.get(name, name.lower())
        return [ThermoColumn(Column(name, counts=keyword == "atoms"), keyword)]


def _molecules(column: Column, group: str, atoms: int) -> ThermoColumn:
    return ThermoColumn(column, formula=f"count({group})/{atoms}")


def _require_defined(name: str, kind: str, identity: str, script: Script) -> None:
    known = [script.expanded(each).words[1] for each in script.named(kind) if len(each.words) > 1]
    hidden = script.named("include") or script.named("if") or identity.startswith("thermo_")
    if identity not in known and not hidden:
        cure = suggest(identity, known) if known else "add it"
        raise InputError(f'"{name}" needs a {kind} {identity}; {cure}', key=("observables",))
