"""The two reports of a Gibbs run, one for each box, as the trajectory that ``gemc`` analyses."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import isopilot
from isopilot import InputError, Sample, read_chunks, read_text
from isopilot_adapters.raspa.header import Header, number
from isopilot_adapters.raspa.report import Dialect, Reading, Report

if TYPE_CHECKING:
    from isopilot.thermo import Trajectory

_BOX = re.compile(r"(?<=\.s)\d+(?=\.txt(\.gz)?$)|(?<=System_)\d+(?=/[^/]+$)")
_LARGEST = 1024 << 20  # bytes
_DAMAGED = "some cycles are damaged, and were left out of both boxes; check the output files"


class _BoxReport(Report):
    """Keeps each cycle's density in g/mL, molecules, volume in Å³ and pressure in kPa."""

    def __init__(self, dialect: Dialect, header: Header) -> None:
        super().__init__(dialect, Reading(header, density=True))
        self.temperature = header.box.temperature
        self.rows: dict[tuple[bytes, int], list[float]] = {}  # by stage and cycle
        self._averaged, self._pressure_sum = 0, 0.0

    def _read(self, stage: bytes, cycle: int, block: bytes) -> Sample | None:
        sample = super()._read(stage, cycle, block)
        text = block.decode(errors="replace")
        volume = self._dialect.volume(text)
        if sample and volume and math.isfinite(sample[0]):
            density, *counts, _ = sample
            pressure = math.nan if stage else self._pressure(cycle, text)
            self.rows[stage, cycle] = [density, sum(counts), volume, pressure]
        elif sample:
            self._flag("damaged_output")
        return sample

    def _wanted(self, stage: bytes, cycle: int, counts: list[float], *, finite: bool) -> bool:
        return True  # the energy is not used, so it need not be finite

    def _pressure(self, cycle: int, block: str) -> float:
        """The mean since the cycle printed before. RASPA3 prints the mean so far, in bar."""
        mean = number("\nPressure:", block)
        if mean is None or cycle < self._averaged:
            return math.nan
        total = 100 * mean * (cycle + 1)
        since = (total - self._pressure_sum) / (cycle + 1 - self._averaged)
        self._averaged, self._pressure_sum = cycle + 1, total
        return since


def read_boxes(dialect: Dialect, path: Path) -> tuple[list[Path], Trajectory] | None:
    """Both boxes' files and the cycles that are whole in both, if ``path`` is one of them."""
    named_as_box = _BOX.search(path.absolute().as_posix())
    if not named_as_box or not _is_written_in(dialect, path):
        return None
    if _file_of(path, 2).exists():
        raise InputError("the run has more than 2 boxes; this analysis is for 2", file=path)
    files = [_file_of(path, box) for box in (0, 1)]
    first, second = (_read(dialect, file) for file in files)
    rows = [(row, second.rows[cycle]) for cycle, row in first.rows.items() if cycle in second.rows]
    density, molecules, volume, pressure = np.reshape(rows, (-1, 2, 4)).transpose(2, 0, 1)
    if not rows or np.ptp(molecules.sum(axis=1)) > 2:  # a fractional molecule may be in either
        raise InputError(
            "the molecules of the two boxes do not add up to a constant; give one Gibbs run",
            file=path,
        )
    kelvin = first.temperature
    notes = (_DAMAGED,) if "damaged_output" in first.flags | second.flags else ()
    return files, isopilot.thermo.Trajectory(density, molecules, volume, pressure, kelvin, notes)


def _is_written_in(dialect: Dialect, path: Path) -> bool:
    """Whether a report has this RASPA's banner or, as when its top is lost, its wording."""
    if dialect.banner.search(_first_lines(path)):
        return True
    return dialect.read_header(read_text(path, limit=_LARGEST).encode()) is not None


def _first_lines(path: Path) -> bytes:
    """The start of a file, with the zeros of UTF-16 taken out."""
    return next(read_chunks(path), b"")[:8192].replace(b"\0", b"")


def _file_of(path: Path, box: int) -> Path:
    """The file of another box of the same run. One may be gzipped and the other not."""
    plain = Path(_BOX.sub(str(box), path.absolute().as_posix()).removesuffix(".gz"))
    gzipped = Path(f"{plain}.gz")
    return gzipped if gzipped.exists() and not plain.exists() else plain


def _read(dialect: Dialect, path: Path) -> _BoxReport:
    if not path.exists():
        raise InputError(
            "there is no such file; a Gibbs run has one for each of its 2 boxes", file=path
        )
    text = read_text(path, limit=_LARGEST).encode()
    header = dialect.read_header(text)
    if header:
        report = _BoxReport(dialect, header)
        report.feed(text[: text.rfind(b"\n") + 1])
        if report.rows:
            return report
    raise InputError(
        "it reports no cycles with molecules, a density and a volume; give the output of a Gibbs "
        "run in RASPA's usual units, or run with a smaller PrintEvery",
        file=path,
    )
