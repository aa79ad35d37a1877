"""An input script with its included files in place, cut after the run that is supervised."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from isopilot import InputError
from isopilot_adapters.lammps.commands import UP, ScriptCommand, commands_in
from isopilot_adapters.lammps.variables import Variables

MAKES_BOX = ("read_data", "read_restart", "create_box")
_DEEPEST = 16  # includes within includes, as in LAMMPS

#: The text of a file of the template by its name, or None if there is no such file.
Reader = Callable[[str], str | None]


@dataclass(frozen=True)
class Gcmc:
    """``fix ID group gcmc N X M type seed T mu displace``, then keywords."""

    command: ScriptCommand
    variables: Variables  # where the fix is defined
    GROUP, EVERY, EXCHANGES, TYPE, SEED, TEMPERATURE, MU, KEYWORDS = 2, 4, 5, 7, 8, 9, 10, 12

    @property
    def group(self) -> str:
        """The group whose molecules the fix moves and exchanges."""
        return self.variables.resolve(self.command.words[self.GROUP])

    def place_of(self, keyword: str) -> int | None:
        """Where the value after a keyword is."""
        words = self.command.words[self.KEYWORDS : -1]
        return self.KEYWORDS + words.index(keyword) + 1 if keyword in words else None

    def value_of(self, keyword: str) -> str | None:
        """The word after a keyword, if the fix has that keyword."""
        place = self.place_of(keyword)
        return self.command.words[place] if place else None

    def number(self, which: int | str) -> float | None:
        """The number at a place or after a keyword, if it is there and is known."""
        word = self.command.words[which] if isinstance(which, int) else self.value_of(which)
        return self.variables.number(word or "")


@dataclass(frozen=True)
class Script:
    """The commands up to the run that isopilot supervises, and those ``after`` it, which go.

    That run is the last with a ``fix gcmc``, or else the last. Where a counted loop has several
    runs take turns, the whole loop is supervised, and the commands end with its ``jump``.
    """

    commands: tuple[ScriptCommand, ...]
    after: tuple[ScriptCommand, ...] = ()

    @classmethod
    def parse(cls, text: str, file: str, read: Reader) -> Script:
        """The script in ``text``; ``read`` gives the files that it includes."""
        commands = list(_included(commands_in(text, file), read, 0))
        for fix in (part for command in commands for part in command.parts("fix")):
            if fix.is_fix("gcmc") and len(fix.words) < Gcmc.KEYWORDS:
                raise fix.error("write fix ID group gcmc N X M type seed T mu displace, in full")
        runs = fixes_of_runs(commands)
        if not runs:
            raise InputError('it has no "run" command outside an "if"; add one', file=file)
        open_runs = [at for at, fixes in runs.items() if any(fix.is_fix("gcmc") for fix in fixes)]
        end = max(open_runs or runs)
        whole = cls(tuple(commands))
        around = [loop for loop in loops_in(commands) if end in loop]
        if around and whole._takes_turns(around[0]):
            end = around[0][-1]
        return cls(whole.commands[: end + 1], whole.commands[end + 1 :])

    def named(self, *words: str) -> list[ScriptCommand]:
        """The commands that begin with these words."""
        return [command for command in self.commands if command.starts(*words)]

    def parts(self, *names: str) -> list[ScriptCommand]:
        """The commands with one of these names, even within an ``if``."""
        return [part for command in self.commands for part in command.parts(*names)]

    @cached_property
    def production(self) -> range:
        """The places of the supervised run, or of all the commands of the supervised loop."""
        last = len(self.commands) - 1
        return next(
            (loop for loop in loops_in(self.commands) if last in loop), range(last, last + 1)
        )

    @property
    def is_prepared(self) -> bool:
        """Whether steps are taken before the supervised ones."""
        return any(each.parts("run", "minimize") for each in self.commands[: self.production.start])

    @cached_property
    def fixes(self) -> list[ScriptCommand]:
        """The fixes that act while samples are taken."""
        runs = fixes_of_runs(self.commands)
        return list(dict.fromkeys(fix for at in self.production for fix in runs.get(at, ())))

    @cached_property
    def possible_fixes(self) -> list[tuple[ScriptCommand, Variables]]:
        """The ``fixes`` and those that an ``if`` may add, each with the variables that it finds."""
        unfixed = {
            each.words[-1]: at for at, each in enumerate(self.commands) if each.starts("unfix")
        }
        conditional = [
            (fix, self.at(each))
            for at, each in enumerate(self.commands)
            for fix in (each.parts("fix") if each.starts("if") else ())
            if fix.is_fix("") and unfixed.get(fix.words[1], 0) <= at
        ]
        return [(fix, self.at(fix)) for fix in self.fixes] + conditional

    @cached_property
    def gcmc(self) -> list[Gcmc]:
        """Those of the fixes that are ``fix gcmc``."""
        return [Gcmc(fix, self.at(fix)) for fix in self.fixes if fix.is_fix("gcmc")]

    @property
    def conditional_gcmc(self) -> list[Gcmc]:
        """Each ``fix gcmc`` that an ``if`` may add."""
        added = self.possible_fixes[len(self.fixes) :]
        return [Gcmc(fix, variables) for fix, variables in added if fix.is_fix("gcmc")]

    @property
    def exchanging(self) -> list[Gcmc]:
        """Those of them that insert and delete."""
        return [fix for fix in self.gcmc if fix.number(Gcmc.EXCHANGES) != 0]

    @property
    def units(self) -> str:
        """The style of units."""
        given = [each for each in self.named("units") if len(each.words) > 1]
        return self.expanded(given[-1]).words[1] if given else "lj"

    def at(self, command: ScriptCommand) -> Variables:
        """The variables as one of the script's commands finds them."""
        return self._variables[command]

    def expanded(self, command: ScriptCommand) -> ScriptCommand:
        """One of the script's commands, with the values that are known put in."""
        return replace(command, words=tuple(map(self.at(command).resolve, command.words)))

    def replacing(self, old: ScriptCommand, new: ScriptCommand) -> Script:
        """A copy with one command replaced."""
        return Script(tuple(new if each is old else each for each in self.commands), self.after)

    def mentions(self, variable: str) -> bool:
        """Whether the script defines or uses this variable."""
        used = any(variable in each.variables for each in self.commands)
        return used or any(each.starts("variable", variable) for each in self.parts("variable"))

    def reached(self, names: Iterable[str]) -> set[str]:
        """These variables, and all that their definitions use."""
        found, definitions = set(names), self.parts("variable")
        while more := {
            name
            for each in definitions
            if found.intersection(each.words[1:2])
            for name in each.variables - found
        }:
            found |= more
        return found

    def stepped_by(self, loop: range) -> set[str]:
        """The variables that a loop steps through, and on which the simulation depends."""
        body = [
            part
            for each in (self.commands + self.after)[loop.start : loop.stop]
            for part in each.parts()
        ]
        stepped = {name for each in body if each.starts("next") for name in each.words[1:]}
        used = (
            (each.with_word(Gcmc.SEED, 1) if each.is_fix("gcmc") else each).variables
            for each in body
            if not each.only_prints and not each.starts("variable")
        )
        return stepped & self.reached(name for names in used for name in names)

    def _takes_turns(self, loop: range) -> bool:
        """Whether a loop only repeats runs that have different fixes, such as one for each gas."""
        runs = [fixes for at, fixes in fixes_of_runs(self.commands).items() if at in loop]
        turns = {frozenset(fix for fix in fixes if not fix.only_prints) for fixes in runs}
        body = Script(self.commands[loop.start : loop.stop])
        stepped = {name for each in body.parts("next") for name in each.words[1:]}
        counted = all(self.named("variable", name, "loop") for name in stepped)
        once = body.parts("clear", *MAKES_BOX) or self.stepped_by(loop)
        return len(turns) > 1 and counted and not once

    @cached_property
    def _variables(self) -> dict[ScriptCommand, Variables]:
        commands = self.commands + self.after
        states = accumulate(commands, Variables.after, initial=Variables())
        return dict(zip(commands, states, strict=False))


