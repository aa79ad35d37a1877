"""The user's folder: which file is the script, and which files it reads."""

from __future__ import annotations

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from isopilot import InputError, read_text
from isopilot_adapters.external import Template, file_digest
from isopilot_adapters.lammps.commands import UP, ScriptCommand
from isopilot_adapters.lammps.outputs import written_by
from isopilot_adapters.lammps.script import MAKES_BOX, Reader, Script

_OUTPUTS = ("log.*", "*.lammpstrj", "dump.*", "*.dump", "*.dcd")
_SCRIPT = re.compile(r"in[._].*|.*\.(in|lmp|lammps)")
_PARENT = re.compile(r"(?<![^\s\"'/])(?<!\w/)\.\.(?=/)")
_LARGEST_SCRIPT = 16 << 20  # bytes
_COSMETIC = ("thermo", "thermo_style", "restart", "log", "echo", "print")
_FILE_AT = {"read_data": 1, "read_restart": 1, "read_dump": 1, "include": 1, "molecule": 2}


@dataclass(frozen=True)
class ScriptTemplate:
    """A user's folder of LAMMPS input, and the script in it that is to be run."""

    template: Template
    name: str  # of the script
    script: Script
    read: Reader

    @classmethod
    def open(cls, folder: Path, name: str | None) -> ScriptTemplate:
        """The folder with the script ``name``, or else with the one that is plainly meant."""
        names = [name] if name else scripts_in(folder)
        if len(names) != 1:
            holds = f"scripts {', '.join(names[:6])}" if names else "no in.* or *.in that runs"
            raise InputError(
                f"the template {folder} has {holds}; name the one to run as `script`",
                key=("engine", "template"),
            )
        Template.open(folder, needs=names, outputs=_OUTPUTS)
        texts: dict[str, str | None] = {}

        def read(name: str) -> str | None:
            if name not in texts:
                texts[name] = _read(folder, name)
            return texts[name]

        script = _parse(folder, names[0], read)
        if not script.parts(*MAKES_BOX):
            raise InputError(
                "it has no read_data, read_restart or create_box; add one, or if it is in an "
                "included file, put that in the template and write its name with no variable",
                file=folder / names[0],
            )
        if absent := _absent(script, folder):
            command, file = absent[0]
            raise command.error(
                f"{file.replace(UP, '..')} is not among the template's inputs; put it there, or "
                "correct its path"
            )
        # What the script reads is input, whatever it is called.
        named = [*_named_files(script), *(Path(each).as_posix() for each in texts if UP in each)]
        found = {each: path for each in named if (path := _located(folder.absolute(), each))}
        needs = [*names, *(each for each in found if (folder / each).is_file())]
        outside = {each: path for each, path in found.items() if each not in needs}
        template = Template.open(folder, needs=needs, outputs=_OUTPUTS).including(outside)
        return cls(template, names[0], script, read)

    def lay_out(self, script: Script, into: Path) -> None:
        """Copy the files, and make the folders that ``script`` writes to, as a job script would."""
        self.template.copy(into)
        for folder in {Path(each).parent for each in written_by(script, script.commands)}:
            if not re.search(r"^/|[*\[]|\.\.", folder.as_posix()):
                with suppress(OSError):  # LAMMPS will say which file it cannot open
                    (into / folder).mkdir(parents=True, exist_ok=True)

    def digest(self, *, essential: bool = False) -> dict[str, str]:
        """The hash of each file. The script's leaves out comments, its length and its printing.

        The ``essential`` files are those that a run by hand in the folder does not write.
        """
        script = self.script
        kept = [each for each in script.commands[:-1] if each.words[0] not in _COSMETIC]
        every = str(script.commands[-1]).partition(" every ")[2]
        text = "\n".join([*map(str, kept), every]).replace(UP, "..")
        without = {self.name, *(Path(each.file).name for each in script.commands)}
        if essential:
            globs = [
                each for each in written_by(script, script.commands + script.after) if each != "*"
            ]
            written = {n for n in self.template.files if any(fnmatchcase(n, g) for g in globs)}
            if not any("$" in name for name in _named_files(script)):
                without |= written - {*_named_files(script)}
        others = self.template.digest(without=[*without])
        others |= {str(path): file_digest(path) for path in files_in_place(script)}
        return {**others, "script": hashlib.sha256(text.encode()).hexdigest()}


