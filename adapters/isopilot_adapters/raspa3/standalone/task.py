"""RASPA3's executable as a child process, one bounded segment at a time."""

from __future__ import annotations

import json
import math
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from isopilot import LOG, Checkpoint, Engine, Failure, InputError, Notice, Parser, Point, Segment
from isopilot.chemistry import raspa3_files
from isopilot_adapters.external import (
    Template,
    file_digest,
    find_executable,
    template_folder,
    trial_command,
)
from isopilot_adapters.raspa import doubts, widom
from isopilot_adapters.raspa.cycles import Thinning
from isopilot_adapters.raspa.header import Header
from isopilot_adapters.raspa.inputs import NEVER, cycles_of, files_named, state_keys
from isopilot_adapters.raspa.report import SegmentReport
from isopilot_adapters.raspa.task import RaspaTask
from isopilot_adapters.raspa.trial import run_briefly
from isopilot_adapters.raspa3.standalone import simulation
from isopilot_adapters.raspa3.standalone.dialect import DIALECT
from isopilot_adapters.raspa3.standalone.simulation import INPUT, JsonObject, drop, get, put

#: RASPA3 writes its restart every 5,000 cycles and at its end, so the end is the one to wait for.
_LONGEST_SEGMENT = 2_500
_WIDOM_BLOCK = 50  # cycles in one sample of a Henry coefficient
_BIASES = "bias_factors"
#: The folders that RASPA3 writes only when it is asked to.
_PROPERTIES = (
    *("movies", "*_histogram", "*_evolution", "*rdf", "density_grids", "molecule_properties"),
    *("lammps", "msd", "vacf"),
)
_INPUTS = ("*.json", "*.cif", "*.cube")
_OUTPUTS = ("output", _BIASES, "movies", "tmmc")


