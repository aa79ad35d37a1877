"""The commands of a script that plainly have no effect, so that a sweep of them is noticed."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator

from isopilot_adapters.lammps.commands import ScriptCommand, unquoted
from isopilot_adapters.lammps.script import Script, loops_in

_COMPARISONS = {
    **{"==": operator.eq, "!=": operator.ne, "<=": operator.le},
    **{">=": operator.ge, "<": operator.lt, ">": operator.gt},
}
_CONDITION = re.compile(rf"\s*([-\w.]+)\s*({'|'.join(_COMPARISONS)})\s*([-\w.]+)\s*")
_TYPES = {"pair_coeff": 2, "bond_coeff": 1, "angle_coeff": 1, "dihedral_coeff": 1, "mass": 1}


def why_dead(script: Script) -> dict[ScriptCommand, str]:
    """The cause, for each command that is never carried out, or is undone before any step."""
    repeated = {place for loop in loops_in(script.commands + script.after) for place in loop}
    once = (each for place, each in enumerate(script.commands) if place not in repeated)
    return dict(_overridden(script)) | {
        each: f"the condition on line {each.line} is false"
        for each in once
        if each.starts("if") and _is_never_taken(script.expanded(each))
    }


def _is_never_taken(command: ScriptCommand) -> bool:
    if {"else", "elif"} & {*command.words}:
        return False
    found = _CONDITION.fullmatch(unquoted("".join(command.words[1:2])))
    if not found:
        return False
    try:
        return not _COMPARISONS[found[2]](float(found[1]), float(found[3]))
    except ValueError:  # words, which can only be equal or not
        return found[2] in ("==", "!=") and not _COMPARISONS[found[2]](found[1], found[3])


def _overridden(script: Script) -> Iterator[tuple[ScriptCommand, str]]:
    """Each coefficient of one type or pair that a later command sets again."""
    if any(" hybrid" in str(each) for each in script.parts("pair_style")):  # these may add up
        return
    single: dict[tuple[str, ...], ScriptCommand] = {}
    ranged: list[ScriptCommand] = []
    for command in reversed(script.commands):
        name = command.words[0]
        types = command.words[1 : 1 + _TYPES.get(name, 0)]
        if command.parts("run", "minimize", "jump"):
            single, ranged = {}, []
        elif "*" in "".join(types):
            ranged.append(command)
        elif types and all(map(str.isdecimal, types)):
            kinds = sorted(map(int, types))
            covering = (
                each
                for each in ranged
                if each.starts(name) and all(map(_covers, each.words[1:], kinds))
            )
            if later := single.get((name, *types)) or next(covering, None):
                yield command, f'"{later}" on line {later.line} overrides it; move that up'
            single[name, *types] = command


def _covers(types: str, kind: int) -> bool:
    """Whether a word such as ``3``, ``2*`` or ``*`` takes in an atom type."""
    if not re.fullmatch(r"\d*\*?\d*", types):
        return False
    low, star, high = types.partition("*")
    return int(low or 1) <= kind <= int((high or kind) if star else low)
