"""From the files of Gibbs-ensemble runs at one temperature to its saturated liquid and vapour."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from isopilot.engine.discovery import usable_adapters
from isopilot.errors import InputError, blame_file
from isopilot.files.numbered import by_number
from isopilot.files.text import FilePath
from isopilot.formats.fort12 import is_fort12, read_fort12
from isopilot.formats.two_boxes import read_two_boxes
from isopilot.phases.sources import files_in
from isopilot.stats import Estimate
from isopilot.thermo.gibbs import (
    PHASES,
    UNITS,
    Equilibrium,
    Properties,
    Trajectory,
    combine_runs,
    separate_phases,
)
from isopilot.thermo.peaks import FRACTION

_IN_FOLDER = ("*fort*12*", "*.s0.txt*", "output/*.s0.txt*", "System_0/*", "Output/System_0/*")
_NO_RUN = "this folder holds no fort.12 and no RASPA output; name the files"
_NAMED_TEMPERATURE = re.compile(r"(?<![\d.])(\d{2,4}(?:\.\d+)?)_?K(?![A-Za-z])")
#: With fewer molecules than this in the vapour, its histogram is a comb, and its top says little.
_FEW_MOLECULES = 10


@dataclass(frozen=True)
class GibbsRun:
    """One independent run: its samples, and what they say of the two phases."""

    name: str
    trajectory: Trajectory
    equilibrium: Equilibrium


@dataclass(frozen=True)
class Saturation:
    """The saturated liquid and vapour, from all ``runs`` together.

    Attributes:
        properties: By phase, then ``density`` (g/mL), ``number_density`` (1/nm³), ``pressure``
            (kPa) and ``Z``.
        temperature: In K, if it is known.
        runs: Each independent run on its own.
        notes: Warnings for the user.
    """

    properties: Properties
    temperature: float | None
    runs: tuple[GibbsRun, ...]
    notes: tuple[str, ...]

    def summary(self) -> dict[str, object]:
        """The estimates of all runs together and of each, as data for JSON.

        ``liquid`` and ``vapour`` are by the histogram method, ``spread`` is the standard deviation
        of the samples under a peak's top, and ``block_averages`` are plain means. Each run also has
        its ``gaussians`` and ``histograms``.
        """
        runs = [
            {"name": run.name}
            | {name: getattr(run.equilibrium, name) for name in ("cycles", "t0", "swaps")}
            | _estimates(run.equilibrium.properties, "histogram")
            | {name: asdict(run.equilibrium)[name] for name in ("histograms", "gaussians")}
            for run in self.runs
        ]
        return {
            **_estimates(self.properties, "histogram"),
            "spread": {
                phase: {name: each.spread for name, each in found.items()}
                for phase, found in self.properties.items()
            },
            "block_averages": _estimates(self.properties, "blocks"),
            "temperature": self.temperature,
            "runs": runs,
            "notes": list(self.notes),
        }

    def rows(self) -> list[dict[str, object]]:
        """A row of a table for each phase and property, with its unit and 95% half-width."""
        return [
            {"phase": phase, "property": name, "unit": UNITS[name]}
            | _numbers(each.histogram)
            | {"spread": each.spread}
            | {f"block_{key}": value for key, value in _numbers(each.blocks).items()}
            for phase, found in self.properties.items()
            for name, each in found.items()
        ]


def read_saturation(
    paths: Sequence[FilePath],
    temperature: float | None = None,
    *,
    bins: int | None = None,
    independent: bool = False,
    fraction: float = FRACTION,
    blocks: int | None = None,
    molar_mass: float | None = None,
) -> Saturation:
    """Find the saturated liquid and vapour of Gibbs runs, by the histogram method.

    In a fort.12, only cycles at the pressure interval have a pressure. RASPA3 prints the running
    mean of the pressure, which is undone; with ``PrintEvery`` above 1, a pressure is the mean since
    the report before.

    Args:
        paths: fort.12 files, RASPA's output, their folders, or tables of two boxes, all of one
            temperature.
        temperature: In K, for the Z of files that do not state it.
        bins: The number of bins in a histogram; by default it is chosen from the samples.
        independent: Whether each fort.12 is a run of its own. Otherwise those of one folder are
            consecutive parts of one run.
        fraction: The share of a peak's height above which its samples are averaged.
        blocks: The number of blocks that the intervals come from; by default, they allow for the
            correlation that each run shows.
        molar_mass: In g/mol, for a table that has molecules and volumes but no densities.

    Returns:
        The properties of both phases, with their 95% intervals.

    Raises:
        InputError: A file cannot be read, a run shows no two phases, or the temperatures differ.
    """
    runs, notes = [], []
    for name, read in _trajectories(paths, independent, molar_mass):
        kelvin, note = _temperature(name, read.temperature, temperature)
        trajectory = replace(read, temperature=kelvin)
        with blame_file(name):
            found = separate_phases(trajectory, bins, fraction=fraction, blocks=blocks)
        runs.append(GibbsRun(str(name), trajectory, found))
        warnings = (*read.notes, *note, *_warnings(found, blocks))
        notes += [f"{name}: {each}" for each in warnings]
    _require_one_temperature(runs)
    properties = combine_runs([run.equilibrium for run in runs])
    return Saturation(properties, runs[0].trajectory.temperature, tuple(runs), tuple(notes))


def _trajectories(
    paths: Sequence[FilePath], independent: bool, molar_mass: float | None
) -> Iterator[tuple[Path, Trajectory]]:
    if not paths:
        raise InputError("there is no run to read; name its files")
    found = (file for path in paths for file in files_in(Path(path), _IN_FOLDER, _NO_RUN))
    files = {file.resolve(): file for file in found}
    read: set[Path] = set()
    parts: dict[Path, list[Path]] = {}
    for file in sorted(files.values(), key=lambda file: (by_number(file.parent), by_number(file))):
        if file.resolve() in read:
            continue
        if run := _read_by_adapter(file):
            boxes = {box.resolve() for box in run[0]}
            if not boxes <= read:  # as when a box is there both plain and gzipped
                yield file, run[1]
            read |= boxes
        elif not is_fort12(file):
            yield file, read_two_boxes(file, molar_mass)
        else:
            parts.setdefault(file if independent else file.parent, []).append(file)
    for folder, (first, *later) in parts.items():
        yield folder if later else first, read_fort12([first, *later])


def _read_by_adapter(file: Path) -> tuple[Sequence[Path], Trajectory] | None:
    for _, adapter in usable_adapters():
        if run := adapter.read_gibbs(file):
            return run
    return None


def _temperature(
    name: Path, stated: float | None, given: float | None
) -> tuple[float | None, list[str]]:
    if stated and given and not math.isclose(stated, given, rel_tol=1e-4):
        raise InputError(f"the run was at {stated:g} K, not {given:g} K", file=name)
    if stated or given:
        return stated or given, []
    if named := _NAMED_TEMPERATURE.findall("/".join(name.absolute().parts[-3:])):
        return float(named[-1]), [f"Z is for {named[-1]} K, as the path says; see --temperature"]
    return None, ["the file does not hold the temperature; add --temperature to get Z"]


def _require_one_temperature(runs: Sequence[GibbsRun]) -> None:
    known = [(run.name, kelvin) for run in runs if (kelvin := run.trajectory.temperature)]
    for name, kelvin in known:
        if not math.isclose(kelvin, known[0][1], rel_tol=1e-4):
            raise InputError(
                f"it is at {kelvin:g} K, but {known[0][0]} is at {known[0][1]:g} K; "
                "give the runs of one temperature",
                file=name,
            )


def _warnings(found: Equilibrium, blocks: int | None) -> Iterator[str]:
    if blocks and blocks > found.most_blocks:
        cure = f"use at most {found.most_blocks}" if found.most_blocks > 1 else "run for longer"
        yield f"{blocks} blocks are not independent, so the intervals are too narrow; {cure}"
    if found.swaps:
        yield f"the boxes swapped phases {found.swaps} time(s); the mean of a box would mix them"
    if 2 * (found.t0 + 1) > found.cycles:
        yield "the densities still drift after half of the run; run for longer"
    densities = [found.properties[phase]["density"].histogram for phase in PHASES]
    if not all(each and each.half_width for each in densities):
        yield "there are too few independent samples for an interval; run for longer"
    if found.vapour_molecules < _FEW_MOLECULES:
        yield (
            f"the vapour holds only {found.vapour_molecules:.1f} molecules, too few for a smooth "
            "peak; use its block average"
        )


def _numbers(estimate: Estimate | None) -> dict[str, object]:
    return asdict(estimate) if estimate else dict.fromkeys(("mean", "half_width", "uSE"))


def _estimates(properties: Properties, method: str) -> dict[str, object]:
    return {
        phase: {
            name: _numbers(getattr(each, method)) | {"unit": UNITS[name]}
            for name, each in found.items()
        }
        for phase, found in properties.items()
    }
