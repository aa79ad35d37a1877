"""An input script as a list of commands, with its included files in place."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from isopilot import InputError

_WORD = re.compile(
    r"""(?: \"\"\".*?\"\"\" | "[^"]*" | '[^']*'
          | \$\( (?: [^()] | \( (?: [^()] | \([^()]*\) )* \) )* \)
          | [^\s#] )+ | \#.*""",
    re.VERBOSE | re.DOTALL,
)
_REFERENCE = re.compile(r"\$\{(\w+)\}|\$(\w)")
_DEEPEST = 16  # includes within includes, as in LAMMPS

#: The text of a file of the template by its name, or None if there is no such file.
Reader = Callable[[str], str | None]


@dataclass(frozen=True, eq=False)
class ScriptCommand:
    """One command of a script, and the place where it stands."""

    words: tuple[str, ...]  # as written, with their quotes and variables
    file: str = ""
    line: int | None = None

    @classmethod
    def of(cls, text: str) -> ScriptCommand:
        """The command that ``text`` spells."""
        return cls(_words(text))

    def __str__(self) -> str:
        return " ".join(self.words)

    def starts(self, *words: str) -> bool:
        """Whether the command begins with these words."""
        return self.words[: len(words)] == words

    def is_fix(self, *styles: str) -> bool:
        """Whether this is a fix whose style begins with one of ``styles``."""
        return self.starts("fix") and len(self.words) > 3 and self.words[3].startswith(styles)

    def with_word(self, index: int, word: object) -> ScriptCommand:
        """A copy with one word replaced."""
        return replace(self, words=(*self.words[:index], str(word), *self.words[index + 1 :]))

    def error(self, message: str) -> InputError:
        """An error that names this command's file and line."""
        return InputError(message, file=self.file or None, line=self.line)


@dataclass(frozen=True)
class Gcmc:
    """``fix ID group gcmc N X M type seed T mu displace``, then keywords."""

    command: ScriptCommand
    EVERY, TYPE, SEED, TEMPERATURE, KEYWORDS = 4, 7, 8, 9, 12

    def place_of(self, keyword: str) -> int | None:
        """Where the value after a keyword is."""
        words = self.command.words[self.KEYWORDS : -1]
        return self.KEYWORDS + words.index(keyword) + 1 if keyword in words else None

    def value_of(self, keyword: str) -> str | None:
        """The word after a keyword, if the fix has that keyword."""
        place = self.place_of(keyword)
        return self.command.words[place] if place else None


@dataclass(frozen=True)
class Script:
    """The commands up to the last ``run``, which is the one that isopilot supervises."""

    commands: tuple[ScriptCommand, ...]

    @classmethod
    def parse(cls, text: str, file: str, read: Reader) -> Script:
        """The script in ``text``; ``read`` gives the files that it includes."""
        commands: list[ScriptCommand] = []
        _include(commands, _commands(text, file), read, 0)
        runs = [index for index, command in enumerate(commands) if command.starts("run")]
        if not runs:
            raise InputError('it has no "run" command outside an "if"; add one', file=file)
        script = cls(tuple(commands[: runs[-1] + 1]))
        for fix in script.commands:
            if fix.is_fix("gcmc") and len(fix.words) < Gcmc.KEYWORDS:
                raise fix.error("write fix ID group gcmc N X M type seed T mu displace, in full")
        return script

    def named(self, *words: str) -> list[ScriptCommand]:
        """The commands that begin with these words."""
        return [command for command in self.commands if command.starts(*words)]

    @property
    def gcmc(self) -> list[Gcmc]:
        """The fixes that are in force during the last run."""
        fixes: dict[str, ScriptCommand] = {}
        for command in self.commands:
            if command.is_fix("gcmc"):
                fixes[command.words[1]] = command
            elif command.starts("unfix"):
                fixes.pop(command.words[-1], None)
        return [Gcmc(command) for command in fixes.values()]

    def replacing(self, old: ScriptCommand, new: ScriptCommand) -> Script:
        """A copy with one command replaced."""
        return Script(tuple(new if each is old else each for each in self.commands))

    def setting(self, name: str) -> str:
        """The value of a command such as ``units``, if it is there."""
        given = [each.words[1] for each in self.named(name) if len(each.words) > 1]
        return self.resolve(given[-1]) if given else ""

    def resolve(self, word: str) -> str:
        """A word without its quotes, and with the values of the variables that are known."""
        return _resolve(word, self.commands)

    def number(self, word: str) -> float | None:
        """The value of a word, unless only LAMMPS can work it out."""
        try:
            return float(self.resolve(word))
        except ValueError:
            return None

    def mentions(self, variable: str) -> bool:
        """Whether the script defines or uses this variable."""
        names = (a or b for each in self.commands for a, b in _REFERENCE.findall(str(each)))
        return bool(self.named("variable", variable)) or variable in names


def variable_in(word: str) -> str | None:
    """The variable's name, if the word is a variable and nothing else."""
    found = _REFERENCE.fullmatch(word)
    return found and (found[1] or found[2])


def _resolve(word: str, commands: Sequence[ScriptCommand], depth: int = 0) -> str:
    def value(reference: re.Match[str]) -> str:
        name = reference[1] or reference[2]
        given = [c.words for c in commands if c.starts("variable", name) and len(c.words) > 3]
        if not given or depth > _DEEPEST or given[0][2] not in ("index", "string", "equal"):
            return reference[0]
        words = given[0] if given[0][2] == "index" else given[-1]  # an index cannot be redefined
        return _resolve(words[3], commands, depth + 1)

    return _REFERENCE.sub(value, word).strip("\"'")


def _include(
    commands: list[ScriptCommand], more: Iterator[ScriptCommand], read: Reader, depth: int
) -> None:
    for command in more:
        name = _resolve(command.words[-1], commands) if command.starts("include") else ""
        # A name that is a variable stays one, since it may be swept.
        if name and "$" not in command.words[-1] and (text := read(name)) is not None:
            if depth >= _DEEPEST:
                raise command.error(f"{name} includes itself; take out this line")
            file = command.file.rpartition("/")[0] + "/" + name
            _include(commands, _commands(text, file), read, depth + 1)
        else:
            commands.append(command)


def _commands(text: str, file: str) -> Iterator[ScriptCommand]:
    pending, first = "", 1
    for number, line in enumerate([*text.split("\n"), ""], 1):
        pending += line
        if pending.rstrip().endswith("&"):
            pending = pending.rstrip()[:-1]
        elif pending.count('"""') % 2:
            pending += "\n"
        else:
            if words := _words(pending):
                yield ScriptCommand(words, file, first)
            pending, first = "", number + 1


def _words(text: str) -> tuple[str, ...]:
    return tuple(word for word in _WORD.findall(text) if not word.startswith("#"))
