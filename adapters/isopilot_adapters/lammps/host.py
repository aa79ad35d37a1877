"""What turns a template's molecules into a loading, where its files say it plainly."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from isopilot import Adsorbate, Adsorption
from isopilot.chemistry import BOLTZMANN, ELEMENTARY_CHARGE, KELVIN_PER_KCAL_MOL
from isopilot_adapters.lammps.script import Gcmc, Reader, Script
from isopilot_adapters.lammps.sweep import PASCALS

#: K in the unit of energy, for the styles that have Å and g/mol.
KELVIN = {"real": KELVIN_PER_KCAL_MOL, "metal": ELEMENTARY_CHARGE / BOLTZMANN}
_TYPE_AT = {"atomic": 1, "charge": 1, "full": 2, "molecular": 2, "bond": 2, "angle": 2}
_CHANGES_HOST = re.compile(
    r"\b(replicate|create_atoms|delete_atoms|change_box|include|npt|nph|deform|press/\w+|offset)\b"
)


@dataclass(frozen=True)
class _Data:
    volume: float
    masses: dict[str, float]
    atoms: Counter[str]  # by type


def adsorption_of(script: Script, read: Reader) -> Adsorption | None:
    """What turns a template's molecules into loadings, if that can be known.

    It can for one data file that is used as it stands, in a box of fixed size.
    """
    text = "\n".join(map(str, script.commands))
    files = set(re.findall(r"""\bread_data +([^\s"']+)""", text))
    if len(files) != 1 or _CHANGES_HOST.search(text) or script.setting("units") not in KELVIN:
        return None
    try:
        type_at = _TYPE_AT[script.setting("atom_style") or "atomic"]
        return _adsorption(script, _data(read(script.resolve(files.pop())) or "", type_at), read)
    except (LookupError, ValueError):  # something that only LAMMPS can work out
        return None


def molecule_types(fix: Gcmc, script: Script, read: Reader) -> list[str]:
    """The type of each atom of what a fix exchanges."""
    identity = fix.value_of("mol")
    if not identity:
        return [script.resolve(fix.command.words[Gcmc.TYPE])]
    for command in script.named("molecule"):
        if len(command.words) > 2 and script.resolve(command.words[1]) == script.resolve(identity):
            rows = _section(read(script.resolve(command.words[2])) or "", "Types")
            if rows:
                return [row[-1] for row in rows]
    raise fix.command.error(
        f"the atoms of molecule {identity} are unknown; put its file, in the native format, "
        "in the template, and its molecule command outside any if"
    )


def _adsorption(script: Script, data: _Data, read: Reader) -> Adsorption | None:
    fixes = {script.resolve(fix.command.words[2]): fix for fix in script.gcmc}
    (temperature,) = {float(script.resolve(f.command.words[Gcmc.TEMPERATURE])) for f in script.gcmc}
    if any(fix.value_of("region") for fix in script.gcmc):
        return None
    given = (each.words[1:] for each in script.named("mass"))
    masses = data.masses | {kind: float(script.resolve(mass)) for kind, mass in given}
    types = {group: molecule_types(fix, script, read) for group, fix in fixes.items()}
    pressures = {group: _pascals(fix, script) for group, fix in fixes.items()}
    total = sum(pressure or 0 for pressure in pressures.values())
    gases = []
    for (group, fix), pressure in zip(fixes.items(), pressures.values(), strict=True):
        coefficient = script.number(fix.value_of("fugacity_coeff") or "1")
        fugacity = pressure * coefficient if pressure and coefficient else None
        share = pressure / total if pressure else 1 / len(fixes)
        gases.append(Adsorbate(group, sum(masses[kind] for kind in types[group]), share, fugacity))
    guests = {kind for kinds in types.values() for kind in kinds}
    if any(data.atoms[kind] for kind in guests) and any(len(each) > 1 for each in types.values()):
        return None  # a molecule may share a type with the framework
    mass = sum(masses[kind] * count for kind, count in data.atoms.items() if kind not in guests)
    atomic = all(len(each) == 1 for each in types.values())
    ideal = (0.0,) * len(gases) if atomic else None
    return Adsorption(tuple(gases), temperature, mass, data.volume, ideal_energies=ideal)


def _pascals(fix: Gcmc, script: Script) -> float | None:
    pressure = script.number(fix.value_of("pressure") or "")
    return pressure and pressure * PASCALS[script.setting("units")]


@lru_cache(maxsize=4)
def _data(text: str, type_at: int) -> _Data:
    edges = [re.findall(rf"(\S+)\s+(\S+)\s+{a}lo\s+{a}hi", text)[0] for a in "xyz"]
    x, y, z = (float(high) - float(low) for low, high in edges)
    masses = {row[0]: float(row[1]) for row in _section(text, "Masses")}
    return _Data(x * y * z, masses, Counter(row[type_at] for row in _section(text, "Atoms")))


def _section(text: str, title: str) -> list[list[str]]:
    rows: list[list[str]] = []
    for line in re.split(rf"(?m)^[ \t]*{title}\b.*", text + f"\n{title}")[1].split("\n"):
        words = line.partition("#")[0].split()
        if words and not words[0].isdigit():
            break
        if words:
            rows.append(words)
    return rows
