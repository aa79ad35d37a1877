"""Which printed numbers make a point's samples, and what they mean."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from isopilot import Adsorbate, Adsorption, Column, InputError, Layout, suggest
from isopilot.chemistry import System
from isopilot.formats.dlmonte import Field, Line, atom_index, unit_fugacity
from isopilot_adapters.dlmonte.inputs import Inputs, spelt_as
from isopilot_adapters.dlmonte.system import check, species_of
from isopilot_adapters.selection import Printed, Selection

#: The numbers of a PTFILE frame, by the names that YAMLDATA has for them.
PTFILE_KEYS = (
    *("energy", "enthalpy", "energyrcp", "energyreal", "energyvdw", "energythree", "energypair"),
    *("energyang", "energyfour", "energymany", "energyext", "energymfa", "volume"),
    *("a", "b", "c", "alpha", "beta", "gamma"),
)
CELL_KEYS = PTFILE_KEYS[-6:]  # these are in PTFILE alone
COUNT_KEYS = ("nmol", "natom")
_KNOWN = (*PTFILE_KEYS, *COUNT_KEYS, "virialtot", "orthodims", "scalarop2", "scalarop4")
_UNITS = {"volume": "A^3", "a": "A", "b": "A", "c": "A"}


@dataclass(frozen=True)
class Quantity(Printed):
    """A column: the sum of some of the numbers that follow a key, times a scale."""

    key: str
    indices: tuple[int, ...] = (0,)
    scale: float = 1.0
    box: int = 0  # from 1 in a Gibbs run

    @property
    def file(self) -> str:
        """The name of the file that holds it."""
        suffix = f"-{self.box}" if self.box else ""
        return f"{'PTFILE' if self.key in CELL_KEYS else 'YAMLDATA'}{suffix}.000"


@dataclass(frozen=True)
class SampleColumns(Selection[Quantity]):
    """The numbers of YAMLDATA and PTFILE that make a sample."""

    def by_file(self) -> dict[str, list[Quantity]]:
        """The quantities, grouped by the file that holds them."""
        files = dict.fromkeys(each.file for each in self.quantities)
        return {file: [each for each in self.quantities if each.file == file] for file in files}

    def observing(self, names: Sequence[str], field: Field) -> SampleColumns:
        """The selection with the named quantities as targets, and the others as witnesses."""
        if not names:
            return self
        if self.quantities[0].column.role == "extra":
            raise InputError(
                "a transition-matrix run gives ln Π, and no means; take out the observables",
                key=("observables",),
            )
        wanted = [quantity for name in names for quantity in self._named(name, field)]
        in_file_order = sorted(self.targeting(wanted), key=lambda q: (q.key in CELL_KEYS, q.box))
        return replace(self, quantities=tuple(in_file_order))

    def _named(self, name: str, field: Field) -> list[Quantity]:
        if same := [each for each in self.quantities if each.column.name == name]:
            return same
        kind, _, gas = name.partition(":")
        if self.adsorption and kind in ("loading", "enthalpy", "molecules", *COUNT_KEYS):
            if mine := self.counts_of(gas):
                return mine
            known = [each.name for each in self.adsorption.adsorbates]
            raise InputError(
                f'there is no gas "{gas}"; {suggest(gas, known)}', key=("observables",)
            )
        return [printed(name, field)]


def select_for_system(system: System) -> SampleColumns:
    """The molecules of each gas and the energy, in a run written from a campaign's chemistry."""
    first = 1 if check(system).sites else 0  # the framework is the first species
    adsorption = Adsorption.of(system)
    *counts, energy = Layout.of_adsorption(adsorption).columns
    owners = [each.component for each in species_of(system)]
    quantities = [
        Quantity(column, "nmol", tuple(i for i, owner in enumerate(owners, first) if owner == gas))
        for gas, column in enumerate(counts)
    ]
    return SampleColumns((*quantities, Quantity(energy, "energy")), adsorption)


def select(inputs: Inputs) -> SampleColumns:
    """What a template's run samples: its loading, or in other ensembles what fluctuates."""
    control, field = inputs.control, inputs.field
    exchanged = [_count(line, field) for line in control.exchanged]
    if control.find("use", "fed"):  # the means of biased samples are no result
        return SampleColumns((Quantity(Column("biased:orderparam", role="extra"), "orderparam"),))
    if field.boxes > 1:
        names = ["volume", *(f"nmol:{each.name}" for each in field.molecules if each.mass)]
        boxes = range(1, field.boxes + 1)
        return SampleColumns(
            tuple(printed(f"{name}@{box}", field) for box in boxes for name in names)
        )
    if exchanged and not control.moves("vol") and not control.find("use", "chempotkj"):
        adsorption = _adsorption(inputs, exchanged)
        *counts, energy = Layout.of_adsorption(adsorption).columns
        renamed = [replace(a, column=b) for a, b in zip(exchanged, counts, strict=True)]
        return SampleColumns((*renamed, Quantity(energy, "energy", scale=field.kelvin)), adsorption)
    volume = [printed("volume", field)] if control.moves("vol") else []
    energy_alone = printed("energy", field).with_role(not (exchanged or volume))
    return SampleColumns((*exchanged, *volume, energy_alone))


