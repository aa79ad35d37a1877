"""The part of the adapter that is the same for both executables."""

from __future__ import annotations

import signal
import subprocess
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, ClassVar

from isopilot import (
    LOG,
    Adsorption,
    Engine,
    Failure,
    InputError,
    Launch,
    Layout,
    Point,
    Recording,
    Sample,
    Segment,
    TaskInterface,
)
from isopilot.chemistry import System
from isopilot_adapters.external import ExternalOptions, Template, command_line, tail_of
from isopilot_adapters.points import swept
from isopilot_adapters.raspa import columns, gibbs
from isopilot_adapters.raspa.cycles import SAMPLING, Cycle
from isopilot_adapters.raspa.header import Header
from isopilot_adapters.raspa.inputs import check_state
from isopilot_adapters.raspa.report import CYCLE, Dialect, Reading

if TYPE_CHECKING:
    from isopilot.thermo import Trajectory

_PATIENCE = 600  # seconds for RASPA to read its input and print one cycle
_SUMMARY = 2 << 20  # bytes; the most that follows a report's last cycle


class RaspaOptions(ExternalOptions):
    """The options of both RASPA executables."""

    cycle: Cycle = "fixed"


def run_briefly(command: Sequence[str], folder: Path) -> int:
    """Run the engine to see what it makes of an input. Its words go to the folder's log."""
    try:
        with (folder / LOG).open("wb") as log:
            return subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                timeout=_PATIENCE,
            ).returncode
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{command[0]} did not finish one cycle in {_PATIENCE} s; see that the molecules to"
            " create fit into the box"
        ) from None
    except OSError as error:
        raise InputError(
            f"{command[0]} cannot be run: {error.strerror}", key=("engine", "executable")
        ) from None