def scripts_in(folder: Path, *, surely: bool = False) -> list[str]:
    """The files that may be the script to run. It is one, unless the folder leaves it open.

    With ``surely``, a name alone is not enough: other engines have files called so.
    """
    files = Template.open(folder, outputs=_OUTPUTS).files
    usual = [name for name in files if _SCRIPT.fullmatch(name) and not name.endswith(".md")]
    others = (name for name in files if "/" not in name)
    if len(usual) == 1 and _rank(folder, usual[0])[0]:
        return usual
    found = (
        [name for name in usual if _is_script(folder, name, rb"run\s")]
        or [
            name for name in others if _is_script(folder, name, rb"run\s", rb"(units|pair_style)\s")
        ]
        or (usual if len(usual) == 1 and not surely else [])
    )
    if len(found) > 1:
        ranks = {name: _rank(folder, name) for name in found}
        found = [name for name in found if ranks[name] == max(ranks.values())]
    return found


def _is_script(folder: Path, name: str, *starts: bytes) -> bool:
    """Whether a file is no log, and has a line that begins with each of these."""
    path = folder / name
    text = path.read_bytes() if path.stat().st_size <= _LARGEST_SCRIPT else b""
    has_all = all(re.search(rb"(?m)^[ \t]*" + start, text) for start in starts)
    return has_all and not text.startswith(b"LAMMPS (")


def _rank(folder: Path, name: str) -> tuple[bool, bool, bool]:
    """Of several scripts, the best is whole, has ``fix gcmc``, and finds its files."""
    with suppress(InputError):
        script = _parse(folder, name, partial(_read, folder))
        return bool(script.parts(*MAKES_BOX)), bool(script.gcmc), not _absent(script, folder)
    return False, False, False


def _parse(folder: Path, name: str, read: Reader) -> Script:
    text = read_text(folder / name, limit=_LARGEST_SCRIPT)
    return Script.parse(_PARENT.sub(UP, text), str(folder / name), read)


def _read(folder: Path, name: str) -> str | None:
    path = _located(folder, name)
    return _PARENT.sub(UP, read_text(path)) if path else None


def _located(folder: Path, name: str) -> Path | None:
    """The file that a relative path names: within a copy, or from the user's own folder."""
    if Path(name).is_absolute() or ".." in Path(name).parts:
        return None
    with suppress(OSError):  # a word may be too long for a name
        return next(filter(Path.is_file, (folder / name, folder / name.replace(UP, ".."))), None)
    return None


def files_in_place(script: Script) -> list[Path]:
    """The files that the script reads by their absolute paths."""
    paths = map(Path, dict.fromkeys(_named_files(script)))
    return [path for path in paths if path.is_absolute() and path.is_file()]


def _named_files(script: Script) -> list[str]:
    """The words that may name a file which the script reads."""
    return [
        Path(script.at(command).resolve(word)).as_posix()
        for command in script.commands
        for part in command.parts(*_FILE_AT, "pair_coeff", "pair_style")
        for word in part.words[1:]
    ]


def _absent(script: Script, folder: Path) -> list[tuple[ScriptCommand, str]]:
    """Each file that is read by a plain name, and that neither is there nor will be written."""
    if any(each.words[1:2] != ("mkdir",) for each in script.parts("shell")):
        return []
    written, found = written_by(script, script.commands), []
    for command in script.commands:
        place = _FILE_AT.get(command.words[0], len(command.words))
        for name in (word.strip("\"'") for word in command.words[place : place + 1]):
            unclear = re.search(r"[$*%]", name) or Path(name).is_absolute()
            if not (
                unclear or _located(folder, name) or any(fnmatchcase(name, g) for g in written)
            ):
                found.append((command, name))
    return found
