"""What in a script would spoil a result, or would be lost without a word."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from isopilot import Notice
from isopilot_adapters.lammps.outputs import written_by
from isopilot_adapters.lammps.script import MAKES_BOX, Gcmc, Script, loops_in
from isopilot_adapters.lammps.thermostats import pressures_in, same, temperatures_in
from isopilot_adapters.lammps.trial import Trial


def of_script(script: Script) -> Iterator[Notice]:
    """The doubts that hold at every point."""
    for command in script.named("pair_modify") if script.exchanging else ():
        if " tail yes" in str(command):
            message = "fix gcmc leaves the tail correction out of its deletions, which biases N"
            yield command.notice("biased_exchanges", message)
    for fix in script.exchanging:
        if fix.value_of("max") or (fix.number("min") or 0) > 0:
            message = "min and max keep N within limits, which biases it if it reaches one"
            yield fix.command.notice("biased_exchanges", message)
    for fix in script.conditional_gcmc:
        message = "the gas of a fix gcmc within an if is not counted; move it out of the if"
        yield fix.command.notice("", message)
    molecular = [fix for fix in script.gcmc if fix.value_of("mol")]
    for fix in molecular[:1] if script.exchanging else ():
        yield fix.command.notice(
            "",
            "fix gcmc does not insert molecules in uniform orientations, which biases N in "
            "anisotropic pores; a campaign's own frameworks and gases are corrected for it",
        )
    uncorrected = any(not fix.value_of("intra_energy") for fix in molecular)
    for command in script.named("neigh_modify"):
        if uncorrected and script.named("kspace_style") and "exclude molecule" in str(command):
            yield command.notice(
                "false_intramolecular_energy",
                "with kspace, excluded pairs leave each molecule with a large false energy; "
                "take this out, and give the molecule file Bonds",
                refuses=True,
            )
    for jump in script.parts("jump"):
        if jump.words[1:2] != ("SELF",):
            yield jump.notice(
                "", "isopilot cannot follow a jump to another file; use include", refuses=True
            )
    yield from _left_out(script)


def of_point(written: Script, script: Script) -> Iterator[Notice]:
    """The doubts about a script with one point's values, which was ``written`` with others."""
    yield from _thermostats(script)
    yield from _barostats(written, script)
    yield from _loops(script)
    for before, fix in zip(written.gcmc, script.gcmc, strict=False):
        coefficient = fix.number("fugacity_coeff")
        stayed = coefficient != 1 and same(coefficient, before.number("fugacity_coeff"))
        moved = not all(
            same(fix.number(at), before.number(at)) for at in (Gcmc.TEMPERATURE, "pressure")
        )
        if stayed and moved and fix.value_of("pressure"):
            yield fix.command.notice(
                "stale_value",
                f"fugacity_coeff {coefficient:g} belongs to the script's own state, and stays "
                "at the others; make it a formula of the state, or sweep fugacities without it",
            )


def of_trial(script: Script, trial: Trial, sizes: Mapping[str, int]) -> Iterator[Notice]:
    """The doubts that a trial raised. ``sizes`` has the atoms of a molecule of each gas."""
    if trial.obstacle:
        yield script.parts(*MAKES_BOX)[0].notice(
            "cannot_continue",
            f"a restart file cannot take the place of this, so no run could be continued: "
            f"{trial.obstacle}; give all styles and coefficients in the script, after this line",
            refuses=True,
        )
    kinds = {(fix.group, fix.number(Gcmc.TYPE), fix.value_of("mol")) for fix in script.exchanging}
    for fix in script.exchanging:
        shared = sum(kind[0] == fix.group for kind in kinds) > 1
        if shared or fix.group in trial.strangers_in(sizes):
            yield fix.command.notice(
                "mixed_gas_group",
                f"the group {fix.group} holds other atoms than the gas, which fix gcmc takes for "
                "gas; give the gas a group of its own",
                refuses=True,
            )


def _thermostats(script: Script) -> Iterator[Notice]:
    kelvin = script.exchanging[-1].number(Gcmc.TEMPERATURE) if script.exchanging else None
    for fix, variables in script.possible_fixes if kelvin else ():
        others = [t for t in temperatures_in(fix, variables).values() if t and not same(t, kelvin)]
        if others:
            yield fix.notice(
                "two_temperatures",
                f"this fix is at {others[0]:g} and fix gcmc is not, so the run has no one "
                "temperature; write one variable, such as ${T}, in both",
                refuses=True,
            )


def _barostats(written: Script, script: Script) -> Iterator[Notice]:
    before, now = (
        sum(fix.number("pressure") or 0 for fix in each.exchanging) for each in (written, script)
    )
    for fix, variables in script.possible_fixes if before and not same(before, now) else ():
        if any(same(each, before) for each in pressures_in(fix, variables)):
            yield fix.notice(
                "stale_value",
                f"this barostat stays at {before:g}, the script's own pressure, while the gas is "
                "swept; write one variable, such as ${P}, here and in fix gcmc",
            )


def _loops(script: Script) -> Iterator[Notice]:
    commands, end = script.commands + script.after, len(script.commands) - 1
    for loop in (each for each in loops_in(commands) if end in each and end < each[-1]):
        for name in sorted(script.stepped_by(loop)):
            values = [each.words[2:] for each in script.named("variable", name)]
            if not values or values[0][0] != "index" or len(values[0]) > 2:
                yield commands[loop[-1]].notice(
                    "loop_cut_short",
                    f"this loop steps through {name}, and a point would run only its first value; "
                    f"give the values as `sweep: {{{name}: [...]}}`",
                    refuses=True,
                )


def _left_out(script: Script) -> Iterator[Notice]:
    replaced = [each for each in script.commands if each.words[0] in ("restart", "log")]
    for command in replaced[:1]:
        names = ", ".join(written_by(script, replaced))
        yield command.notice(
            "",
            f"isopilot names the log and the restart files itself, and writes no {names}; "
            "`keep_output: true` keeps its own",
        )
    lost = [
        each
        for each in script.after
        if each.parts("run", "minimize", "print", "shell", "python") or written_by(script, [each])
    ]
    if lost:
        files = written_by(script, lost)
        yield lost[0].notice(
            "",
            "the commands after the supervised run are left out"
            + (f", and so is their output: {', '.join(files)}" if files else "")
            + "; `keep_output: true` keeps restart files, from which you can run them",
        )
