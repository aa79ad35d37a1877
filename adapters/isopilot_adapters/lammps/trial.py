"""A trial of no steps, in which LAMMPS itself says what a script builds, and if it can go on."""

from __future__ import annotations

import math
import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from isopilot import InputError, Launch
from isopilot_adapters.lammps import log, restart
from isopilot_adapters.lammps.commands import ScriptCommand
from isopilot_adapters.lammps.resume import one_pass
from isopilot_adapters.lammps.script import Gcmc, Script
from isopilot_adapters.lammps.segment import INPUT, SegmentScript
from isopilot_adapters.lammps.template import ScriptTemplate

_PATIENCE = 120  # seconds
_DEPARTS = "isopilot: from here on, the trial is not the real run"
#: Errors that no step left out can have caused.
_CERTAIN = re.compile(r"Unknown |Unrecognized |not enabled|Could not find|illegal variable")
_CENTRE = "$((xlo+xhi)/2) $((ylo+yhi)/2) $((zlo+zhi)/2)"


@dataclass(frozen=True)
class Trial:
    """What a trial showed. It has no ``echoes`` if it could not be finished."""

    echoes: log.Echoes
    ewald: str = ""
    obstacle: str = ""  # why a second segment would not continue the first

    @classmethod
    def of(cls, script: Script, template: ScriptTemplate, launch: Launch) -> Trial:
        """Try a first segment and then a second, in a temporary folder."""
        writer = SegmentScript(script, (), 1)
        with tempfile.TemporaryDirectory(prefix="isopilot-") as name:
            folder = Path(name)
            template.lay_out(script, folder)
            text = _run([*_lines(writer, None, ""), *_weighings(script)], folder, launch)
            if (error := log.error_in(text)) and _is_the_scripts(error, text, script):
                raise InputError(
                    f"LAMMPS cannot run it: {error}; {_cure(error)}", file=script.commands[-1].file
                )
            first = _echoes(text)
            if "energy" not in first or not (folder / restart.FILES[2]).exists():
                return cls({})
            carried = restart.Carried.read(folder)
            data = restart.reseedable((folder / restart.FILES[2]).read_bytes())
            (folder / restart.START).write_bytes(data)
            text = _run(_lines(writer, carried, carried.ewald), folder, launch)
        return cls(first, carried.ewald, _obstacle(first, text))

    @property
    def molar_masses(self) -> dict[str, float]:
        """The mass of one molecule of each group."""
        weighed = (name for name in self.echoes if name.startswith("molecule:"))
        return {name.partition(":")[2]: round(self.echoes[name][0], 6) for name in weighed}

    def strangers_in(self, sizes: Mapping[str, int]) -> list[str]:
        """The groups that hold atoms other than their gas's. ``sizes`` has a molecule's atoms."""
        found = []
        for group, molar_mass in self.molar_masses.items():
            atoms, mass = self.echoes[f"group:{group}"]
            if group in sizes and not math.isclose(
                mass, atoms / sizes[group] * molar_mass, rel_tol=1e-3
            ):
                found.append(group)
        return found


def _lines(writer: SegmentScript, carried: restart.Carried | None, ewald: str) -> Iterator[str]:
    commands = list(one_pass(writer.preparation(1, carried)))
    production = [ScriptCommand.of(line) for line in writer.production(1, 1, ewald) if line]
    for command in (*commands, *production):
        if command.parts("run", "minimize") or any(map(_acts_outside, command.parts())):
            yield f'print "{_DEPARTS}"' if command in commands else ""
        if command.starts("write_restart", restart.FILES[2]):
            yield "run 0 post no"  # again, as setting up a run may move atoms to their constraints
            yield f'print "{log.ECHO} energy $(c_thermo_pe) $(vol)"'
        yield str(command.rewritten(_without_steps) or "")


def _without_steps(command: ScriptCommand) -> ScriptCommand | None:
    if command.words[0] in ("run", "minimize"):
        return ScriptCommand.of("run 0 post no")
    if command.starts("thermo_style", "custom"):  # only with this is the energy worked out
        return replace(command, words=(*command.words, "pe"))
    is_users_print = command.starts("print") and "isopilot" not in str(command)
    return None if is_users_print or _acts_outside(command) else command


def _acts_outside(command: ScriptCommand) -> bool:
    """Whether a command may leave a mark outside the trial's folder, which `check` must not do."""
    words = [word.strip("\"'") for word in command.words]
    leaves = any(word.startswith(("/", "~", "..")) for word in words)
    if command.starts("shell"):
        return leaves or words[1:2] != ["mkdir"]
    return command.starts("python") or (leaves and command.only_prints)


def _weighings(script: Script) -> Iterator[str]:
    """Commands that weigh each gas's group, and then one more molecule of that gas."""
    for fix in script.gcmc:
        yield f'print "{log.ECHO} group:{fix.group} $(count({fix.group})) $(mass({fix.group}))"'
    for fix in script.gcmc:
        molecule = f"mol {fix.value_of('mol')} 1" if fix.value_of("mol") else ""
        yield "variable isopilot_before equal $(mass(all))"
        kind = fix.command.words[Gcmc.TYPE]
        yield f"create_atoms {kind} single {_CENTRE} {molecule} units box remap yes"
        yield f'print "{log.ECHO} molecule:{fix.group} $(mass(all)-v_isopilot_before)"'


def _run(lines: Iterable[str], folder: Path, launch: Launch) -> str:
    """The log of a script; nothing, if LAMMPS does not start."""
    (folder / INPUT).write_text("\n".join([*lines, ""]), encoding="utf-8")
    (folder / log.NAME).write_text("")
    with suppress(OSError, subprocess.TimeoutExpired):
        subprocess.run(
            launch.command,
            cwd=folder,
            env=os.environ | dict(launch.environment),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE,
        )
    return (folder / log.NAME).read_text(encoding="utf-8", errors="replace")


def _echoes(text: str) -> log.Echoes:
    parser = log.SegmentLog(0)
    parser.feed("".join(re.findall(rf"(?m)^{log.ECHO} .*\n", text)).encode())
    return parser.echoes


def _is_the_scripts(error: str, text: str, script: Script) -> bool:
    """Whether the real run would meet this error too."""
    if "energy" in _echoes(text) or any(map(_acts_outside, script.parts())):
        return False
    return f"\n{_DEPARTS}" not in text or bool(_CERTAIN.search(error))


def _cure(error: str) -> str:
    if found := re.search(r"illegal variable (\w+)", error):
        return f"if you give it with -var, add `sweep: {{{found[1]}: [VALUE]}}` to the campaign"
    if re.search(r"(?i)cannot open", error):
        return "put each file that it reads within the template, or give its full path"
    return "mend the script, or name the LAMMPS that it was written for as `executable`"


def _obstacle(first: log.Echoes, text: str) -> str:
    second = _echoes(text)
    if "energy" not in second:
        return log.error_in(text) or ""
    before, after = first["energy"][0], second["energy"][0]
    if math.isfinite(before) and not math.isclose(before, after, rel_tol=1e-4, abs_tol=1e-4):
        return f"the potential energy, {before:.6g}, comes back as {after:.6g}"
    return ""