def loops_in(commands: Sequence[ScriptCommand]) -> list[range]:
    """The places from each ``label`` to a ``jump`` back to it, in the order of the jumps."""
    labels: dict[tuple[str, ...], int] = {(): 0}
    loops = []
    for place, command in enumerate(commands):
        if command.starts("label"):
            labels.setdefault(command.words[1:2], place)
        for jump in command.parts("jump"):
            if jump.words[1:2] == ("SELF",) and jump.words[2:3] in labels:
                loops.append(range(labels[jump.words[2:3]], place + 1))
    return loops


def fixes_of_runs(commands: Sequence[ScriptCommand]) -> dict[int, list[ScriptCommand]]:
    """The fixes in force during each ``run``, by its place."""
    fixes: dict[str, ScriptCommand] = {}
    runs = {}
    for place, command in enumerate(commands):
        if command.is_fix(""):
            fixes[command.words[1]] = command
        elif command.starts("unfix"):
            fixes.pop(command.words[-1], None)
        elif command.starts("clear"):
            fixes.clear()
        elif command.starts("run"):
            runs[place] = list(fixes.values())
    return runs


def _included(
    commands: Iterable[ScriptCommand], read: Reader, depth: int
) -> Iterator[ScriptCommand]:
    for command in commands:
        name = command.words[-1].strip("\"'") if command.starts("include") else "$"
        # A name that is a variable stays one, since it may be swept.
        if "$" not in name and (text := read(name)) is not None:
            if depth >= _DEEPEST:
                raise command.error(f"{name} includes itself; take out this line")
            file = command.file.rpartition("/")[0] + "/" + name.replace(UP, "..")
            yield from _included(commands_in(text, file), read, depth + 1)
        else:
            yield command.rewritten(_within_itself) or command


def _within_itself(command: ScriptCommand) -> ScriptCommand:
    """A jump that names its own file must not leave the script that isopilot writes."""
    own = command.starts("jump") and command.words[1:2] == (Path(command.file).name,)
    return command.with_word(1, "SELF") if own else command
