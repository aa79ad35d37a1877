"""RASPA2 as a child process, one bounded segment at a time."""

from __future__ import annotations

import math
import re
import shutil
import time
from collections.abc import Mapping
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from isopilot import Checkpoint, Engine, Failure, InputError, Parser, Point, Segment
from isopilot.chemistry import raspa2_files
from isopilot_adapters.external import Template, template_folder
from isopilot_adapters.raspa.columns import top_of
from isopilot_adapters.raspa.cycles import Thinning
from isopilot_adapters.raspa.inputs import state_keys
from isopilot_adapters.raspa.report import SegmentReport
from isopilot_adapters.raspa.task import RaspaTask
from isopilot_adapters.raspa2 import inputs, segments
from isopilot_adapters.raspa2.dialect import DIALECT
from isopilot_adapters.raspa2.directives import INPUT, Directives
from isopilot_adapters.raspa2.keywords import is_number
from isopilot_adapters.raspa2.program import HOW_TO_GET, Raspa2Program
from isopilot_adapters.raspa2.restart import Restart, file_name

_CITATION = "Dubbeldam, Calero, Ellis and Snurr, Mol. Simul. 42, 81 (2016)"
_INITIAL = "RestartInitial"
_READS = 40  # of a restart file, which is torn for up to half of the time
_ROUTINE_LINES = re.compile(
    r"\s*$|_cell_|_symmetry_|space group found|End reading|Shift all|Writing|'force_field\w*\.def'"
)
_NO_POCKETS = "'Blocking-pocket' file not found"