def printed(name: str, field: Field) -> Quantity:
    """A quantity by a name such as ``energyvdw``, ``nmol:co2``, ``natom:0`` or ``volume@2``."""
    plain, _, box = name.partition("@")
    key, _, part = plain.partition(":")
    key = key.lower()
    boxes = [str(number + 1) for number in range(field.boxes)] if field.boxes > 1 else [""]
    if box not in boxes:
        cure = f"{plain}@1" if boxes[0] else plain
        raise InputError(f'"{name}" names no box of this run; write {cure}', key=("observables",))
    # A newer DL_MONTE may print more, so only what looks like a slip is refused before launch.
    if key not in _KNOWN and (get_close_matches(key, _KNOWN, cutoff=0.8) or not key.isalnum()):
        raise InputError(
            f'DL_MONTE prints no "{key}"; {suggest(key, _KNOWN)}', key=("observables",)
        )
    column = Column(name, unit_of(key, field), counts=key in COUNT_KEYS)
    return Quantity(column, key, (_place(key, part, field),), box=int(box or 0))


def unit_of(key: str, field: Field | None) -> str:
    """The unit of a printed key, or "" if it has none or it is unknown."""
    return field.unit if field and key.startswith(("energy", "enthalpy")) else _UNITS.get(key, "")


def members(key: str, field: Field) -> list[str]:
    """The names of the numbers in a list."""
    if key == "natom":
        return [atom.words[0] for atom in field.atoms]
    return [each.name for each in field.molecules] if key == "nmol" else []


def _place(key: str, part: str, field: Field) -> int:
    names = members(key, field)
    part = spelt_as(part, names)
    if part in names:
        return names.index(part)
    if not part and len(names) < 2:
        return 0
    if part.isdecimal() and (not names or int(part) < len(names)):
        return int(part)
    known = [f"{key}:{name}" for name in names]
    cure = suggest(f"{key}:{part}", known) if known else f"write {key}"
    raise InputError(f'{key} has no member "{part}"; {cure}', key=("observables",))


def _count(species: Line, field: Field) -> Quantity:
    if len(species.words) > 2:  # an atom has a kind after its name
        key, index = "natom", atom_index(field.atoms, species)
    else:
        key, index = "nmol", field.molecule_index(species)
    return Quantity(Column(f"{key}:{members(key, field)[index]}", counts=True), key, (index,))


def _adsorption(inputs: Inputs, exchanged: list[Quantity]) -> Adsorption:
    control, field, box = inputs.control, inputs.field, inputs.boxes[0]
    activities = [math.exp(min(control.ln_z(line), 700)) for line in control.exchanged]
    molecules = [field.molecules[q.indices[0]] if q.key == "nmol" else None for q in exchanged]
    gases = tuple(
        Adsorbate(
            count.column.name.partition(":")[2],
            molecule.mass if molecule else field.atoms[count.indices[0]].number(2),
            activity / sum(activities),
            activity * unit_fugacity(control.temperature),
        )
        for count, molecule, activity in zip(exchanged, molecules, activities, strict=True)
    )
    inert = all(each is None or each.inert for each in molecules)
    return Adsorption(
        gases,
        control.temperature,
        _host_mass(inputs, exchanged),
        box.volume,
        ideal_energies=(0.0,) * len(gases) if inert else None,
    )


def _host_mass(inputs: Inputs, exchanged: list[Quantity]) -> float:
    """Of everything in CONFIG that is not exchanged."""
    field, guests = inputs.field, {(each.key, each.indices[0]) for each in exchanged}
    types = {atom.words[:2]: atom for _, atoms in inputs.boxes[0].molecules for atom in atoms}
    indices = {words: atom_index(field.atoms, atom) for words, atom in types.items()}
    return sum(
        field.atoms[indices[atom.words[:2]]].number(2)
        for head, atoms in inputs.boxes[0].molecules
        if ("nmol", field.molecule_index(replace(head, words=head.words[1:]))) not in guests
        for atom in atoms
        if ("natom", indices[atom.words[:2]]) not in guests
    )
