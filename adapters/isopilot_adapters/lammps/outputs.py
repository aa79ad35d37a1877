"""The files that a script asks LAMMPS to write."""

from __future__ import annotations

import glob
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from isopilot_adapters.lammps.commands import REFERENCE, ScriptCommand
from isopilot_adapters.lammps.script import Script

_FILE_AT = {"dump": 5, "write_dump": 3, "write_data": 1, "write_restart": 1, "write_coeff": 1}
_FILE_OF_FIX = {"reaxff/bonds": 5, "reax/c/bonds": 5, "reaxff/species": 7, "reax/c/species": 7}


def written_by(script: Script, commands: Iterable[ScriptCommand]) -> list[str]:
    """A glob for each file that some of a script's commands write."""
    stepped = {name for each in script.commands + script.after for name in _stepped(each)}
    globs = []
    for command in commands:
        for word in (word for part in command.parts() for word in _files(part)):
            varying = REFERENCE.sub(
                lambda found: "*" if (found[1] or found[2]) in stepped else found[0], word
            )
            name = REFERENCE.sub("*", script.at(command).resolve(varying))
            globs.append("*".join(map(glob.escape, re.split(r"[*%]+", name.removeprefix("./")))))
    return list(dict.fromkeys(globs))


def _stepped(command: ScriptCommand) -> list[str]:
    return [name for each in command.parts("next") for name in each.words[1:]]


def _files(command: ScriptCommand) -> Iterator[str]:
    words = command.words
    place = _FILE_OF_FIX.get(words[3]) if command.is_fix("") else _FILE_AT.get(words[0])
    if place:
        yield from words[place : place + 1]
    elif command.starts("restart") or command.starts("log"):
        yield from (word for word in words[1 + command.starts("restart") :][:2] if word != "append")
    elif command.starts("print") or command.is_fix("ave/", "print"):
        yield from (name for key, name in pairwise(words) if key in ("file", "append"))