class Raspa2(RaspaTask):
    """The ``raspa2`` engine."""

    how_to_get = HOW_TO_GET
    dialect = DIALECT
    starts = frozenset({"empty", "full", "continue", "warm"})

    def find(self) -> Engine:
        physics: dict[str, object] = {}
        if self._given:
            template, directives = self._given
            physics["input"] = [[line[0].lower(), *line[1:]] for line in directives.lines]
            physics["files"] = template.digest(without=[INPUT])
            physics["library"] = inputs.library_digest(directives, template, self._program.data)
        return self._engine("RASPA2", self._program.version, physics, _CITATION)

    @classmethod
    def starter(cls, folder: Path) -> Mapping[str, object] | None:
        if not (folder / INPUT).is_file():
            return None
        system = inputs.read_template(folder)[1].systems[0]
        temperatures, pressures = (
            [word for line in system.values(key)[-1:] for word in takewhile(is_number, line)]
            for key in ("ExternalTemperature", "ExternalPressure")
        )
        return state_keys(temperatures[:1], [each for each in pressures if float(each)])

    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        reading = self._columns(segment.point)[1]
        written = self._written(segment)
        states = segments.states_in(segment.folder / _INITIAL, written)
        least = segments.least_moves(written)
        thins = self.options.cycle == "fixed" and reading.header.open
        checked = segment.start != "full" and not written.values("CreateNumberOfMolecules")
        parsers = {}
        for box, report in enumerate(self._reports(segment)):
            parsers[report] = SegmentReport(
                DIALECT,
                reading,
                Thinning(least, spacing=least) if thins else None,
                states[box].molecules if states and checked and states[box].countable else None,
            )
            if segment.start == "continue" and not states:
                parsers[report].failure = Failure("checkpoint", "the restart file is not whole")
        return parsers

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        directives = self._of_point(segment.point)
        for _ in range(_READS if running else 1):
            if states := self._newest(segment, directives):
                _store(states, directives, into)
                return Checkpoint(exact=all(state.countable for state in states))
            time.sleep(0.002)
        return None

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        log = self._log(segment)
        lost = re.search("Could NOT open file.*", log)
        if segment.previous and lost:
            return Failure("checkpoint", f"RASPA says: {lost[0]}")
        if fault := self._fault_in(log):
            return Failure("input", fault)
        return super().diagnose(segment, exit_code)

    @cached_property
    def _program(self) -> Raspa2Program:
        return Raspa2Program.find(self.options, self.config_dir)

    @cached_property
    def _given(self) -> tuple[Template, Directives] | None:
        folder = template_folder(self.options, self.config_dir)
        return None if folder is None else inputs.read_template(folder)

    @property
    def _command(self) -> tuple[str, ...]:
        return self._program.command

    @cached_property
    def _boxes(self) -> int:
        return len(self._given[1].systems) if self._given else 1

    def _of_point(self, point: Point) -> Directives:
        if self._given:
            return segments.of_point(self._given[1], point)
        assert point.system
        return segments.of_point(inputs.of_system(point.system), point)

    def _written(self, segment: Segment) -> Directives:
        path = segment.folder / INPUT
        if not path.exists():
            return self._of_point(segment.point)
        return Directives.parse(path.read_text(encoding="utf-8"))

    def _write(self, segment: Segment, *, trial: bool = False) -> None:
        folder, directives = segment.folder, self._of_point(segment.point)
        self._write_model(segment, raspa2_files)
        if states := self._inherited(segment, directives):
            directives = directives.without("CreateNumberOfMolecules")
        elif segment.start != "continue":
            states = self._own_states(directives)
        fixed = self.options.cycle == "fixed"
        directives = segments.of_segment(directives, segment, states, fixed=fixed)
        shutil.rmtree(folder / _INITIAL, ignore_errors=True)
        _store(states or [], directives, folder / _INITIAL)
        if trial:
            directives = directives.without("NumberOfEquilibrationCycles", "UseTabularGrid")
            directives = directives.first(NumberOfCycles=1, MinimumInnerCycles=1)
        (folder / INPUT).write_text(str(directives), encoding="utf-8")

    def _inherited(self, segment: Segment, directives: Directives) -> list[Restart] | None:
        if not segment.previous or not self._inherits(segment):
            return None
        states = segments.states_in(segment.previous, directives)
        if states and segment.start == "warm":  # a restart brings its own cell
            volume = self._header(segment.point).box.volume
            return states if math.isclose(states[0].volume, volume, rel_tol=1e-6) else None
        return states

    def _own_states(self, directives: Directives) -> list[Restart] | None:
        """The restart that a template itself begins from."""
        if not self._template or directives.value("RestartFile").lower() != "yes":
            return None
        folder = self._template.folder / _INITIAL
        if states := segments.states_in(folder, directives):
            return states
        raise InputError(
            f"RestartFile is yes, but there is no whole System_0/{file_name(directives.systems[0])}"
            " of these components; supply it, or write RestartFile no",
            file=folder,
        )

    def _reports(self, segment: Segment) -> list[str]:
        systems = self._of_point(segment.point).systems
        pressures = (file_name(system).rpartition("_")[2] for system in systems)
        return [f"Output/System_{box}/output_*_{each}.data" for box, each in enumerate(pressures)]

    def _complaints(self, log: str) -> str:
        lines = [line.strip() for line in log.splitlines() if not _ROUTINE_LINES.match(line)]
        words = " ".join(lines[-3:])
        if "ReturnPseudoAtomNumber" in words:
            words += " (the force field is missing, or its pseudo_atoms.def lacks a site)"
        return words

    def _fault_in(self, log: str) -> str | None:
        if _NO_POCKETS in log:
            return f"RASPA says: {_NO_POCKETS}; put the .block file into the template"
        return None

    def _newest(self, segment: Segment, directives: Directives) -> list[Restart] | None:
        paths = (
            segment.folder / "Restart" / f"System_{box}" / file_name(system)
            for box, system in enumerate(directives.systems)
        )
        states = list(filter(None, map(Restart.read, paths)))
        if len(states) < self._boxes or (self._boxes == 2 and not self._paired(segment, states)):
            return None
        return states

    def _paired(self, segment: Segment, states: list[Restart]) -> bool:
        """Whether two boxes hold what they began with, which those of different cycles do not."""
        reports = filter(None, (self._report(segment, box) for box in range(2)))
        headers = list(filter(None, (DIALECT.read_header(top_of(each)) for each in reports)))
        if len(headers) < 2:
            return False
        gained = sum(sum(state.molecules.values()) for state in states)
        gained -= sum(sum(header.molecules) for header in headers)
        volumes = sum(each.volume for each in states), sum(each.box.volume for each in headers)
        return (not gained or not states[0].countable) and (
            headers[0].resizes or math.isclose(*volumes, rel_tol=1e-7)
        )


def _store(states: list[Restart], directives: Directives, into: Path) -> None:
    for box, (state, system) in enumerate(zip(states, directives.systems, strict=False)):
        (into / f"System_{box}").mkdir(parents=True, exist_ok=True)
        (into / f"System_{box}" / file_name(system)).write_bytes(state.content)
