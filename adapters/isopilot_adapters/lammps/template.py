"""The user's folder: which file is the script, and what in it would spoil a result."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from isopilot import InputError, read_text
from isopilot_adapters.external import Template
from isopilot_adapters.lammps.script import Script
from isopilot_adapters.lammps.segment import can_resume

_OUTPUTS = ("log.*", "*.lammpstrj", "dump.*", "*.dump", "*.dcd")
_SCRIPT = re.compile(r"in[._].*|.*\.(in|lmp|lammps)")
_LARGEST_SCRIPT = 16 << 20  # bytes
_COSMETIC = ("thermo", "thermo_style", "restart", "log", "echo", "print")


@dataclass(frozen=True)
class ScriptTemplate:
    """A user's folder of LAMMPS input, and the script in it that is to be run."""

    template: Template
    name: str  # of the script
    _texts: dict[str, str] = field(default_factory=dict, init=False)

    @classmethod
    def open(cls, folder: Path, name: str | None) -> ScriptTemplate:
        """The folder with the script ``name``, or else with its only script that runs."""
        template = Template.open(folder, needs=[name] if name else [], outputs=_OUTPUTS)
        scripts = [name] if name else list(filter(_SCRIPT.fullmatch, template.files))
        if len(scripts) > 1:
            runs = re.compile(rb"(?m)^\s*run\s")
            scripts = [each for each in scripts if runs.search((folder / each).read_bytes())]
        if len(scripts) != 1:
            found = f"scripts {', '.join(scripts[:6])}" if scripts else "no in.* or *.in that runs"
            raise InputError(
                f"the template {folder} has {found}; name the one to run as `script`",
                key=("engine", "template"),
            )
        return cls(template, scripts[0])

    def read(self, name: str) -> str | None:
        """The text of one of the template's files, if it has that file."""
        if Path(name).as_posix() not in self.template.files:
            return None
        if name not in self._texts:
            self._texts[name] = read_text(self.template.folder / name)
        return self._texts[name]

    @cached_property
    def script(self) -> Script:
        """The parsed and checked script."""
        path = self.template.folder / self.name
        script = Script.parse(read_text(path, limit=_LARGEST_SCRIPT), str(path), self.read)
        if not can_resume(script):
            raise InputError(
                "it has no read_data, read_restart or create_box; add one, or if it is in an "
                "included file, put that in the template and write its name with no variable",
                file=path,
            )
        self._check(script)
        return script

    def digest(self) -> dict[str, str]:
        """The hash of each file. The script's leaves out comments, its length and its printing."""
        kept = [each for each in self.script.commands[:-1] if each.words[0] not in _COSMETIC]
        every = str(self.script.commands[-1]).partition(" every ")[2]
        text = "\n".join([*map(str, kept), every])
        inlined = {Path(each.file).name for each in self.script.commands}
        others = self.template.digest(without=[self.name, *inlined])
        return {**others, "script": hashlib.sha256(text.encode()).hexdigest()}

    def warnings(self) -> list[str]:
        """What in the script is known to bias a loading."""
        script = self.script
        tails = (each for each in script.named("pair_modify") if " tail yes" in str(each))
        found = []
        if script.gcmc and any(tails):
            found.append("fix gcmc leaves the tail correction out of its deletions, which biases N")
        if any(fix.value_of("mol") for fix in script.gcmc):
            found.append(
                "fix gcmc does not insert molecules in uniform orientations, which biases N in "
                "anisotropic pores; a campaign's own frameworks and gases are corrected for it"
            )
        coefficients = {script.number(fix.value_of("fugacity_coeff") or "") for fix in script.gcmc}
        if coefficients - {None, 1}:
            found.append("fugacity_coeff is a constant, and will not follow a swept state")
        return found

    def _check(self, script: Script) -> None:
        uncorrected = any(
            fix.value_of("mol") and not fix.value_of("intra_energy") for fix in script.gcmc
        )
        for command in script.named("neigh_modify"):
            if uncorrected and script.named("kspace_style") and "exclude molecule" in str(command):
                raise command.error(
                    "with kspace, excluded pairs leave each molecule with a large false energy; "
                    "take this out, and give the molecule file Bonds"
                )
        for command in script.commands:
            if command.words[0] in ("read_data", "read_restart", "include", "molecule"):
                written = command.words[2:] if command.starts("molecule") else command.words[1:]
                name = written[0].strip("\"'") if written else "$"
                absent = Path(name).as_posix() not in self.template.files
                if absent and not re.search(r"[$*%]", name) and not Path(name).is_absolute():
                    raise command.error(f"{name} is not among the template's inputs; put it there")
