"""The adapter of the points at zero pressure that ``henry: true`` adds, whatever the engine."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import isopilot
from isopilot import (
    Adsorption,
    Checkpoint,
    Engine,
    EngineOptions,
    Failure,
    InputError,
    Launch,
    Layout,
    Parser,
    Point,
    Sample,
    Segment,
    TaskInterface,
)
from isopilot.chemistry import System
from isopilot.native import cache
from isopilot.native.model import Model
from isopilot.thermo import henry_sample
from isopilot_adapters.children import SampleLines, failure_of
from isopilot_adapters.native.files import JOB, SAMPLES


class Widom(TaskInterface[EngineOptions]):
    """Runs ``widom_child``. Its samples are independent, so a chain goes on from any of them."""

    starts = frozenset({"empty", "continue"})

    def find(self) -> Engine:
        return Engine(isopilot.__version__)

    def describe(self, point: Point) -> Layout:
        box = Adsorption.of(_system(point))
        if not box.mass:
            raise InputError(
                "an empty box has no Henry coefficient; take out henry, or the box", key=("henry",)
            )
        if len(box.adsorbates) > 1:
            raise InputError("a mixture has no Henry coefficient; name a pure gas")
        return Layout.of_henry(box)

    def prepare(self, segment: Segment) -> Launch:
        system = _system(segment.point)
        job = Model.of(system), float(system.temperature), segment.seed, segment.cycles
        (segment.folder / JOB).write_bytes(pickle.dumps(job))
        command = [sys.executable, "-P", "-m", f"{__package__}.widom_child"]
        return Launch(command, {cache.VARIABLE: str(cache.usual_folder())})

    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        return {SAMPLES: _Weights(Adsorption.of(_system(segment.point)))}

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        if not (segment.folder / SAMPLES).exists():
            return None
        (into / "stateless").write_text("Widom insertions need no state to go on from.\n")
        return Checkpoint(exact=True)

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        return failure_of(segment, exit_code)


class _Weights(SampleLines):
    """Parses the rows of ``Insertions`` into samples of the Henry coefficient."""

    def __init__(self, box: Adsorption) -> None:
        super().__init__(2)
        self._state = box.temperature, box.volume, box.mass

    def feed(self, lines: bytes) -> Sequence[Sample]:
        return [henry_sample(row[0], row[1], *self._state) for row in super().feed(lines)]


def _system(point: Point) -> System:
    assert point.system  # a campaign with henry has frameworks and gases
    return point.system
