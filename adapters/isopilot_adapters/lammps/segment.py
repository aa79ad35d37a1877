"""The script of one launch: its length, seeds, print interval and restart."""

from __future__ import annotations

import random
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from isopilot_adapters.lammps.commands import ScriptCommand
from isopilot_adapters.lammps.log import NAME, PAUSE, PRODUCTION
from isopilot_adapters.lammps.printed import ThermoColumn
from isopilot_adapters.lammps.reservoirs import echo_of, echo_of_masses
from isopilot_adapters.lammps.restart import FILES, FIRST_STEP, SEED_AT, Carried
from isopilot_adapters.lammps.resume import recording_values, resumed
from isopilot_adapters.lammps.script import Gcmc, Script, loops_in
from isopilot_adapters.lammps.variables import Variables

INPUT = "in.isopilot"
ARGUMENTS = ("-in", INPUT, "-log", NAME, "-screen", "none", "-nocite")
_MOST_STEPS = 2**31 - 1
_LARGEST_SEED = 899_999_999  # the most that Marsaglia's generator in LAMMPS takes
_CYCLES_A_CHECKPOINT = 50
_STEPS_A_CHECKPOINT = 5000  # or fewer cycles, if they are long
_REPLACED = ("log", "restart", "timer")
#: The keywords of thermo_modify that change more than the look of the log.
_KEPT_SETTINGS = ("norm", "temp", "press", "lost", "lost/bond", "triclinic/general")
#: A formula may use a word on the right only if the thermo style has the keyword on the left.
_NEEDED = {
    "temp": r"temp|ke|etotal|econserve|enthalpy",
    "press": r"press|enthalpy|p[xyz]{2}",
    "pe": r"pe|etotal|econserve|enthalpy|e(vdwl|coul|pair|bond|angle|dihed|imp|mol|long)",
}


