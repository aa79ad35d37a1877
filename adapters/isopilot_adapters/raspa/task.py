"""The part of the adapter that is the same for both executables."""

from __future__ import annotations

import signal
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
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
    InputFiles,
    Launch,
    Layout,
    Notice,
    Point,
    Recording,
    Sample,
    Segment,
    TaskInterface,
)
from isopilot.chemistry import System
from isopilot_adapters.external import (
    ExternalOptions,
    Template,
    command_line,
    tail_of,
    trial_command,
)
from isopilot_adapters.points import swept
from isopilot_adapters.raspa import columns, doubts, echo, gibbs
from isopilot_adapters.raspa.cycles import SAMPLING, Cycle
from isopilot_adapters.raspa.doubts import Stated
from isopilot_adapters.raspa.header import Header
from isopilot_adapters.raspa.inputs import check_state
from isopilot_adapters.raspa.report import CYCLE, Dialect, Reading
from isopilot_adapters.raspa.trial import run_briefly, unfit

if TYPE_CHECKING:
    from isopilot.thermo import Trajectory

_NOTICED_MODELS = 200  # for which `notices` runs a trial; the rest get their flags as they run
_SUMMARY = 2 << 20  # bytes; the most that follows a report's last cycle


class RaspaOptions(ExternalOptions):
    """The options of both RASPA executables."""

    cycle: Cycle = "fixed"


class RaspaTask(TaskInterface[RaspaOptions]):
    """Runs the campaign's system or the user's template.

    Only RASPA knows the masses, fugacities and moves that it makes of a template, so they are read
    from the report of a trial of one cycle, which also brings out the engine's own complaints.
    """

    options_model = RaspaOptions
    dialect: ClassVar[Dialect]
    input_name: ClassVar[str]
    widom_energy: ClassVar[bool] = False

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

    @abstractmethod
    def _stated(self, point: Point | None) -> Stated:
        """What the template's input says at a point, or as it is written."""

    @abstractmethod
    def _doubts(self, point: Point, header: Header) -> Iterator[Notice]:
        """The doubts about a template that only this RASPA gives cause for."""

    def _fault_in(self, log: str) -> str | None:
        """What spoils a run that went on regardless."""
        return None

    def describe(self, point: Point) -> Layout:
        return self._columns(point)[0]

    def notices(self, point: Point) -> Sequence[Notice]:
        if not self._template or point.system:
            return ()
        try:
            found = list(doubts.stale_values(self._stated(None), self._stated(point), self._input))
            if _model(point) in self._findings or len(self._findings) < _NOTICED_MODELS:
                found += self._found_by_trial(point)
        except InputError:  # `describe` raises it
            return ()
        return found

    def will_run(self, point: Point) -> Mapping[str, object] | None:
        if not self._template and not swept(point):
            return None
        return echo.of_trial(self._header(point), point)

    def overridden_by(self, point: Point, name: str) -> str:
        return echo.why_idle(name, self._stated(point).keywords)

    def input_files(self) -> InputFiles:
        return self._template.input_files() if self._template else InputFiles()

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

    @property
    def _input(self) -> Path:
        return (self._template.folder if self._template else Path()) / self.input_name

    @cached_property
    def _findings(self) -> dict[str, list[Notice]]:
        return {}

    def _found_by_trial(self, point: Point) -> list[Notice]:
        """The doubts that a trial brings out, which are the same at every state."""
        if not self._template:
            return []
        if _model(point) not in self._findings:
            header, stated = self._header(point), self._stated(point)
            self._findings[_model(point)] = [
                *doubts.of_molecules(header, stated, self._input),
                *doubts.of_averages(header, stated, self._input),
                *self._doubts(point, header),
            ]
        return self._findings[_model(point)]

    def _engine(self, title: str, version: str, physics: dict[str, object], source: str) -> Engine:
        """What ``find`` gives, once the launcher is known to be there."""
        command_line(self.options, self.config_dir)
        physics, sampling = {"cycle": self.options.cycle, **physics}, SAMPLING[self.options.cycle]
        if self._template and (self._stated(None).only_probes or self._stated(None).semigrand):
            physics["columns"] = 2  # 0.1.0 sampled other columns, so its points cannot go on
        engine = Engine(version, physics, source, title=title, sampling=sampling)
        if not self._template:
            return engine
        # Of the structures in a folder, RASPA reads only those that the input names.
        named = self._stated(None).values("FrameworkName")
        files = self._template.digest(without=[self.input_name])
        read = {
            name: each
            for name, each in files.items()
            if not name.endswith(".cif") or any(_names(word, name) for word in named)
        }
        return replace(engine, essential=physics | {"files": read})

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
        header = self._header(point)
        flags = {notice.flag for notice in self._found_by_trial(point) if notice.flag}
        header = replace(header, flags=header.flags | flags)
        return columns.choose(header, point.observables, widom_energy=self.widom_energy)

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
        command = trial_command(self.options, self.config_dir, *self._command)
        code = run_briefly(command, trial.folder)
        report, log = self._report(trial), self._log(trial)
        header = self.dialect.read_header(columns.top_of(report)) if report else None
        if header is None:
            end = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
            words = self._complaints(log) or "it gave no reason"
            fault = f"RASPA ended before its first cycle ({end}): {words}"
        else:
            fault = (
                self._fault_in(log) or header.fault or unfit(header, trial.point, self._boxes) or ""
            )
            if not fault:
                return header
        values = ", ".join(f"{name} {value}" for name, value in swept(trial.point).items())
        if values:
            fault = f"with {values}: {fault}"
        raise InputError(fault, key=("engine", "template") if self._template else ("sweep",))


def _model(point: Point) -> str:
    return repr(sorted(swept(point).items()))


def _names(word: float | str, file: str) -> bool:
    """Whether a word of ``Stated`` may name this file. A name that looks like a number may."""
    if not isinstance(word, str):
        return True
    return Path(file.lower()).stem == Path(word).name.removesuffix(".cif")
