"""Tells the scripts that 0.1.0 got wrong, so that its points do not pass for right."""

from __future__ import annotations

from isopilot_adapters.lammps.commands import variable_in
from isopilot_adapters.lammps.script import Gcmc, Script
from isopilot_adapters.lammps.thermostats import temperatures_in


def of_goal(script: Script) -> str | None:
    """A mark for ``Engine.goal``, where the samples were right and the host's mass was not."""
    return "toff" if any("toff" in each.words for each in script.named("molecule")) else None


def of_physics(script: Script) -> dict[str, str]:
    """A mark for ``Engine.physics``, where a thermostat stayed behind a swept temperature."""
    names = {variable_in(fix.command.words[Gcmc.TEMPERATURE]) for fix in script.gcmc} - {None}
    stayed = any(
        temperatures_in(fix, variables) and not names & script.reached(fix.variables)
        for fix, variables in script.possible_fixes
    )
    return {"thermostats": "follow"} if names and stayed else {}