@dataclass(frozen=True)
class SegmentScript:
    """Turns a script into one that prints a row after each cycle of ``steps``."""

    script: Script
    printed: Sequence[ThermoColumn]
    steps: int

    def text(self, seed: int, cycles: int, carried: Carried | None = None, ewald: str = "") -> str:
        """The whole script. With ``carried`` it begins from the restart file."""
        commands = self.preparation(seed, carried)
        if all(" pre no" not in str(each) for each in commands):  # else no fix may be added
            commands = [line for each in commands for line in _showing_progress(each)]
        return "\n".join([*map(str, commands), *self.production(seed, cycles, ewald), ""])

    def preparation(self, seed: int, carried: Carried | None) -> list[ScriptCommand]:
        """All that comes before the supervised run or loop."""
        commands = (
            resumed(self.script, carried.values) if carried else recording_values(self.script)
        )
        new_seed = partial(random.Random(seed).randint, 1, _LARGEST_SEED)
        return list(_own_commands(commands, new_seed))

    def production(self, seed: int, cycles: int, ewald: str) -> Iterator[str]:
        """The supervised run or loop, with the Ewald sum fixed by the command ``ewald``."""
        if ewald:
            yield ewald
        yield echo_of_masses(self.script)
        yield f'print "$(step)" file {FIRST_STEP} screen no'
        steps = self.steps
        interval = min(cycles, _CYCLES_A_CHECKPOINT, max(_STEPS_A_CHECKPOINT // steps, 1))
        if len(self.script.production) > 1:
            yield from self._loop(seed, cycles, interval)
        else:
            length = min(cycles, _MOST_STEPS // steps) * steps
            yield from self._thermo(steps)
            yield f"restart {interval * steps} {FILES[0]} {FILES[1]}"
            yield f'print "{PRODUCTION}"'
            run = f"run $(step-step%{steps}+{length}) upto"
            yield " ".join([run, *_run_keywords(self.script.commands[-1])])
        yield f"write_restart {FILES[2]} noinit"  # with no charges left, Ewald's init would fail

    def _loop(self, seed: int, cycles: int, interval: int) -> Iterator[str]:
        """A cycle is one pass. Each makes its fixes anew, so each needs new seeds."""
        script = self.script
        body = [script.commands[place] for place in script.production]
        last_run = [each for each in body if each.starts("run")][-1]
        fresh = f"$(floor(random(1,{_LARGEST_SEED},{seed % _LARGEST_SEED + 1})))"
        yield from (f"variable isopilot_cycle loop {cycles}", "label isopilot_top")
        for command in body:
            if command is last_run:
                yield from (*self._thermo(0), f'print "{PRODUCTION}"')
                yield from (str(command), f'print "{PAUSE}"')
            elif not command.parts("jump", "next", "quit"):
                yield from map(str, _own_commands([command], lambda: fresh))
        for number, name in enumerate(FILES[:2], 1):
            due = f"$(v_isopilot_cycle%{2 * interval}) == {number % 2 * interval}"
            yield f'if "{due}" then "write_restart {name} noinit"'
        yield from ("next isopilot_cycle", "jump SELF isopilot_top")

    def _thermo(self, every: int) -> Iterator[str]:
        keywords = []
        for number, each in enumerate(self.printed):
            if each.formula:
                yield f"variable isopilot_{number} equal {each.formula}"
            keywords.append(each.keyword or f"v_isopilot_{number}")
        yield f"thermo_style custom step {' '.join([*keywords, *needed_keywords(self.script)])}"
        yield from _settings(self.script.commands)
        yield "thermo_modify flush yes line one format float %.14g"  # else a kill cuts a number
        yield f"thermo {every}"


def needed_keywords(script: Script) -> list[str]:
    """The thermo keywords that are printed only for the sake of the script's formulas."""
    formulas = [
        str(each) for each in script.commands if each.parts("variable") or "$(" in str(each)
    ]
    text = " ".join(
        each.split(" ", 2)[-1] if each.startswith("variable") else each for each in formulas
    )
    return [
        keyword for keyword, words in _NEEDED.items() if re.search(rf"(?<![{{\w])({words})\b", text)
    ]


def steps_of_a_pass(script: Script) -> int:
    """The steps in one pass of the supervised loop."""
    body = [script.commands[place] for place in script.production]
    steps = 0
    for place, command in enumerate(body):
        nested = any(place == loop[-1] for loop in loops_in(body[:-1]))
        if nested or command.parts("run", "minimize", "reset_timestep"):
            plain = command.starts("run") and len(command.words) > 1 and "upto" not in command.words
            length = script.at(command).number(command.words[1]) if plain else None
            if not length:
                raise command.error(
                    "a pass of this loop is a cycle, and so must have a fixed number of steps; "
                    "leave in it only runs of a given length"
                )
            steps += int(length)
    return steps


def _own_commands(
    commands: Iterable[ScriptCommand], new_seed: Callable[[], object]
) -> Iterator[ScriptCommand]:
    """The commands with isopilot's seeds, and an echo of the state that each ``fix gcmc`` gets."""
    for command in commands:
        if command.is_fix("gcmc"):
            yield echo_of(Gcmc(command, Variables()))
        if kept := command.rewritten(partial(_own, new_seed=new_seed)):
            yield kept


def _own(command: ScriptCommand, new_seed: Callable[[], object]) -> ScriptCommand | None:
    """The command with isopilot's seed; none, if isopilot gives that command itself."""
    place = SEED_AT.get(command.words[3]) if command.is_fix("") else None
    if command.starts("velocity") and command.words[2:3] == ("create",):
        place = 4
    if command.words[0] in _REPLACED:
        return None
    return command.with_word(place, new_seed()) if place else command


def _showing_progress(command: ScriptCommand) -> list[ScriptCommand]:
    """A preparing run gives no samples, so it makes a file grow to show that it is at work."""
    if not command.starts("run"):
        return [command]
    fix = "fix isopilot_progress all print 20 . append isopilot.progress screen no"
    return [ScriptCommand.of(fix), command, ScriptCommand.of("unfix isopilot_progress")]


def _settings(commands: Sequence[ScriptCommand]) -> list[str]:
    """The user's ``thermo_modify``, which a new ``thermo_style`` undoes."""
    lines: list[str] = []
    for command in commands:
        if command.starts("thermo_style"):
            lines.clear()
        elif command.starts("thermo_modify"):
            pairs = (pair for pair in pairwise(command.words[1:]) if pair[0] in _KEPT_SETTINGS)
            lines += [f"thermo_modify {key} {value}" for key, value in pairs]
    return lines


def _run_keywords(run: ScriptCommand) -> list[str]:
    """The keywords of a ``run`` command that do not bear on its length."""
    words = list(run.words[2:])
    every = words.index("every") if "every" in words else len(words)
    post = words[words.index("post") :][:2] if "post" in words[:every] else []
    return [*post, *words[every:]]
