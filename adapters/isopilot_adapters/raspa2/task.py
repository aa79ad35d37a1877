"""RASPA2 as a child process, one bounded segment at a time."""

from __future__ import annotations

import math
import re
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from isopilot import (
    Checkpoint,
    Engine,
    Failure,
    InputError,
    InputFiles,
    Notice,
    Parser,
    Point,
    Segment,
)
from isopilot.chemistry import raspa2_files
from isopilot_adapters.external import Template, file_digest, template_folder
from isopilot_adapters.raspa import doubts
from isopilot_adapters.raspa.columns import top_of
from isopilot_adapters.raspa.cycles import Thinning
from isopilot_adapters.raspa.header import Header
from isopilot_adapters.raspa.inputs import state_keys
from isopilot_adapters.raspa.report import SegmentReport
from isopilot_adapters.raspa.task import RaspaTask
from isopilot_adapters.raspa.widom import RunningWidom
from isopilot_adapters.raspa2 import forcefield, inputs, segments
from isopilot_adapters.raspa2.dialect import DIALECT
from isopilot_adapters.raspa2.directives import INPUT, Directives
from isopilot_adapters.raspa2.keywords import is_number
from isopilot_adapters.raspa2.program import HOW_TO_GET, Raspa2Program
from isopilot_adapters.raspa2.restart import Restart, file_name

_CITATION = "Dubbeldam, Calero, Ellis and Snurr, Mol. Simul. 42, 81 (2016)"
_INITIAL = "RestartInitial"
_READS = 40  # of a restart file, which is torn for up to half of the time
_ROUTINE_LINES = re.compile(
    r"\s*$|_cell_|_symmetry_|space group found|End reading|Shift all|Writing|Opening"
    r"|'force_field\w*\.def'"
)
#: The folders that RASPA2 writes only when it is asked to.
_PROPERTIES = (
    *("*Histogram", "*Histograms", "*DistributionFunctions", "MoleculeProperties", "*Spectra"),
    *("FreeEnergyProfile", "CationAndAdsorptionSites", "ThermoDynamicFactor", "PowderDiffraction"),
    *("dcTST_*", "MSD*", "*VACF*", "*OrientationOrderN"),
)
_ADVICE = {
    "ReturnPseudoAtomNumber": "the force field is missing, or its pseudo_atoms.def lacks a site",
    r"\.grid does not": 'make the grids with "SimulationType MakeGrid", or write UseTabularGrid no',
    r"/Example\w+/": "conda-forge's raspa2 has the Example definitions, and pip's does not",
    "/TraPPE/": "pip's raspa2 has the TraPPE definitions, and conda-forge's does not",
}
_NO_POCKETS = "'Blocking-pocket' file not found"


class Raspa2(RaspaTask):
    """The ``raspa2`` engine."""

    how_to_get = HOW_TO_GET
    dialect = DIALECT
    input_name = INPUT
    widom_energy = True
    starts = frozenset({"empty", "full", "continue", "warm"})

    def find(self) -> Engine:
        physics: dict[str, object] = {}
        if self._given:
            template, directives = self._given
            physics["input"] = [[line[0].lower(), *line[1:]] for line in directives.lines]
            physics["files"] = template.digest(without=[INPUT])
            physics["library"] = {name: file_digest(path) for name, path in self._library.items()}
            if segments.is_random(directives):
                physics["framework_seed"] = inputs.framework_seed(template.folder)
        engine = self._engine("RASPA2", self._program.version, physics, _CITATION)
        return replace(engine, notices=self._given[1].notices if self._given else ())

    def input_files(self) -> InputFiles:
        return replace(super().input_files(), in_place=tuple(self._library.values()))

    def asked_output(self, point: Point) -> Sequence[str]:
        lines = self._of_point(point).lines
        asked = " ".join(line[0] for line in lines if "".join(line[1:2]).lower() == "yes").lower()
        folders = {"movies": ["Movies"], "vtk": ["VTK"], "compute|dctst": [*_PROPERTIES]}
        return [name for word, names in folders.items() if re.search(word, asked) for name in names]

    @classmethod
    def starter(cls, folder: Path) -> Mapping[str, object] | None:
        if not (folder / INPUT).is_file():
            return None
        directives = inputs.read_template(folder)[1]
        system = directives.systems[0]
        temperatures, pressures = (
            [word for line in system.values(key)[-1:] for word in takewhile(is_number, line)]
            for key in ("ExternalTemperature", "ExternalPressure")
        )
        pressures = [] if directives.stated.only_probes else pressures
        return state_keys(temperatures[:1], [each for each in pressures if float(each)])

    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        reading = self._columns(segment.point)[1]
        if reading.header.probes:
            return {self._reports(segment)[0]: RunningWidom(DIALECT, reading)}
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

    @cached_property
    def _library(self) -> dict[str, Path]:
        if not self._given:
            return {}
        return inputs.library_files(self._given[1], self._given[0], self._program.data)

    def _stated(self, point: Point | None) -> doubts.Stated:
        if point:
            return self._of_point(point).stated
        assert self._given
        return self._given[1].stated

    def _doubts(self, point: Point, header: Header) -> Iterator[Notice]:
        assert self._template
        directives, template = self._of_point(point), self._template
        files = [template.folder / name for name in template.files]
        files += inputs.library_files(directives, template, self._program.data).values()
        by_name = {path.name: path for path in reversed(files)}
        if rules := by_name.get(forcefield.MIXING_RULES):
            yield from forcefield.unapplied(rules, header.sites)
        cif = by_name.get(f"{Path(directives.value('FrameworkName')).name}.cif")
        asked = {"yes": True, "no": False}.get(directives.value("UseChargesFromCIFFile").lower())
        yield from doubts.of_charges(header, cif, asked=asked)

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
            directives = directives.without("NumberOfEquilibrationCycles")
            directives = directives.first(NumberOfCycles=1, MinimumInnerCycles=1)
            if self._template and segments.is_random(directives):
                directives = directives.first(RandomSeed=inputs.framework_seed(self._input.parent))
        elif self._template:
            header = self._header(segment.point)
            if segments.is_random(directives):
                directives = segments.with_substitutions(directives, header.substitutions)
            if header.probes:
                directives = segments.for_widom(directives)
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
        if states := segments.states_in(folder, directives, edited=True):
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
        advice = (f" ({cure})" for sign, cure in _ADVICE.items() if re.search(sign, words))
        return words + "".join(advice)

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
        (into / f"System_{box}" / file_name(system)).write_bytes(state.readable)
