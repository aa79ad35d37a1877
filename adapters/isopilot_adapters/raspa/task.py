"""The part of the adapter that is the same for both executables."""

from __future__ import annotations

import os
import signal
import subprocess
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar

from isopilot import (
    LOG,
    Adsorption,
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
from isopilot_adapters.external import ExternalOptions, Template, command_line
from isopilot_adapters.points import swept
from isopilot_adapters.raspa import columns
from isopilot_adapters.raspa.cycles import Cycle
from isopilot_adapters.raspa.header import Header
from isopilot_adapters.raspa.report import CYCLE, Dialect, Reading

#: A chain's first segment ends here, so that the next can suit its cycle to the loading.
FIRST_SEGMENT = 500
_PATIENCE = 600  # seconds for RASPA to read its input and print one cycle


class RaspaOptions(ExternalOptions):
    cycle: Cycle = "fixed"


def check_state(point: Point) -> None:
    """Refuse a temperature or pressure that RASPA would take, and answer with an empty box."""
    for name in ("temperature", "pressure"):
        value = point.parameters.get(name, 1)
        if isinstance(value, str | bool) or value <= 0:
            raise InputError(f"the {name} is {value}; list it under {name}s, with its unit")


def state_keys(temperatures: Iterable[object], pressures: Iterable[object]) -> dict[str, list[str]]:
    """The keys of a campaign file for an input's values, which are in K and Pa."""
    keys = {
        "temperatures": [f"{each} K" for each in temperatures if each],
        "pressures": [f"{each} Pa" for each in pressures if each],
    }
    return {key: list(dict.fromkeys(values)) for key, values in keys.items() if values}


def files_named(folder: Path, words: Iterable[str]) -> list[str]:
    """Those words of an input that are paths of files within its folder."""
    paths = (Path(word) for word in words)
    inside = (path for path in paths if not path.is_absolute() and ".." not in path.parts)
    return [path.as_posix() for path in inside if os.path.isfile(folder / path)]  # noqa: PTH113 (any word)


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


def ending(path: Path | None, size: int = 2 << 20) -> bytes:
    """The last bytes of a file that may not be there."""
    if path is None or not path.is_file():
        return b""
    with path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - size))
        return file.read()


class RaspaTask(TaskInterface[RaspaOptions]):
    """Runs the campaign's system or the user's template.

    Only RASPA knows the masses, fugacities and moves that it makes of a template, so they are read
    from the report of a trial of one cycle, which also brings out the engine's own complaints.
    """

    options_model = RaspaOptions
    dialect: ClassVar[Dialect]

    @property
    @abstractmethod
    def _template(self) -> Template | None: ...

    @property
    @abstractmethod
    def _command(self) -> list[str]:
        """What runs the engine in the current folder, with no launcher."""

    @property
    @abstractmethod
    def _boxes(self) -> int: ...

    @abstractmethod
    def _write(self, segment: Segment, *, trial: bool = False) -> None: ...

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
        if CYCLE in ending(self._report(segment)):
            return Failure("crash", f"RASPA's output stops short of its end. {words}".strip())
        if exit_code in {0, 1, 255} and words:
            return Failure("input", f"RASPA says: {words}")
        return None

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> Recording | None:
        return columns.recording(cls.dialect, path, head)

    def _write_model(self, segment: Segment, files: Callable[[System], Mapping[str, str]]) -> None:
        """The force field, the molecules and the framework."""
        if self._template:
            self._template.copy(segment.folder)
        elif segment.point.system:
            for name, text in files(segment.point.system).items():
                (segment.folder / name).write_text(text, encoding="utf-8")

    def _inherits(self, segment: Segment) -> bool:
        """Another point's restart would override a swept keyword, or a box's size or molecules."""
        if segment.start != "warm":
            return segment.previous is not None
        header = self._header(segment.point)
        return header.open and header.mass > 0 and not swept(segment.point)

    def _report(self, segment: Segment, box: int = 0) -> Path | None:
        return min(segment.folder.glob(self._reports(segment)[box]), default=None)

    def _finished(self, segment: Segment) -> bool:
        return b"Simulation finished" in ending(self._report(segment))

    def _log(self, segment: Segment) -> str:
        return ending(segment.folder / LOG, 1 << 16).decode(errors="replace")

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
        return replace(self._tried(point), void_fraction=system.void_fraction)

    @cached_property
    def _trials(self) -> dict[str, Header]:
        return {}

    def _tried(self, point: Point) -> Header:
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
        elif not (fault := self._fault_in(log) or header.fault or self._unfit(header) or ""):
            return header
        if values := ", ".join(f"{name} {value}" for name, value in swept(trial.point).items()):
            fault = f"with {values}: {fault}"
        raise InputError(fault, key=("engine", "template") if self._template else ("sweep",))

    def _unfit(self, header: Header) -> str | None:
        if (self._boxes == 2) != header.gibbs or (header.gibbs and (header.mass or header.open)):
            return (
                "a template holds one system, or the two boxes of a fluid with Gibbs swaps and no"
                " framework; sweep what differs between other systems"
            )
        if header.open and not any(header.species[each].gas.fugacity for each in header.guests):
            return "molecules are swapped at no pressure; give pressures, or ExternalPressure"
        return None
