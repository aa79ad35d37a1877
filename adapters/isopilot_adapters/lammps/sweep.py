"""What a point's swept values do to the user's script."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from isopilot import InputError, Value, suggest
from isopilot.chemistry import ATMOSPHERE
from isopilot_adapters.lammps.commands import ScriptCommand, variable_in
from isopilot_adapters.lammps.script import Gcmc, Script
from isopilot_adapters.lammps.thermostats import same, temperatures_in
from isopilot_adapters.lammps.variables import Variables
from isopilot_adapters.points import positive

STATE = ("temperature", "pressure")
_RESERVED = ("run", "thermo", "thermo_style", "restart", "log")
#: Pa in the unit of pressure of each style; reduced units are taken as they are written.
PASCALS = {"real": ATMOSPHERE, "metal": 1e5, "cgs": 0.1, "micro": 1e3, "nano": 1e6}


def swept(script: Script, parameters: Mapping[str, Value]) -> Script:
    """A copy of the script with a point's values."""
    written = script
    for name in sorted(parameters, key=lambda name: name in STATE):
        try:
            script = _with(script, name, parameters[name])
        except InputError as error:
            error.key = ("sweep", name)
            raise
    script = _following(written, script)
    _require_bite(script, parameters)
    return script


def _require_bite(script: Script, parameters: Mapping[str, Value]) -> None:
    """Refuse a state that a ``fix gcmc`` within an ``if`` does not share with the others."""
    for fix in script.conditional_gcmc if script.gcmc else ():
        kelvin = (each.number(Gcmc.TEMPERATURE) for each in (fix, script.gcmc[-1]))
        if "temperature" in parameters and not same(*kelvin):
            raise _beyond_reach(fix, "temperature")
        if "pressure" in parameters and fix.number(Gcmc.EXCHANGES) != 0:
            raise _beyond_reach(fix, "pressure")


def _beyond_reach(fix: Gcmc, name: str) -> InputError:
    return fix.command.error(
        f"a swept {name} does not reach a fix gcmc within an if; move it out of the if, or write "
        "a variable there and give its values under `sweep`"
    )


def _following(written: Script, script: Script) -> Script:
    """The script with every temperature that was that of ``fix gcmc`` still equal to it."""
    if not written.gcmc or not script.gcmc:
        return script
    before, now = (each.gcmc[-1].number(Gcmc.TEMPERATURE) for each in (written, script))
    if now is None or same(before, now):
        return script
    added = len(script.commands) - len(written.commands)  # definitions, at the top
    commands = list(script.commands[:added])
    for old, new in zip(written.commands, script.commands[added:], strict=True):
        move = partial(_moved, states=(written.at(old), script.at(new)), before=before, now=now)
        commands.append(new.rewritten(move) or new)
    return Script(tuple(commands), script.after)


def _moved(
    command: ScriptCommand, states: tuple[Variables, Variables], before: float | None, now: float
) -> ScriptCommand:
    """The command at ``now`` wherever it names ``before``, with both states of the variables."""
    was, still = (temperatures_in(command, each) for each in states)
    for place in was:
        if same(was[place], before) and same(still[place], before):
            command = command.with_word(place, f"{now:.12g}")
    return command


def _with(script: Script, name: str, value: Value) -> Script:
    if name in STATE and script.gcmc:
        at = _at_temperature if name == "temperature" else _at_pressure
        return at(script, positive(name, value))
    if name in STATE and script.conditional_gcmc and not script.mentions(name):
        raise _beyond_reach(script.conditional_gcmc[0], name)
    text = ("yes" if value else "no") if isinstance(value, bool) else str(value)
    if re.search(r"""[\n\r"'#$&]""", text) or not text.strip():
        raise InputError(f'LAMMPS would not read "{text}" as it stands; use plain words')
    if script.mentions(name):
        return _with_variable(script, name, text)
    return _with_command(script, name, text)


def _with_variable(script: Script, name: str, text: str) -> Script:
    """Set a variable, which the script may use without defining it."""

    def defines(command: ScriptCommand) -> bool:
        return command.starts("variable", name) and len(command.words) > 3

    definitions = list(filter(defines, script.parts("variable")))
    style = "equal" if any(each.words[2] == "equal" for each in definitions) else "index"
    new = ScriptCommand.of(f'variable {name} {style} "{text}"')
    # Those within an "if" go, so the new one must come first.
    first = () if definitions and all(each in script.commands for each in definitions) else (new,)
    commands = (
        replace(each, words=new.words)
        if defines(each)
        else each.rewritten(lambda part: None if defines(part) else part) or each
        for each in script.commands
    )
    return Script((*first, *commands), script.after)


def _with_command(script: Script, name: str, text: str) -> Script:
    """The value takes the place of the rest of the one command that begins with the name."""
    words = name.split()
    if not words or words[0] in _RESERVED:
        raise InputError(f'isopilot sets "{name}" itself; take it out of the sweep')
    found = script.named(*words)
    if not found:
        variables = [each.words[1] for each in script.named("variable") if len(each.words) > 1]
        known = [*variables, *(each.words[0] for each in script.commands)]
        raise InputError(f'the script has no variable or command "{name}"; {suggest(name, known)}')
    if len(found) > 1:
        raise InputError(f'"{found[0]}" and "{found[1]}" both begin so; add the next word')
    return script.replacing(found[0], replace(found[0], words=(*words, *text.split())))


def _at_temperature(script: Script, kelvin: float) -> Script:
    for fix in script.gcmc:
        script = _set(script, fix.command, Gcmc.TEMPERATURE, kelvin)
    return script


def _at_pressure(script: Script, pascals: float) -> Script:
    """The script at this total pressure. Several fixes keep the ratio of theirs."""
    total = pascals / PASCALS.get(script.units, 1.0)
    fixes = script.exchanging or script.gcmc
    first, *others = fixes
    if not others:
        if place := first.place_of("pressure"):
            return _set(script, first.command, place, total)
        words = (*first.command.words, "pressure", f"{total:.12g}")
        return script.replacing(first.command, replace(first.command, words=words))
    shares = [fix.number("pressure") or 0 for fix in fixes]
    for fix, share in zip(fixes, shares, strict=True):
        place = fix.place_of("pressure")
        if share <= 0 or not place:
            raise fix.command.error(
                "a mixture's composition comes from each fix's pressure keyword; give it a number"
            )
        value = f"{total * share / sum(shares):.12g}"
        script = script.replacing(fix.command, fix.command.with_word(place, value))
    return script


def _set(script: Script, command: ScriptCommand, place: int, value: float) -> Script:
    """Set a word, through its variable if it has one, so that whatever else uses that follows."""
    if name := variable_in(command.words[place]):
        return _with_variable(script, name, f"{value:.12g}")
    return script.replacing(command, command.with_word(place, f"{value:.12g}"))
