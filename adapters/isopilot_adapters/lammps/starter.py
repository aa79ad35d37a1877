"""The keys of a campaign file that restate a script's own state, for ``init``."""

from __future__ import annotations

from contextlib import suppress

from isopilot import Value
from isopilot_adapters.lammps.commands import variable_in
from isopilot_adapters.lammps.script import Gcmc, Script, loops_in

_PRESSURE_UNITS = {"real": "atm", "metal": "bar"}


def restated(script: Script) -> dict[str, object]:
    """The script's temperature and pressure, and the values that its loops step through."""
    sweep = _stepped(script)
    keys: dict[str, object] = {}
    fixes = [] if script.conditional_gcmc else script.exchanging
    for name, which, unit in (
        ("temperature", Gcmc.TEMPERATURE, "K"),
        ("pressure", "pressure", _PRESSURE_UNITS.get(script.units)),
    ):
        words = [
            f.command.words[which] if isinstance(which, int) else f.value_of(which) for f in fixes
        ]
        numbers = [number for fix in fixes if (number := fix.number(which))]
        if not fixes or len(numbers) < len(fixes) or (unit == "K" and len(set(numbers)) > 1):
            continue
        variable = variable_in(words[0] or "") if len(fixes) == 1 else None
        values: list[Value]
        if variable and variable in sweep:
            values = [float(each) for each in sweep.pop(variable)]
        elif any(script.reached(fix.command.variables) & {*sweep} for fix in fixes):
            continue
        else:
            values = [numbers[0] if unit == "K" else sum(numbers)]
        if script.units == "lj":
            sweep[name] = values
        elif unit:
            keys[f"{name}s"] = [f"{value:.12g} {unit}" for value in values]
    return keys | ({"sweep": sweep} if sweep else {})


def _stepped(script: Script) -> dict[str, list[Value]]:
    """The values of the variable that each loop around the supervised run steps through."""
    end = len(script.commands) - 1
    found: dict[str, list[Value]] = {}
    for loop in loops_in(script.commands + script.after):
        names = script.stepped_by(loop) if end in loop else set()
        # Several that step together are no grid.
        for definition in script.named("variable", *names)[:1] if len(names) == 1 else ():
            _, name, style, *words = script.expanded(definition).words
            if style == "loop" and (ends := [int(w) for w in words if w.isdigit()]):
                words = [str(n) for n in range(ends[0] if ends[1:] else 1, ends[-1] + 1)]
            found[name] = [_plain(word) for word in words]
    return found


def _plain(word: str) -> Value:
    """A word as a number, if that is printed as the same word: it may be part of a file's name."""
    for kind in (int, float):
        with suppress(ValueError):
            if str(kind(word)) == word:
                return kind(word)
    return word
