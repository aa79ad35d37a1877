"""RASPA3 through raspalib, which runs in a process of its own: the package ``child``."""

from __future__ import annotations

import json
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from isopilot import (
    Adsorption,
    Checkpoint,
    Engine,
    Failure,
    InputError,
    Launch,
    Layout,
    Parser,
    Point,
    Segment,
    TaskInterface,
)
from isopilot.chemistry import Cell, System
from isopilot_adapters.children import SampleLines, check_observables, failure_of
from isopilot_adapters.points import swept
from isopilot_adapters.raspa3 import child
from isopilot_adapters.raspa3.child import protocol
from isopilot_adapters.raspa3.job import job_of
from isopilot_adapters.raspa3.options import Raspa3Options
from isopilot_adapters.raspa3.phases import share_out
from isopilot_adapters.raspa3.samples import GIBBS_LAYOUT, GibbsLines
from isopilot_adapters.xyz import CONFIGURATION, as_xyz

_VERSION = "3.1.0"
_CITATION = "Y. A. Ran et al., J. Chem. Phys. 161, 114106 (2024), doi:10.1063/5.0226249"
_SELF_TEST_LIMIT = 120  # seconds; it takes under one
_EWALD_PRECISION = 1e-6  # raspalib has no other
# Each move copies the framework. By default glibc hands that memory back to the kernel every time.
_ENVIRONMENT = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


class Embedded(TaskInterface[Raspa3Options]):
    """The adapter of raspalib, for adsorption and for Gibbs runs of a pure fluid."""

    options_model = Raspa3Options
    how_to_get = f"It comes with isopilot: pip install raspalib=={_VERSION}"

    def __init__(self, options: Raspa3Options, config_dir: Path) -> None:
        super().__init__(options, config_dir)
        usual = {"empty", "continue"}
        self.starts = frozenset(usual if options.gibbs else usual | {"full", "warm"})

    def find(self) -> Engine:
        try:
            version = metadata.version("raspalib")
        except metadata.PackageNotFoundError:
            version = None
        if version != _VERSION:
            found = f"raspalib is version {version}" if version else "raspalib is not installed"
            raise InputError(f"{found}. {self.how_to_get}", key=("engine",))
        sampling = self.options.sampling
        return Engine(version, self._physics(), _CITATION, title="RASPA3", sampling=sampling)

    def self_test(self) -> None:
        command = [sys.executable, "-P", "-m", f"{child.__name__}.self_test"]
        try:
            done = subprocess.run(command, capture_output=True, timeout=_SELF_TEST_LIMIT)
        except subprocess.TimeoutExpired:
            raise InputError("raspalib's self-test did not end") from None
        if code := done.returncode:
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            words = signal.strsignal(-code) if code < 0 else last
            raise InputError(f"raspalib fails its self-test: {words}")

    def describe(self, point: Point) -> Layout:
        system = _system(point)
        _check_names(point)
        if system.charged and system.forcefield.ewald_precision < _EWALD_PRECISION:
            raise InputError(
                f"raspalib sums to an Ewald precision of {_EWALD_PRECISION:g} and no finer; "
                "ask for that, or use RASPA3's executable",
                key=("forcefield", "ewald_precision"),
            )
        if self.options.gibbs:
            _check_pure_fluid(system)
            share_out(system, self.options.gibbs)
            return GIBBS_LAYOUT
        if system.framework is None or system.pressure is None:
            raise InputError(
                "an isotherm needs frameworks and pressures; for the fluid's own coexistence "
                "curve, write engine: {name: raspa3, gibbs: true}"
            )
        return Layout.of_adsorption(Adsorption.of(system))

    def prepare(self, segment: Segment) -> Launch:
        job = job_of(segment, _system(segment.point), self.options)
        (segment.folder / protocol.JOB).write_text(json.dumps(job))
        if segment.previous is not None:
            with suppress(FileNotFoundError):  # the child says what that means for its start
                shutil.copyfile(segment.previous / protocol.STATE, segment.folder / protocol.START)
        return Launch([sys.executable, "-P", "-m", child.__name__], _ENVIRONMENT)

    def parsers(self, segment: Segment) -> Mapping[str, Parser]:
        system = _system(segment.point)
        if self.options.gibbs:
            gas = system.components[0].gas
            return {protocol.SAMPLES: GibbsLines(gas.molar_mass, system.forcefield.cutoff)}
        return {protocol.SAMPLES: SampleLines(len(system.components) + 1)}

    def checkpoint(self, segment: Segment, into: Path, *, running: bool) -> Checkpoint | None:
        try:
            shutil.copyfile(segment.folder / protocol.STATE, into / protocol.STATE)
            state = protocol.read_state(into / protocol.STATE)
        except (FileNotFoundError, protocol.BadState):
            return None
        system = _system(segment.point)
        frames = (
            (frame["cycle"], number, _cell(system, box).matrix, box["positions"])
            for frame in (*state["earlier"], state)
            for number, box in enumerate(frame["boxes"])
        )
        (into / CONFIGURATION).write_text(as_xyz(system, frames), encoding="utf-8")
        return Checkpoint(samples=state["samples"], exact=True)

    def diagnose(self, segment: Segment, exit_code: int) -> Failure | None:
        return failure_of(segment, exit_code)

    def _physics(self) -> object:
        options = self.options
        if options.gibbs:
            return {"gibbs": options.gibbs.model_dump()}
        if options.cycle == "raspa":  # its bias depends on the moves
            return {"cycle": "raspa", "moves": options.moves and options.moves.weights}
        return None


def _system(point: Point) -> System:
    if point.system is None:
        raise InputError("RASPA3 needs something to simulate; add gases and temperatures")
    return point.system


def _cell(system: System, box: protocol.BoxState) -> Cell:
    if system.framework is None:
        return Cell(*box["edges"])
    return system.framework.cell.repeated(system.unit_cells)


def _check_names(point: Point) -> None:
    if names := list(swept(point)):
        raise InputError(
            f'the embedded engine has no value "{names[0]}" to sweep; take it out, or give a '
            "template for RASPA3's executable",
            key=("sweep", names[0]),
        )
    check_observables(point, "the embedded engine")


def _check_pure_fluid(system: System) -> None:
    if system.framework is not None or system.pressure is not None:
        raise InputError(
            "a Gibbs campaign finds the pressure of the fluid on its own; "
            "take out frameworks and pressures",
            key=("engine", "gibbs"),
        )
    if len(system.components) > 1:
        raise InputError("a Gibbs campaign is of pure fluids; list each gas alone", key=("gases",))
    gas = system.components[0].gas
    if not gas.molar_mass:
        raise InputError(f"{gas.name} has no mass, and so no density in g/mL; give its sites one")
