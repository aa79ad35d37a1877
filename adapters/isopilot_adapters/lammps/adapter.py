"""The ``lammps`` engine."""

from __future__ import annotations

import re
from functools import cached_property
from pathlib import Path

from pydantic import Field

from isopilot import (
    Checkpoint,
    Engine,
    Failure,
    InputError,
    Launch,
    Layout,
    Parser,
    Point,
    Recording,
    Segment,
    TaskInterface,
)
from isopilot_adapters.external import ExternalOptions, command_line, template_folder
from isopilot_adapters.lammps import log, recordings, restart, sweep
from isopilot_adapters.lammps.printed import ThermoColumns
from isopilot_adapters.lammps.program import HOW_TO_GET, LammpsProgram, version_in
from isopilot_adapters.lammps.script import Gcmc, Script
from isopilot_adapters.lammps.segment import segment_script
from isopilot_adapters.lammps.system import SCRIPT, SystemWriter
from isopilot_adapters.lammps.template import ScriptTemplate
from isopilot_adapters.points import system_of, template_parameters

_INPUT = "in.isopilot"
_CHECKED = 2025  # the year of the release that the adapter was checked against


class LammpsOptions(ExternalOptions):
    """The options of the ``lammps`` engine."""

    script: str | None = Field(None, description="The input script, if the template has several.")
    steps_per_cycle: int | None = Field(
        None, ge=1, le=10**7, strict=True, description="Steps between samples, in a template."
    )


class Lammps(TaskInterface[LammpsOptions]):
    """Runs the campaign's chemistry, or the user's own script, with ``fix gcmc``."""

    options_model = LammpsOptions
    how_to_get = HOW_TO_GET

    def __init__(self, options: LammpsOptions, config_dir: Path) -> None:
        super().__init__(options, config_dir)
        if options.template is None:
            self.starts = self.starts | {"full"}

    def find(self) -> Engine:
        folder, options = self._folder, self.options
        for name in ("script", "steps_per_cycle"):
            if not folder and getattr(options, name):
                raise InputError(f"{name} is for a template; give one", key=("engine", name))
        physics = folder and {"template": folder.digest(), "steps": options.steps_per_cycle}
        warnings = folder.warnings() if folder else []
        usage = self._program.usage(launched=bool(command_line(options, self.config_dir)))
        if usage and (not folder or folder.script.gcmc) and not re.search(r"\bgcmc\b", usage):
            raise InputError(
                f"{self._program.path} has no fix gcmc; build it with the MC package",
                key=("engine", "executable"),
            )
        version = version_in(usage) or "unknown"
        year = re.search(r"\d{4}", version)
        if year and int(year[0]) < _CHECKED:
            warnings.append(
                f"some releases before {_CHECKED} never delete the last molecule of a charged gas; "
                "check low loadings"
            )
        citation = f"LAMMPS ({version}), www.lammps.org"
        sampling = "A sample was taken after each cycle of a fixed number of steps."
        return Engine(version, physics, citation, tuple(warnings), None, "LAMMPS", sampling)

    def describe(self, point: Point) -> Layout:
        return self._selection(point).layout

    def prepare(self, segment: Segment) -> Launch:
        point, folder = segment.point, segment.folder
        if self._folder:
            self._folder.template.copy(folder)
            script = self._script(point)
        else:
            script = _write(SystemWriter(system_of(point)), segment)
        # Any other swept value may have gone into the box that another point's restart holds.
        fits = point.system or segment.start == "continue" or {*point.parameters} <= {*sweep.STATE}
        previous = segment.previous if fits else None
        if previous:
            (folder / restart.START).write_bytes((previous / restart.START).read_bytes())
        printed, resume = self._selection(point).quantities, previous is not None
        text = segment_script(script, printed, segment, self._steps(point), resume=resume)
        (folder / _INPUT).write_text(text, encoding="utf-8")
        words = ("-in", _INPUT, "-log", log.NAME, "-screen", "none", "-nocite")
        command = command_line(self.options, self.config_dir, self._program.path, *words)
        return Launch(command, self._program.environment)

    def parsers(self, segment: Segment) -> dict[str, Parser]:
        return {log.NAME: log.ThermoRows(len(self._selection(segment.point).quantities))}

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        newest = restart.newest(segment.folder, self._steps(segment.point))
        if not newest:
            return None
        cycles, data = newest
        (into / restart.START).write_bytes(data)
        return Checkpoint(cycles, exact=True)

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        return log.diagnose(segment.folder, continued=segment.previous is not None)

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> Recording | None:
        return recordings.recognise(path, head)

    @cached_property
    def _program(self) -> LammpsProgram:
        return LammpsProgram.find(self.options, self.config_dir)

    @cached_property
    def _folder(self) -> ScriptTemplate | None:
        folder = template_folder(self.options, self.config_dir)
        return ScriptTemplate.open(folder, self.options.script) if folder else None

    def _script(self, point: Point) -> Script:
        if not self._folder:
            return Script(())
        return sweep.swept(self._folder.script, template_parameters(point))

    def _selection(self, point: Point) -> ThermoColumns:
        script = self._script(point)
        if self._folder:
            usual = ThermoColumns.of_template(script, self._folder.read)
        else:
            usual = SystemWriter(system_of(point)).selection()
        return usual.observing(point.observables, script)

    def _steps(self, point: Point) -> int:
        """The steps in a cycle: by default, one turn of ``fix gcmc``."""
        script = self._script(point)
        turns = [script.number(fix.command.words[Gcmc.EVERY]) or 1 for fix in script.gcmc]
        return self.options.steps_per_cycle or max(int(min(turns, default=1)), 1)


def _write(writer: SystemWriter, segment: Segment) -> Script:
    files = writer.files(segment.seed, full=segment.start == "full")
    script = Script.parse(files.pop(SCRIPT), SCRIPT, files.get)
    for name, text in files.items():
        (segment.folder / name).parent.mkdir(exist_ok=True)
        (segment.folder / name).write_text(text, encoding="utf-8")
    return script
