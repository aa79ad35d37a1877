"""The ``raspa3`` engine: the embedded one, unless the options name an executable or a template."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from isopilot import (
    Checkpoint,
    Engine,
    Failure,
    InputFiles,
    Launch,
    Layout,
    Notice,
    Parser,
    Point,
    Recording,
    Sample,
    Segment,
    TaskInterface,
)
from isopilot_adapters.raspa3.embedded import Embedded
from isopilot_adapters.raspa3.options import Raspa3Options
from isopilot_adapters.raspa3.standalone import Standalone

if TYPE_CHECKING:
    from isopilot.thermo import Trajectory


class Raspa3(TaskInterface[Raspa3Options]):
    """Passes each call to the embedded engine or to the executable, as the options say."""

    options_model = Raspa3Options
    how_to_get = Embedded.how_to_get

    def __init__(self, options: Raspa3Options, config_dir: Path) -> None:
        super().__init__(options, config_dir)
        self._engine = (Standalone if options.standalone else Embedded)(options, config_dir)
        self.starts = self._engine.starts

    def find(self) -> Engine:
        return self._engine.find()

    def self_test(self) -> None:
        self._engine.self_test()

    def describe(self, point: Point) -> Layout:
        return self._engine.describe(point)

    def notices(self, point: Point) -> Sequence[Notice]:
        return self._engine.notices(point)

    def will_run(self, point: Point) -> Mapping[str, object] | None:
        return self._engine.will_run(point)

    def overridden_by(self, point: Point, name: str) -> str:
        return self._engine.overridden_by(point, name)

    def input_files(self) -> InputFiles:
        return self._engine.input_files()

    def asked_output(self, point: Point) -> Sequence[str]:
        return self._engine.asked_output(point)

    def prepare(self, segment: Segment) -> Launch:
        return self._engine.prepare(segment)

    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        return self._engine.parsers(segment)

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        return self._engine.checkpoint(segment, into, running=running)

    def combine(self, sample: Sample) -> Sample:
        return self._engine.combine(sample)

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        return self._engine.diagnose(segment, exit_code)

    @classmethod
    def recognise(cls, path: Path, head: bytes) -> Recording | None:
        return Standalone.recognise(path, head)

    @classmethod
    def starter(cls, folder: Path) -> Mapping[str, object] | None:
        return Standalone.starter(folder)

    @classmethod
    def read_gibbs(cls, path: Path) -> tuple[Sequence[Path], Trajectory] | None:
        return Standalone.read_gibbs(path)
