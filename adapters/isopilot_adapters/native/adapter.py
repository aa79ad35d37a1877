"""The ``native`` engine: isopilot's own, for rigid gases in a rigid framework."""

from __future__ import annotations

import pickle
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import Field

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
    Segment,
    TaskInterface,
)
from isopilot.chemistry import System
from isopilot.native import cache
from isopilot.native.chain import Chain
from isopilot.native.model import Model
from isopilot.native.poses import positions
from isopilot_adapters.children import SampleLines, check_observables, failure_of
from isopilot_adapters.native.files import JOB, SAMPLES, START, STATE, Job, State
from isopilot_adapters.points import swept
from isopilot_adapters.raspa3.child.protocol import BadState
from isopilot_adapters.xyz import CONFIGURATION, as_xyz

_EWALD_PRECISION = 1e-6  # pairs are summed in single precision
_COMPILING = "the native engine will first be compiled for this processor: some 20 s, once only"
_SAMPLING = (
    "Trial moves were displacements, insertions and deletions, and changes of identity in a"
    " mixture. Energy grids guided them, and delayed acceptance on the exact energy removed the"
    " grids' error. A sample was taken after each cycle of a fixed number of moves."
)


class NativeOptions(EngineOptions):
    """The options of the ``native`` engine."""

    configurations: int = Field(
        0, ge=0, le=1000, description="Recent ones that a checkpoint keeps."
    )


class Native(TaskInterface[NativeOptions]):
    """The adapter of ``isopilot.native``, which runs in a process of its own: ``child``."""

    options_model = NativeOptions
    how_to_get = "It comes with isopilot."
    starts = frozenset({"empty", "continue", "full", "warm"})

    def find(self) -> Engine:
        return Engine(
            isopilot.__version__,
            warnings=() if Chain.compiled() else (_COMPILING,),
            title="isopilot's native engine",
            sampling=_SAMPLING,
        )

    def describe(self, point: Point) -> Layout:
        system = _system(point)
        if names := list(swept(point)):
            raise InputError(
                f'the native engine has no value "{names[0]}" to sweep; take it out',
                key=("sweep", names[0]),
            )
        check_observables(point, "the native engine")
        if system.charged and system.forcefield.ewald_precision < _EWALD_PRECISION:
            raise InputError(
                f"the native engine sums to an Ewald precision of {_EWALD_PRECISION:g} and no "
                "finer; ask for that, or use RASPA3's executable",
                key=("forcefield", "ewald_precision"),
            )
        return Layout.of_adsorption(Adsorption.of(system))

    def prepare(self, segment: Segment) -> Launch:
        system = _system(segment.point)
        job = Job(
            model=Model.of(system),
            gases=[each.gas.name for each in system.components],
            temperature=float(system.temperature),
            fugacities=[each.fugacity for each in system.components],
            seed=segment.seed,
            cycles=segment.cycles,
            start=segment.start,
            configurations=self.options.configurations,
        )
        (segment.folder / JOB).write_bytes(pickle.dumps(job))
        if segment.previous is not None:
            with suppress(FileNotFoundError):  # the child says what that means for its start
                shutil.copyfile(segment.previous / STATE, segment.folder / START)
        command = [sys.executable, "-P", "-m", f"{__package__}.child"]
        return Launch(command, {cache.VARIABLE: str(cache.usual_folder())})

    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        return {SAMPLES: SampleLines(len(_system(segment.point).components) + 1)}

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        try:
            shutil.copyfile(segment.folder / STATE, into / STATE)
            state = State.read(into / STATE)
        except (FileNotFoundError, BadState):
            return None
        system = _system(segment.point)
        model = Model.of(system)
        frames = (
            (cycle, 0, model.cell, [positions(model, *each) for each in enumerate(poses)])
            for cycle, poses in state.frames
        )
        (into / CONFIGURATION).write_text(as_xyz(system, frames), encoding="utf-8")
        return Checkpoint(samples=state.samples, exact=True)

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        return failure_of(segment, exit_code)


def _system(point: Point) -> System:
    system = point.system
    if system is None or system.framework is None or system.pressure is None:
        raise InputError(
            "the native engine needs frameworks, gases, temperatures and pressures; for a fluid's "
            "own coexistence curve, write engine: {name: raspa3, gibbs: true}"
        )
    return system
