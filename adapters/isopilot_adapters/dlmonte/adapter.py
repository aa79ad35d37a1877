"""The ``dlmonte`` engine."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import Field

from isopilot import (
    LOG,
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
from isopilot.formats.dlmonte import Line, config_text, text_of, whole_revcon
from isopilot_adapters.dlmonte import effects, output, recordings, system, tmmc
from isopilot_adapters.dlmonte.echo import read_echo
from isopilot_adapters.dlmonte.frames import PtfileFrames, YamlFrames
from isopilot_adapters.dlmonte.inputs import FILES, Inputs
from isopilot_adapters.dlmonte.launch import RESERVED, for_segment, resumable
from isopilot_adapters.dlmonte.quantities import SampleColumns, select, select_for_system
from isopilot_adapters.external import (
    ExternalOptions,
    Template,
    command_line,
    find_executable,
    template_folder,
    trial_command,
)
from isopilot_adapters.points import system_of, template_parameters

_NAMES = ("DLMONTE-SRL.X", "DLMONTE-PRL.X", "dlmonte")
_OUTPUTS = ("*.[0-9][0-9][0-9]", "*.[0-9][0-9][0-9]_*", "*.X", "TMATRX", "LICENSE", "stderr")
_NEVER_READ = (".cif", ".xyz", ".pdb", ".py", ".ipynb", ".txt", ".csv")
_CITATION = "A. V. Brukhno et al., Mol. Simul. (2019), doi:10.1080/08927022.2019.1569760"
_GIBBS_WARNING = (
    "Gibbs runs of DL_MONTE 2.07 missed NIST's Lennard-Jones densities; "
    "check this build on a known fluid"
)


class DLMonteOptions(ExternalOptions):
    """The keys under ``engine`` in a DL_MONTE campaign."""

    moves_per_cycle: int = Field(
        100, ge=1, le=10**7, strict=True, description="Moves between samples."
    )
    tolerance: float = Field(0.1, gt=0, description="Of ln Π, in a transition-matrix run.")


class DLMonte(TaskInterface[DLMonteOptions]):
    """Runs DL_MONTE 2, on a template or on inputs written from the campaign's chemistry."""

    options_model = DLMonteOptions
    how_to_get = "Build DL_MONTE 2 from CCP5's source, and name it in the variable DLMONTE."
    _tried = False  # whether the engine has read the template

    def find(self) -> Engine:
        physics: dict[str, object] = {"moves_per_cycle": self.options.moves_per_cycle}
        warnings: list[str] = []
        notices: tuple[Notice, ...] = ()
        goal: object = None
        essential = None
        if self._template:
            template, inputs = self._template
            files = template.digest(without=FILES)
            physics |= {"template": _digest(inputs), "files": files}
            read = {name: each for name, each in files.items() if not name.endswith(_NEVER_READ)}
            essential = physics | {"files": read}
            notices = tuple(effects.notices(inputs.control))
            if inputs.field.boxes > 1:
                warnings.append(_GIBBS_WARNING)
            if tmmc.WindowSettings.of(inputs.control):
                goal = self.options.tolerance
        sampling = f"A sample was taken after each cycle of {self.options.moves_per_cycle:,} moves."
        version = _version(self._brief_command)
        engine = Engine(version, physics, _CITATION, tuple(warnings), goal, "DL_MONTE", sampling)
        return replace(engine, notices=notices, essential=essential)

    def input_files(self) -> InputFiles:
        return self._template[0].input_files() if self._template else InputFiles()

    def will_run(self, point: Point) -> dict[str, object] | None:
        if not self._template:
            return None
        if not self._tried:
            self._try(point)
            self._tried = True
        return {"the input": effects.effective_text(self._inputs(point))}

    def overridden_by(self, point: Point, name: str) -> str:
        cause = effects.why_idle(Line.of(name), self._inputs(point))
        return cause and f"{cause}, so take it out of the sweep"

    def asked_output(self, point: Point) -> tuple[str, ...]:
        return effects.asked_files(self._template[1].control) if self._template else ()

    def describe(self, point: Point) -> Layout:
        return self._selection(point).layout

    def prepare(self, segment: Segment) -> Launch:
        folder, inputs = segment.folder, self._inputs(segment.point)
        control, config = inputs.control, config_text(inputs.boxes)
        if self._template:
            self._template[0].copy(folder)
        window = tmmc.WindowSettings.of(control)
        # Another point's molecules may lie outside this window, and its counts are not ours.
        if segment.previous and (segment.start == "continue" or not window):
            config = resumable((segment.previous / "CONFIG").read_text(), control)
            control = tmmc.resume(control, segment.previous, folder)
        files = self._selection(segment.point).by_file()
        ptfile = any(name.startswith("PTFILE") for name in files)
        moves = self.options.moves_per_cycle
        control = for_segment(control, segment.seed, segment.cycles, moves, ptfile=ptfile)
        texts = (control.text(), text_of(inputs.field.lines), config)
        for name, text in zip(FILES, texts, strict=True):
            (folder / name).write_text(text, encoding="utf-8")
        command = command_line(self.options, self.config_dir, self._executable)
        return Launch(command, {"GFORTRAN_UNBUFFERED_ALL": "n"})  # else a write for each number

    def parsers(self, segment: Segment) -> dict[str, Parser]:
        inputs = self._inputs(segment.point)
        progress = self._progress(segment, inputs)
        types = len(inputs.field.atoms), len(inputs.field.molecules)
        echo = partial(read_echo, segment.folder, inputs, reservoir=bool(self._template))
        return {
            name: PtfileFrames(quantities, *types)
            if name.startswith("PTFILE")
            else output.WithOutput(
                YamlFrames(quantities, progress.stable if progress else None), segment.folder, echo
            )
            for name, quantities in self._selection(segment.point).by_file().items()
        }

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        inputs, text = self._inputs(segment.point), ""
        with suppress(OSError):
            text = (segment.folder / "REVCON.000").read_text(errors="replace")
        revcon = whole_revcon(text, inputs.boxes)
        if progress := self._progress(segment, inputs):
            if not progress.save(into):
                return None
            # The counts are the work here, and any configuration in the window can add to them.
            revcon = revcon or (Inputs.read(segment.folder).boxes, 0)
            for name in ("CONTROL", "FIELD"):  # from these, coexist takes the state
                shutil.copyfile(segment.folder / name, into / name)
        if not revcon:
            return None
        boxes, move = revcon
        (into / "CONFIG").write_text(config_text(boxes))
        return Checkpoint(None if progress else move // self.options.moves_per_cycle, exact=True)

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        return output.diagnose(segment.folder, exit_code, continued=segment.previous is not None)

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> Recording | None:
        return recordings.recognise(path, head)

    @classmethod
    def starter(cls, folder: Path) -> dict[str, object] | None:
        if not any((folder / name).is_file() for name in FILES):
            return None
        control = Inputs.read(folder).control
        has_ln_z = len(control.exchanged) == 1 and not control.find("use", "chempotkj")
        if not has_ln_z or tmmc.WindowSettings.of(control):
            return {"sweep": {"temperature": [control.temperature]}}
        ln_z = float(f"{control.ln_z(control.exchanged[0]):.12g}")
        return {"sweep": {"temperature": [control.temperature], "ln_z": [ln_z]}}

    @cached_property
    def _executable(self) -> Path:
        named = self.options.executable or os.environ.get("DLMONTE") or None
        options = self.options.model_copy(update={"executable": named})
        return find_executable(options, self.config_dir, _NAMES, self.how_to_get)

    @property
    def _brief_command(self) -> list[str]:
        return trial_command(self.options, self.config_dir, self._executable)

    def _try(self, point: Point) -> None:
        """Have the engine read the template, so that ``check`` gives its complaints."""
        with TemporaryDirectory(prefix="isopilot-") as name:
            folder = Path(name)
            self.prepare(Segment(point, folder, seed=1, cycles=1))
            control = Inputs.read(folder).control.without("steps").plus("steps 1")
            (folder / "CONTROL").write_text(control.text(), encoding="utf-8")
            (folder / LOG).write_bytes(_run_briefly(self._brief_command, folder))
            failure = output.diagnose(folder, 1, continued=False)
        if failure and failure.kind == "input":
            raise InputError(failure.reason, key=("engine", "template"))

    @cached_property
    def _template(self) -> tuple[Template, Inputs] | None:
        folder = template_folder(self.options, self.config_dir)
        if not folder:
            return None
        Template.open(folder, needs=FILES, inputs=())
        inputs = Inputs.read(folder)
        needs = (*FILES, *_restart_files(inputs))
        return Template.open(folder, needs=needs, outputs=_OUTPUTS), inputs

    def _inputs(self, point: Point) -> Inputs:
        if not self._template:
            return system.inputs_of(system_of(point))
        inputs = self._template[1].swept(template_parameters(point))
        inputs.check()
        return inputs

    def _selection(self, point: Point) -> SampleColumns:
        if self._template:
            inputs = self._inputs(point)
            return select(inputs).observing(point.observables, inputs.field)
        chosen = select_for_system(system_of(point))  # with no need to lay out every atom
        if point.observables:
            return chosen.observing(point.observables, self._inputs(point).field)
        return chosen

    def _progress(self, segment: Segment, inputs: Inputs) -> tmmc.LnPiHistory | None:
        window = tmmc.WindowSettings.of(inputs.control)
        return tmmc.LnPiHistory(segment.folder, window, self.options.tolerance) if window else None


def _restart_files(inputs: Inputs) -> list[str]:
    """Files with the names of output that this CONTROL reads, and crashes without."""
    method, order = inputs.control.find("fed", "method"), inputs.control.find("fed", "order")
    needed = {
        "RSTART.000": inputs.control.find("restart"),
        "TMATRX": method and method.words[-1].lower().startswith("res"),
        "FEDDAT.000": order and len(order.words) > 6 and order.number(6) < 0,
    }
    return [name for name, wanted in needed.items() if wanted]


def _digest(inputs: Inputs) -> str:
    """A digest of the physics alone: no title, comment or layout, nor what isopilot sets."""
    control = inputs.control.without(*RESERVED).text().partition("\n")[2]
    text = control + text_of(inputs.field.lines[1:]) + config_text(inputs.boxes)
    return hashlib.sha256(text.encode()).hexdigest()


def _version(command: list[str]) -> str:
    """The version in the banner, which DL_MONTE writes even when it has no input."""
    with TemporaryDirectory() as folder, suppress(OSError):
        said = _run_briefly(command, Path(folder))
        if found := re.search(rb"error while loading shared libraries: .*", said):
            words = f"{command[-1]}: {found[0].decode(errors='replace')}; load its module"
            raise InputError(words, key=("engine", "executable"))
        if found := re.search(rb"version: +([\w.]+)", Path(folder, output.OUTPUT).read_bytes()):
            return found[1].decode()
    return "unknown"


def _run_briefly(command: list[str], folder: Path) -> bytes:
    """What the engine writes to its standard error; nothing if it cannot run, or takes long."""
    with suppress(OSError, subprocess.TimeoutExpired):
        return subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=60
        ).stderr
    return b""
