"""The columns of a point's samples, as thermo keywords."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from isopilot import Column, InputError, suggest
from isopilot.layout import count_column
from isopilot_adapters.lammps.script import Gcmc, Reader, Script

#: The headings in a log that are not their keyword in another letter case.
KEYWORDS = {
    **{"PotEng": "pe", "KinEng": "ke", "TotEng": "etotal", "Volume": "vol"},
    **{"E_vdwl": "evdwl", "E_coul": "ecoul", "E_pair": "epair", "E_long": "elong"},
    **{"E_bond": "ebond", "E_angle": "eangle", "E_dihed": "edihed", "E_impro": "eimp"},
    **{"E_mol": "emol", "E_tail": "etail"},
}
_DEFINED_BY = {"c": "compute", "f": "fix", "v": "variable"}


@dataclass(frozen=True)
class Printed:
    """A column that is a thermo keyword, or else a formula."""

    column: Column
    keyword: str = ""
    formula: str = ""


def defaults(script: Script, read: Reader) -> list[Printed]:
    """The molecules that each ``fix gcmc`` exchanges, and the potential energy."""
    counts = {script.resolve(fix.command.words[2]): fix for fix in script.gcmc}
    molecules = [
        Printed(
            Column(count_column(group), counts=True),
            formula=f"count({group})/{_atoms_a_molecule(fix, script, read)}",
        )
        for group, fix in counts.items()
    ]
    return [*molecules, Printed(Column("pe", role="witness" if counts else "target"), "pe")]


def observing(
    usual: list[Printed], names: Sequence[str], script: Script, *, loading: bool
) -> list[Printed]:
    """The named quantities become the targets, and the others witnesses.

    ``loading`` says that the results will turn the numbers of molecules into loadings.
    """
    if not names:
        return usual
    wanted = [each for name in names for each in _named(name, usual, script, loading)]
    kept = [
        replace(each, column=replace(each.column, role="target" if each in wanted else "witness"))
        for each in usual
    ]
    return [*kept, *(each for each in dict.fromkeys(wanted) if each not in usual)]


def _named(name: str, usual: list[Printed], script: Script, loading: bool) -> list[Printed]:
    if same := [each for each in usual if each.column.name == name]:
        return same
    kind, _, gas = name.partition(":")
    if kind == "molecules" or (loading and kind in ("loading", "enthalpy")):
        counts = [each for each in usual if each.column.counts]
        if mine := [each for each in counts if not gas or each.column.name == count_column(gas)]:
            return mine
    found = re.fullmatch(r"(?:([cfv])_(\w+)(?:\[\d+\]){0,2})|[A-Za-z_]+", name, re.ASCII)
    if not found or kind in ("loading", "molecules"):
        known = [each.column.name for each in usual]
        raise InputError(
            f'"{name}" is no thermo keyword, such as pe or c_ID; {suggest(name, known)}',
            key=("observables",),
        )
    if found[1]:
        _require_defined(name, _DEFINED_BY[found[1]], found[2], script)
    keyword = name if found[1] else KEYWORDS.get(name, name.lower())
    return [Printed(Column(name, counts=keyword == "atoms"), keyword)]


def _require_defined(name: str, kind: str, identity: str, script: Script) -> None:
    known = [script.resolve(each.words[1]) for each in script.named(kind) if len(each.words) > 1]
    hidden = script.named("include") or script.named("if") or identity.startswith("thermo_")
    if identity not in known and not hidden:
        cure = suggest(identity, known) if known else "add it"
        raise InputError(f'"{name}" needs a {kind} {identity}; {cure}', key=("observables",))


def _atoms_a_molecule(fix: Gcmc, script: Script, read: Reader) -> int:
    if not (identity := fix.value_of("mol")):
        return 1
    for command in script.named("molecule"):
        if len(command.words) > 2 and script.resolve(command.words[1]) == script.resolve(identity):
            text = read(script.resolve(command.words[2])) or ""
            if found := re.search(r"\n\s*(\d+)\s+atoms\b", text):
                return int(found[1])
    raise fix.command.error(
        f"the size of molecule {identity} is unknown; put its file, in the native format, "
        "in the template, and its molecule command outside any if"
    )
