"""What in a script bears on the simulation, so that a swept value which does not is noticed."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from isopilot_adapters.lammps.commands import ScriptCommand
from isopilot_adapters.lammps.dead import why_dead
from isopilot_adapters.lammps.script import MAKES_BOX, Gcmc, Script
from isopilot_adapters.lammps.variables import Variables

#: These change neither which atoms a script begins with, nor its box.
_KEEP_THE_BOX = ("fix", "velocity", "run", "pair_coeff", "bond_coeff", "angle_coeff", "timestep")


def digest_of_run(script: Script, observables: Sequence[str]) -> str:
    """A hash that changes with all that changes the samples."""
    averaged = any(name.startswith(("f_", "v_")) for name in observables)
    dead = why_dead(script)
    live = (each for each in script.commands if each not in dead)
    commands = [each for each in live if not each.only_prints or (averaged and each.is_fix(""))]
    if commands[-1].starts("run"):
        script = script.replacing(commands[-1], last := commands[-1].with_word(1, 0))
        commands[-1] = last
    return _digest(script, commands, [name[2:] for name in observables if name.startswith("v_")])


def digest_of_box(script: Script) -> str:
    """A hash that changes with the atoms, the box and the gases, but not with their state."""
    kept = (c for c in script.commands if not c.only_prints and c.words[0] not in _KEEP_THE_BOX)
    gases = [script.expanded(fix.command).words for fix in script.gcmc]
    kinds = [
        (words[Gcmc.GROUP], words[Gcmc.TYPE], fix.variables.resolve(fix.value_of("mol") or ""))
        for words, fix in zip(gases, script.gcmc, strict=True)
    ]
    return _digest(script, kept, ()) + repr(kinds)


def is_opaque(script: Script) -> bool:
    """Whether the script hands its variables to files or programs that isopilot does not read."""
    return bool(script.parts("include", "python", "shell")) or not script.parts(*MAKES_BOX)


def why_idle(script: Script, name: str) -> str:
    """Why a swept value changes nothing, and what to do."""
    for fix in (*script.gcmc, *script.conditional_gcmc):
        ignored = ScriptCommand(tuple(fix.command.words[at] for at in _ignored(fix)))
        if name in script.reached(ignored.variables):
            if fix.value_of("pressure") and fix.number(Gcmc.EXCHANGES) != 0:
                return "fix gcmc ignores mu beside its pressure keyword; sweep pressures instead"
            return "fix gcmc ignores fugacity_coeff without pressure, and all three with X = 0"
    for command, cause in why_dead(script).items():
        if name in script.reached(command.variables) or command.starts(*name.split()):
            return cause
    if name in script.reached(script.commands[-1].variables):
        return "it is the length of the run, which isopilot sets; use `stop` instead"
    if name == "pressure" and script.gcmc:
        return "no fix gcmc exchanges molecules, as its X is 0; raise that"
    return "nothing that is simulated uses it, or temperatures or pressures take its place"


def _ignored(fix: Gcmc) -> list[int]:
    """The places of the values to which a fix pays no heed."""
    pressure, coefficient = fix.place_of("pressure"), fix.place_of("fugacity_coeff")
    places = [Gcmc.MU] if pressure else [coefficient]
    if fix.number(Gcmc.EXCHANGES) == 0:
        places = [Gcmc.MU, pressure, coefficient]
    return [place for place in places if place]


def _heeded(command: ScriptCommand, variables: Variables) -> ScriptCommand:
    """The command without the values that a ``fix gcmc`` ignores."""
    for place in _ignored(Gcmc(command, variables)) if command.is_fix("gcmc") else ():
        command = command.with_word(place, "_")
    return command


def _digest(script: Script, commands: Iterable[ScriptCommand], observed: Sequence[str]) -> str:
    """The hash of commands with their values put in, and of the formulas that they still use."""
    lines, used = [], set(observed)
    for command in commands:
        if not command.starts("variable"):
            variables = script.at(command)
            heeded = command.rewritten(partial(_heeded, variables=variables)) or command
            expanded = replace(heeded, words=tuple(map(variables.resolve, heeded.words)))
            lines.append(str(expanded))
            used |= expanded.variables
    used = script.reached(used)
    definitions = (each for each in script.named("variable") if used.intersection(each.words[1:2]))
    return hashlib.sha256("\n".join([*lines, *map(str, definitions)]).encode()).hexdigest()
