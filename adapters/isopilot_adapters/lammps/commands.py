"""The commands of an input script, as LAMMPS splits them into words."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from isopilot import InputError, Notice

_IMMEDIATE = r"\$\( (?: [^()] | \( (?: [^()] | \([^()]*\) )* \) )* \)"
_WORD = re.compile(
    rf"""(?: \"\"\".*?\"\"\" | "[^"]*" | '[^']*' | {_IMMEDIATE} | [^\s#] )+ | \#.*""",
    re.VERBOSE | re.DOTALL,
)
#: ``${name}``, ``$x`` or ``$(formula)``: LAMMPS puts in its value before it reads the command.
REFERENCE = re.compile(rf"\$\{{(\w+)\}} | \$(\w) | {_IMMEDIATE}", re.VERBOSE)
_NAME = re.compile(r"\$\{(\w+)\}|\$(\w)|\bv_(\w+)")
_PRINTS = (
    *("thermo", "thermo_style", "restart", "log", "echo", "print", "info", "dump", "dump_modify"),
    *("undump", "write_data", "write_dump", "write_restart", "write_coeff"),
)
#: It stands for ".." in a script's paths, so that a copy of the template holds those files too.
UP = "isopilot.up"
_NOTHING = "label isopilot_nothing"  # an "if" needs a command in each branch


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

    @property
    def only_prints(self) -> bool:
        """Whether the command gives output, and changes nothing that is simulated."""
        return self.words[0] in _PRINTS or self.is_fix("ave/", "print")

    @property
    def variables(self) -> set[str]:
        """The names of the variables that the command uses."""
        return {"".join(names) for names in _NAME.findall(str(self))}

    def with_word(self, index: int, word: object) -> ScriptCommand:
        """A copy with one word replaced."""
        return replace(self, words=(*self.words[:index], str(word), *self.words[index + 1 :]))

    def parts(self, *names: str) -> list[ScriptCommand]:
        """The command, or those in the branches of an ``if``; only those of ``names``, if given."""
        if self.starts("if"):
            return [part for branch in self._branches().values() for part in branch.parts(*names)]
        return [self] if not names or self.words[0] in names else []

    def rewritten(
        self, change: Callable[[ScriptCommand], ScriptCommand | None]
    ) -> ScriptCommand | None:
        """The command after ``change``, which reaches into an ``if``. None is no command."""
        if not self.starts("if"):
            return change(self)
        command = self
        for index, branch in self._branches().items():
            if (new := branch.rewritten(change)) is not branch:
                quote = '"""' if self.words[index].startswith('"""') else self.words[index][0]
                quote = quote if quote[0] in "\"'" else '"'
                command = command.with_word(index, f"{quote}{new or _NOTHING}{quote}")
        return command

    def error(self, message: str) -> InputError:
        """An error that names this command's file and line."""
        return InputError(message, file=self.file or None, line=self.line)

    def notice(self, flag: str, message: str, *, refuses: bool = False) -> Notice:
        """A notice that names this command's file and line."""
        return Notice(flag, message, file=self.file or None, line=self.line, refuses=refuses)

    def _branches(self) -> dict[int, ScriptCommand]:
        found = {}
        for index, word in enumerate(self.words):
            is_command = word not in ("then", "else", "elif") and self.words[index - 1] != "elif"
            if index > 2 and is_command and (words := _words(unquoted(word))):
                found[index] = replace(self, words=words)
        return found


def unquoted(word: str) -> str:
    """A word without the quotes around it."""
    quote = '"""' if word.startswith('"""') else word[:1]
    return word.removeprefix(quote).removesuffix(quote) if quote in ('"""', '"', "'") else word


def variable_in(word: str) -> str | None:
    """The variable's name, if the word is a variable and nothing else."""
    found = REFERENCE.fullmatch(word)
    return found and (found[1] or found[2])


def commands_in(text: str, file: str) -> Iterator[ScriptCommand]:
    """The commands of one file, with continued lines joined and comments left out."""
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