class Standalone(RaspaTask):
    """The adapter of RASPA3's executable."""

    how_to_get = "Install conda-forge's raspa3, or get it from github.com/iRASPA/RASPA3."
    dialect = DIALECT
    input_name = INPUT

    def find(self) -> Engine:
        physics: dict[str, object] = {"executable": True}
        if self._given:
            template, given = self._given
            physics |= {"input": given, "files": template.digest(without=[INPUT])}
        version = f"3, build {file_digest(self._executable)[:12]}"  # no option prints its version
        engine = self._engine("RASPA3", version, physics, "RASPA3, github.com/iRASPA/RASPA3")
        notices = simulation.ignored(self._given[1], self._input) if self._given else ()
        return replace(engine, notices=tuple(notices))

    def asked_output(self, point: Point) -> Sequence[str]:
        return _PROPERTIES

    @classmethod
    def starter(cls, folder: Path) -> Mapping[str, object] | None:
        if not (folder / INPUT).is_file():
            return None
        given = simulation.read(folder / INPUT)
        system = get(given, "Systems")[0]
        pressure = None if simulation.stated(given).only_probes else get(system, "ExternalPressure")
        return state_keys([get(system, "ExternalTemperature")], [pressure])

    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        reading = self._columns(segment.point)[1]
        if reading.header.probes:
            return {self._reports(segment)[0]: widom.ClosingWidom(DIALECT, reading)}
        thins = self.options.cycle == "fixed" and reading.header.open
        parsers = {
            report: SegmentReport(DIALECT, reading, Thinning() if thins else None)
            for report in self._reports(segment)
        }
        if segment.start == "continue" and not self._states(segment.point, segment.folder):
            for parser in parsers.values():
                parser.failure = Failure("checkpoint", "the restart file is not whole")
        return parsers

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        if not self._finished(segment):  # until then the file holds the state of cycle 0
            return None
        states = self._states(segment.point, segment.folder / "output")
        _store(states, into)
        if _fractional(self._of_point(segment.point)):
            _copy_biases(segment.folder, into)
        # Widom weights are too wild for the supervisor's search for a jump, and carry no state.
        return Checkpoint(exact=bool(self._header(segment.point).probes)) if states else None

    def _stated(self, point: Point | None) -> doubts.Stated:
        if point:
            return simulation.stated(self._of_point(point))
        assert self._given
        return simulation.stated(self._given[1])

    def _doubts(self, point: Point, header: Header) -> Iterator[Notice]:
        system = get(self._of_point(point), "Systems")[0]
        cif = self._input.parent / f"{get(system, 'Name')}".removesuffix(".cif")
        cif = cif.with_name(f"{cif.name}.cif")
        source = str(get(system, "UseChargesFrom", "")).lower()
        header = replace(
            header, electrostatics=str(get(system, "ChargeMethod", "")).lower() != "none"
        )
        asked = source == "cif_file" if source else None
        yield from doubts.of_charges(header, cif if cif.is_file() else None, asked=asked)

    @cached_property
    def _executable(self) -> Path:
        return find_executable(self.options, self.config_dir, ["raspa3"], self.how_to_get)

    @cached_property
    def _cycles_key(self) -> str:
        """The key of the production cycles in this build.

        Builds of both spellings call themselves 3.1.0, but the newer refuses the old key.
        """
        with TemporaryDirectory(prefix="isopilot-") as folder:
            Path(folder, INPUT).write_text(json.dumps({simulation.OLD_CYCLES: 0}))
            run_briefly(trial_command(self.options, self.config_dir, *self._command), Path(folder))
            refused = f"Unknown input '{simulation.OLD_CYCLES}'".encode()
            is_new = refused in Path(folder, LOG).read_bytes()
        return simulation.NEW_CYCLES if is_new else simulation.OLD_CYCLES

    @cached_property
    def _given(self) -> tuple[Template, JsonObject] | None:
        folder = template_folder(self.options, self.config_dir)
        if folder is None:
            return None
        given = simulation.read(Template.open(folder, needs=[INPUT], inputs=()).folder / INPUT)
        values = (value for section in simulation.sections(given) for value in section.values())
        words = [each for each in values if isinstance(each, str)]
        named = files_named(folder, [*words, *(f"{word}.json" for word in words)])
        template = Template.open(folder, needs=[INPUT, *named], outputs=_OUTPUTS, inputs=_INPUTS)
        return template, given

    @property
    def _command(self) -> list[str]:
        return [str(self._executable)]

    @cached_property
    def _boxes(self) -> int:
        return len(get(self._given[1], "Systems")) if self._given else 1

    def _of_point(self, point: Point) -> JsonObject:
        if self._given:
            return simulation.of_point(self._given[1], point)
        assert point.system
        return simulation.of_point(simulation.of_system(point.system), point)

    def _write(self, segment: Segment, *, trial: bool = False) -> None:
        folder, written = segment.folder, self._of_point(segment.point)
        self._write_model(segment, raspa3_files)
        self._restart(segment, written)
        biased = segment.start == "continue" and self._restore_biases(segment, written)
        if trial or biased or not _fractional(written):  # Wang-Landau biasing needs the stage
            drop(written, "NumberOfEquilibrationCycles")
        for system in get(written, "Systems") if trial else ():
            drop(system, "ComputeDensityGrid")
        cycles, every = cycles_of(segment, _LONGEST_SEGMENT), 1
        if not trial and self._template and self._header(segment.point).probes:
            cycles, every = widom.BLOCKS * _WIDOM_BLOCK, _WIDOM_BLOCK
            drop(written, "NumberOfBlocks")
        simulation.write_within(written, cycles)
        written |= {
            self._cycles_key: cycles,
            "NumberOfInitializationCycles": 0,
            "RandomSeed": segment.seed,
            "PrintEvery": every,
            "WriteBinaryRestartEvery": NEVER,
        }
        (folder / INPUT).write_text(json.dumps(written, indent=2), encoding="utf-8")

    def _restart(self, segment: Segment, written: JsonObject) -> None:
        if not segment.previous or not self._inherits(segment):
            self._check_own_restarts(written)
            return
        states = self._states(segment.point, segment.previous)
        if not states and segment.start == "warm":
            return
        _store(states, segment.folder)
        for box, system in enumerate(get(written, "Systems")):
            put(system, "RestartFileName", _file_name(box))
        for component in get(written, "Components"):
            drop(component, "CreateNumberOfMolecules")

    def _restore_biases(self, segment: Segment, written: JsonObject) -> bool:
        """Have the input read the CFCMC bias that the chain has found, if the checkpoint has it."""
        if not segment.previous or not _copy_biases(segment.previous, segment.folder):
            return False
        for component in get(written, "Components"):
            name = get(component, "Name")
            files = [f"{_BIASES}/lambda_bias_{name}.s{box}.json" for box in range(self._boxes)]
            if all((segment.folder / each).is_file() for each in files):
                put(component, "LambdaBiasFileName", files if len(files) > 1 else files[0])
        return True

    def _check_own_restarts(self, written: JsonObject) -> None:
        """Refuse a template's torn restart, in place of which RASPA3 takes an empty box."""
        for system in get(written, "Systems"):
            name = get(system, "RestartFileName")
            if self._template and name:
                paths = [self._template.folder / f"{name}{end}" for end in ("", ".json")]
                if not any(_state(path, []) for path in paths):
                    raise InputError("this is no whole restart file of RASPA3", file=paths[0])

    def _states(self, point: Point, folder: Path) -> list[bytes]:
        """Each box's restart, or nothing unless all are whole."""
        names = [get(each, "Name") for each in get(self._of_point(point), "Components")]
        paths = (folder.glob(f"restart_*.s{box}.json") for box in range(self._boxes))
        states = list(filter(None, (_state(max(each, default=None), names) for each in paths)))
        return states if len(states) == self._boxes else []

    def _reports(self, segment: Segment) -> list[str]:
        return [f"output/output_*.s{box}.txt" for box in range(self._boxes)]

    def _complaints(self, log: str) -> str:
        lines = [line.strip() for line in log.splitlines() if line.strip() and "OpenCL" not in line]
        return " ".join(lines[-3:])


def _fractional(written: JsonObject) -> bool:
    moves = (item for component in get(written, "Components") for item in component.items())
    return any("cfcmc" in key.lower() and value for key, value in moves)


def _copy_biases(source: Path, into: Path) -> bool:
    if not (source / _BIASES).is_dir():
        return False
    (into / _BIASES).mkdir(exist_ok=True)
    for path in (source / _BIASES).iterdir():  # copytree would hide that a disk is full
        if path.is_file():
            shutil.copyfile(path, into / _BIASES / path.name)
    return True


def _state(path: Path | None, components: list[str]) -> bytes | None:
    """The content of a restart file, if it holds finite positions for each of the components."""
    try:
        content = path.read_bytes() if path else b""
        state = json.loads(content)
        sums = [x + y + z for name in components for x, y, z in state[name]]
    except (OSError, ValueError, LookupError, TypeError):
        return None
    return content if all(map(math.isfinite, sums)) else None


def _file_name(box: int) -> str:
    return f"restart_previous.s{box}.json"


def _store(states: list[bytes], into: Path) -> None:
    for box, state in enumerate(states):
        (into / _file_name(box)).write_bytes(state)
