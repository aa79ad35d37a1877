"""The ``lammps`` engine."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Literal

from pydantic import Field

from isopilot import (
    Checkpoint,
    Engine,
    Failure,
    InputError,
    InputFiles,
    Launch,
    Layout,
    Notice,
    Parser,
    Point,
    Recording,
    Segment,
    TaskInterface,
)
from isopilot_adapters.external import ExternalOptions, command_line, template_folder, trial_command
from isopilot_adapters.lammps import corrections, doubts, effect, log, recordings, restart
from isopilot_adapters.lammps.printed import ThermoColumns
from isopilot_adapters.lammps.program import HOW_TO_GET, LammpsProgram, version_in
from isopilot_adapters.lammps.script import Gcmc, Script
from isopilot_adapters.lammps.segment import (
    ARGUMENTS,
    INPUT,
    SegmentScript,
    needed_keywords,
    steps_of_a_pass,
)
from isopilot_adapters.lammps.starter import restated
from isopilot_adapters.lammps.system import SCRIPT, SystemWriter
from isopilot_adapters.lammps.template import ScriptTemplate, files_in_place, scripts_in
from isopilot_adapters.lammps.template_points import TemplatePoints
from isopilot_adapters.points import system_of

_CHECKED = 2025  # the year of the release that the adapter was checked against
_OLD = (
    f"some releases before {_CHECKED} never delete the last molecule of a charged gas; "
    "check low loadings"
)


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
        usage = self._program.usage(options, self.config_dir)
        if usage and (not folder or folder.script.gcmc) and not re.search(r"\bgcmc\b", usage):
            raise InputError(
                f"{self._program.path} has no fix gcmc; build it with the MC package",
                key=("engine", "executable"),
            )
        version = version_in(usage) or "unknown"
        year = re.search(r"\d{4}", version)
        rest = {"steps": options.steps_per_cycle}
        return Engine(
            version,
            physics=folder and {"template": folder.digest(), **rest},
            citation=f"LAMMPS ({version}), www.lammps.org",
            warnings=(_OLD,) if year and int(year[0]) < _CHECKED else (),
            title="LAMMPS",
            sampling="A sample was taken after each cycle of a fixed number of steps.",
            notices=tuple(doubts.of_script(folder.script)) if folder else (),
            essential=folder and {"template": folder.digest(essential=True), **rest},
        )

    def input_files(self) -> InputFiles:
        folder = self._folder
        return (
            folder.template.input_files(*files_in_place(folder.script)) if folder else InputFiles()
        )

    def notices(self, point: Point) -> Sequence[Notice]:
        return self._points.notices(point) if self._points else ()

    def describe(self, point: Point) -> Layout:
        if self._points:
            self._steps(self._points.script(point))
        return self._selection(point).layout

    def will_run(self, point: Point) -> Mapping[str, object] | None:
        return self._points.will_run(point) if self._points else None

    def overridden_by(self, point: Point, name: str) -> str:
        return effect.why_idle(self._folder.script, name) if self._folder else ""

    def misrun(self, point: Point) -> Literal["always", "on_resuming"] | None:
        if not self._points:
            return None
        script = self._points.script(point)
        if corrections.left_a_thermostat(self._points.folder.script, script):
            return "always"
        return "on_resuming" if corrections.changed_on_resuming(script) else None

    def asked_output(self, point: Point) -> Sequence[str]:
        return self._points.asked_output(point) if self._points else ()

    def prepare(self, segment: Segment) -> Launch:
        point, folder, previous = segment.point, segment.folder, segment.previous
        ewald = ""
        if self._points:
            script, ewald = self._points.script(point), self._points.first_ewald(point)
            self._points.folder.lay_out(script, folder)
            if segment.start == "warm" and not self._points.fits_other_states(point):
                previous = None
        else:
            script = _write(SystemWriter(system_of(point)), segment)
        carried = restart.Carried.read(previous) if previous else None
        if previous and carried:
            data = restart.reseedable((previous / restart.START).read_bytes())
            (folder / restart.START).write_bytes(data)
            if not self._points:  # its script fixes the sum, which a warm start must not override
                carried = restart.Carried({}, "")
            elif not carried.ewald and not script.is_prepared:  # 0.1.0 did not store it
                carried = restart.Carried(carried.values, self._points.trial(point).ewald)
            carried.write(folder)
            ewald = carried.ewald or ewald
        writer = SegmentScript(script, self._selection(point).quantities, self._steps(script))
        text = writer.text(segment.seed, segment.cycles, carried, ewald)
        (folder / INPUT).write_text(text, encoding="utf-8")
        command = command_line(self.options, self.config_dir, self._program.path, *ARGUMENTS)
        return Launch(command, self._program.environment)

    def parsers(self, segment: Segment) -> dict[str, Parser]:
        point = segment.point
        width = len(self._selection(point).quantities)
        if not self._points:
            return {log.NAME: log.SegmentLog(width)}
        unused = len(needed_keywords(self._points.script(point)))
        return {log.NAME: log.SegmentLog(width, unused, partial(self._points.ran, point))}

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        script = self._points.script(segment.point) if self._points else None
        newest = restart.newest(segment.folder, self._steps(script) if script else 1)
        if not newest or (self._points and self._points.trial(segment.point).obstacle):
            return None
        cycles, data = newest
        (into / restart.START).write_bytes(data)
        restart.Carried.read(segment.folder).write(into)
        return Checkpoint(cycles, exact=True)

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        return log.diagnose(segment.folder, continued=segment.previous is not None)

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> Recording | None:
        return recordings.recognise(path, head)

    @classmethod
    def starter(cls, folder: Path) -> Mapping[str, object] | None:
        scripts = scripts_in(folder, surely=True)
        if len(scripts) > 1:
            raise InputError(
                f"it has the LAMMPS scripts {', '.join(scripts[:6])}; keep one, or write a "
                "campaign with `engine: {name: lammps, template: FOLDER, script: NAME}`",
                file=folder,
            )
        return restated(ScriptTemplate.open(folder, scripts[0]).script) if scripts else None

    @cached_property
    def _program(self) -> LammpsProgram:
        return LammpsProgram.find(self.options, self.config_dir)

    @cached_property
    def _folder(self) -> ScriptTemplate | None:
        folder = template_folder(self.options, self.config_dir)
        return ScriptTemplate.open(folder, self.options.script) if folder else None

    @cached_property
    def _points(self) -> TemplatePoints | None:
        return TemplatePoints(self._folder, self._trial_launch) if self._folder else None

    def _trial_launch(self) -> Launch:
        command = trial_command(self.options, self.config_dir, self._program.path, *ARGUMENTS)
        return Launch(command, self._program.environment)

    def _selection(self, point: Point) -> ThermoColumns:
        if self._points:
            return self._points.columns(point)
        return SystemWriter(system_of(point)).selection().observing(point.observables, Script(()))

    def _steps(self, script: Script) -> int:
        """The steps in a cycle: a pass of the supervised loop, or else a turn of ``fix gcmc``."""
        if len(script.production) > 1:
            if self.options.steps_per_cycle:
                raise InputError(
                    "a cycle is one pass of the script's loop; take this out",
                    key=("engine", "steps_per_cycle"),
                )
            return steps_of_a_pass(script)
        turns = [fix.number(Gcmc.EVERY) or 1 for fix in script.gcmc]
        return self.options.steps_per_cycle or max(int(min(turns, default=1)), 1)


def _write(writer: SystemWriter, segment: Segment) -> Script:
    files = writer.files(segment.seed, full=segment.start == "full")
    script = Script.parse(files.pop(SCRIPT), SCRIPT, files.get)
    for name, text in files.items():
        (segment.folder / name).parent.mkdir(exist_ok=True)
        (segment.folder / name).write_text(text, encoding="utf-8")
    return script
