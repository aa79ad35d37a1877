"""The text output of a Gibbs run by RASPA2 or RASPA3, which has a file for each box."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.files.text import LIMIT, read_text
from isopilot.thermo.gibbs import Trajectory

_NUMBER = r"\s*([-+]?\d[\d.]*(?:e[-+]?\d+)?)"
_BOX = re.compile(r"(?<=\.s)\d+(?=\.txt(\.gz)?$)|(?<=System_)\d+(?=/[^/]+$)")
_CYCLE = re.compile(r"\n(\[\w+\] |\w+: |)Current cycle: (\d+) out of \d+")
_END = re.compile("Finishing simulation|Simulation finished!")
_TEMPERATURE = re.compile(rf"\n(?:External t|T)emperature:{_NUMBER} \[K\]")
_MOLECULES = re.compile(rf"(?:    molecules:|reaction molecules:){_NUMBER}")
_DENSITY = re.compile(rf"(?:    |, )density:{_NUMBER}.*kg/m\^3")
_VOLUME = re.compile(rf"\nVolume:{_NUMBER} \[")
_CELL = re.compile(rf"\nBox:{_NUMBER}.*\n\s*\S+{_NUMBER}.*\n\s*\S+\s+\S+{_NUMBER}")
_MEAN_PRESSURE = re.compile(rf"\nPressure:{_NUMBER} .*\[bar\]")


@dataclass(frozen=True)
class _Box:
    rows: Floats  # density, molecules, volume and pressure, by cycle
    temperature: float | None


def first_box(path: Path) -> Path | None:
    """The file of box 0, if this is named as the file of some box."""
    return _box(path, 0) if _BOX.search(path.absolute().as_posix()) else None


def read_boxes(path: Path) -> Trajectory:
    """Every printed cycle of both boxes, initialisation too, given the file of either."""
    if _box(path, 2).exists():
        raise InputError("the run has more than 2 boxes; this analysis is for 2", file=path)
    files = [_box(path, number) for number in (0, 1)]
    if missing := [file for file in files if not file.exists()]:
        raise InputError(
            "there is no such file; a Gibbs run has one for each of its 2 boxes", file=missing[0]
        )
    boxes = [_read(file) for file in files]
    cycles = min(len(box.rows) for box in boxes)  # a run that was killed may have printed one more
    density, molecules, volume, pressure = np.stack([box.rows[:cycles].T for box in boxes], axis=2)
    if cycles and np.ptp(molecules.sum(axis=1)) > 2:  # a fractional molecule may be in either
        raise InputError(
            "the molecules of the two boxes do not add up to a constant; give one Gibbs run",
            file=path,
        )
    return Trajectory(density, molecules, volume, pressure, boxes[0].temperature)


def _box(path: Path, number: int) -> Path:
    """One box may be gzipped and the other not."""
    name = _BOX.sub(str(number), path.absolute().as_posix()).removesuffix(".gz")
    return (
        Path(f"{name}.gz")
        if not Path(name).exists() and Path(f"{name}.gz").exists()
        else Path(name)
    )


def _read(path: Path) -> _Box:
    text, *ending = _END.split(read_text(path, limit=4 * LIMIT), maxsplit=1)
    head, *parts = _CYCLE.split(text)
    stages, numbers, reports = parts[::3], parts[1::3], parts[2::3]
    if reports and not ending and "otal potential energy" not in reports[-1]:
        del stages[-1], numbers[-1], reports[-1]  # it was cut off
    if not reports:
        raise InputError("it reports no cycles; run with a smaller PrintEvery", file=path)
    rows = np.array([_row(report) for report in reports])
    if not (sound := np.isfinite(rows[:, :3]).all(axis=1)).all():
        raise InputError(
            f"cycle {numbers[int(np.argmin(sound))]} has no molecules, density or volume; "
            "give the output of a Gibbs run, in RASPA's usual units",
            file=path,
        )
    production = np.array([not stage for stage in stages])
    rows[~production, 3] = np.nan
    rows[production, 3] = _unaveraged(rows[production, 3], np.array(numbers, float)[production] + 1)
    temperature = _TEMPERATURE.search(head)
    return _Box(rows, float(temperature[1]) if temperature else None)


def _row(report: str) -> list[float]:
    """In g/mL, molecules, Å³ and kPa. RASPA's cell matrix is triangular."""
    density, molecules, pressure = (
        math.fsum(map(float, pattern.findall(report) or ["nan"]))
        for pattern in (_DENSITY, _MOLECULES, _MEAN_PRESSURE)
    )
    size = _VOLUME.search(report) or _CELL.search(report)
    volume = math.prod(map(float, size.groups())) if size else math.nan
    return [density / 1000, molecules, volume, 100 * pressure]


def _unaveraged(means: Floats, counts: Floats) -> Floats:
    """RASPA3 prints the mean pressure so far; this is the mean since the report before."""
    steps = np.diff(counts, prepend=0)
    return np.diff(means * counts, prepend=0) / np.where(steps > 0, steps, np.nan)
