"""Tells the scripts that 0.1.0 got wrong, so that its points do not pass for right."""

from __future__ import annotations

from isopilot_adapters.lammps.commands import variable_in
from isopilot_adapters.lammps.resume import takes_values
from isopilot_adapters.lammps.script import Gcmc, Script
from isopilot_adapters.lammps.thermostats import same, temperatures_in


def left_a_thermostat(written: Script, script: Script) -> bool:
    """Whether a thermostat stayed behind the variable that gives ``script`` its temperature."""
    pairs = zip(written.gcmc, script.gcmc, strict=False)
    if all(same(*(fix.number(Gcmc.TEMPERATURE) for fix in pair)) for pair in pairs):
        return False
    names = {variable_in(fix.command.words[Gcmc.TEMPERATURE]) for fix in written.gcmc} - {None}
    return bool(names) and any(
        temperatures_in(fix, variables) and not names & written.reached(fix.variables)
        for fix, variables in written.possible_fixes
    )


def changed_on_resuming(script: Script) -> bool:
    """Whether a later segment tuned the Ewald sum, or picked atoms or numbers, from its own box."""
    picked = any(
        each.words[2:3] in (("region",), ("variable",), ("id",), ("molecule",))
        for each in script.parts("group")
    )
    return picked or bool(script.parts("kspace_style")) or takes_values(script)