class RaspaTask(TaskInterface[RaspaOptions]):
    """Runs the campaign's system or the user's template.

    Only RASPA knows the masses, fugacities and moves that it makes of a template, so they are read
    from the report of a trial of one cycle, which also brings out the engine's own complaints.
    """

    options_model = RaspaOptions
    dialect: ClassVar[Dialect]

    @property
    @abstractmethod
    def _given(self) -> tuple[Template, object] | None:
        """The user's template, if there is one, and its input as it was read."""

    @property
    @abstractmethod
    def _command(self) -> Sequence[str]:
        """What runs the engine in the current folder, with no launcher."""

    @property
    @abstractmethod
    def _boxes(self) -> int:
        """The number of systems in the input: two in a Gibbs run."""

    @abstractmethod
    def _write(self, segment: Segment, *, trial: bool = False) -> None:
        """Write a segment's input. A ``trial`` leaves out the slow stages before cycle 0."""

    @abstractmethod
    def _reports(self, segment: Segment) -> list[str]:
        """The glob of each box's report."""

    @abstractmethod
    def _complaints(self, log: str) -> str:
        """The lines of a log that tell of trouble."""

    def _fault_in(self, log: str) -> str | None:
        """What spoils a run that went on regardless."""
        return None

    def describe(self, point: Point) -> Layout:
        return self._columns(point)[0]

    def prepare(self, segment: Segment) -> Launch:
        self._write(segment)
        return Launch(command_line(self.options, self.config_dir, *self._command))

    def combine(self, sample: Sample) -> Sample:
        return columns.by_phase(sample) if self._boxes == 2 else sample

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        if exit_code < 0 or self._finished(segment):
            return None
        words = self._complaints(self._log(segment))
        if CYCLE.decode() in tail_of(self._report(segment), _SUMMARY):
            return Failure("crash", f"RASPA's output stops short of its end. {words}".strip())
        if exit_code in {0, 1, 255} and words:
            return Failure("input", f"RASPA says: {words}")
        return None

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> Recording | None:
        return columns.recording(cls.dialect, path, head)

    @classmethod
    def read_gibbs(cls, path: Path) -> tuple[Sequence[Path], Trajectory] | None:
        return gibbs.read_boxes(cls.dialect, path)

    @property
    def _template(self) -> Template | None:
        return self._given[0] if self._given else None

    def _engine(self, title: str, version: str, physics: dict[str, object], source: str) -> Engine:
        """What ``find`` gives, once the launcher is known to be there."""
        command_line(self.options, self.config_dir)
        physics, sampling = {"cycle": self.options.cycle, **physics}, SAMPLING[self.options.cycle]
        return Engine(version, physics, source, title=title, sampling=sampling)

    def _write_model(self, segment: Segment, files: Callable[[System], Mapping[str, str]]) -> None:
        """Write the force field, the molecules and the framework."""
        if self._template:
            self._template.copy(segment.folder)
        elif segment.point.system:
            for name, text in files(segment.point.system).items():
                (segment.folder / name).write_text(text, encoding="utf-8")

    def _inherits(self, segment: Segment) -> bool:
        """Whether the segment begins from the previous checkpoint.

        Another point's restart would override a swept keyword, or a box's size or molecules.
        """
        if segment.start != "warm":
            return segment.previous is not None
        header = self._header(segment.point)
        return header.open and header.box.mass > 0 and not swept(segment.point)

    def _report(self, segment: Segment, box: int = 0) -> Path | None:
        return min(segment.folder.glob(self._reports(segment)[box]), default=None)

    def _finished(self, segment: Segment) -> bool:
        return "Simulation finished" in tail_of(self._report(segment), _SUMMARY)

    def _log(self, segment: Segment) -> str:
        return tail_of(segment.folder / LOG, 1 << 16)

    def _columns(self, point: Point) -> tuple[Layout, Reading]:
        return columns.choose(self._header(point), point.observables)

    def _header(self, point: Point) -> Header:
        check_state(point)
        system = point.system
        if self._template and system:
            raise InputError(
                "the template names its own framework and molecules; remove frameworks and gases"
                " from the campaign, and sweep the template's keywords instead",
                key=("engine", "template"),
            )
        if self._template:
            return self._tried(point)
        if system is None or system.framework is None:
            raise InputError(
                "there is nothing to simulate; give frameworks and gases, or a folder of RASPA's"
                " own input as `template`, which is also the way to a Gibbs run",
                key=("engine",),
            )
        if not swept(point) and not columns.needs_report(point.observables):
            return Header.of(Adsorption.of(system))
        header = self._tried(point)
        return replace(header, box=replace(header.box, void_fraction=system.void_fraction))

    @cached_property
    def _trials(self) -> dict[str, Header]:
        return {}

    def _tried(self, point: Point) -> Header:
        """The header of a trial run of one cycle at this point."""
        key = repr(sorted(point.parameters.items()))
        if key not in self._trials:
            with TemporaryDirectory(prefix="isopilot-") as folder:
                self._trials[key] = self._try(Segment(point, Path(folder), seed=1, cycles=1))
        return self._trials[key]

    def _try(self, trial: Segment) -> Header:
        self._write(trial, trial=True)
        code = run_briefly(self._command, trial.folder)
        report, log = self._report(trial), self._log(trial)
        header = self.dialect.read_header(columns.top_of(report)) if report else None
        if header is None:
            end = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
            words = self._complaints(log) or "it gave no reason"
            fault = f"RASPA ended before its first cycle ({end}): {words}"
        else:
            fault = self._fault_in(log) or header.fault or self._unfit(header) or ""
            if not fault:
                return header
        values = ", ".join(f"{name} {value}" for name, value in swept(trial.point).items())
        if values:
            fault = f"with {values}: {fault}"
        raise InputError(fault, key=("engine", "template") if self._template else ("sweep",))

    def _unfit(self, header: Header) -> str | None:
        """Why isopilot cannot supervise such a run, if it cannot."""
        closed_fluid = not (header.box.mass or header.open)
        if (self._boxes == 2) != header.gibbs or (header.gibbs and not closed_fluid):
            return (
                "a template holds one system, or the two boxes of a fluid with Gibbs swaps and no"
                " framework; sweep what differs between other systems"
            )
        if header.open and not any(header.species[each].gas.fugacity for each in header.guests):
            return "molecules are swapped at no pressure; give pressures, or ExternalPressure"
        return None
