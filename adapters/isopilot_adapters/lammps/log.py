"""log.lammps: its thermo rows, and its errors."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from pathlib import Path

from isopilot import LOG, Column, Failure, InputError, Layout, Parser, Recording, Sample
from isopilot_adapters.external import tail_of

NAME = "log.lammps"
PRODUCTION = "isopilot: production"
NOT_CONTINUED = "ERROR: the script changed the atoms that it read from the restart"

_BANNER = re.compile(rb"LAMMPS \(\d+ \w+ \d{4}")
_ERROR = re.compile(r"^ERROR.*(?:\nLast (?:command|input line).*)?", re.MULTILINE)
_CHANCE = re.compile(
    r"Lost atoms|missing on proc|Out of range atoms|Non-numeric|allocate|I/O error"
)
_FLAGS = {
    b"WARNING: Energy of old configuration in fix gcmc": "overlapping_atoms",
    b"WARNING: System is not charge neutral": "net_charge",
    b"WARNING: Lost atoms": "lost_atoms",
}
_MOST_LOST = 100  # rows in a row
_CLOCKS = ("Step", "Elapsed", "Elaplong", "Time", "CPU", "T/CPU", "S/CPU", "CPULeft", "Dt")


class ThermoRows(Parser):
    """The thermo rows, less their step, of every run with ``width`` columns.

    Only runs under ``heading`` count, if one is given, and otherwise those after isopilot's mark.
    The first row of a run is the state that it began with, and is no sample.
    """

    def __init__(self, width: int, heading: list[bytes] | None = None) -> None:
        self._width = width
        self._heading = heading
        self._in_production = heading is not None
        self._in_run = False
        self._first = True
        self._lost = 0

    def feed(self, lines: bytes) -> list[Sample]:
        samples = (self._read(line) for line in lines.split(b"\n")[:-1] if not self.failure)
        return [sample for sample in samples if sample]

    def _read(self, line: bytes) -> Sample | None:
        words = line.split()
        if not words:
            return None
        if self._in_run and words[0].isdigit():
            return self._row(words)
        if words[0] == b"Step":
            self._in_run = self._in_production and self._heading in (None, words)
            self._first = True
        elif line.startswith(b"Loop time"):
            self._in_run = False
        elif line.startswith(b"WARNING"):
            self.flags |= {flag for start, flag in _FLAGS.items() if line.startswith(start)}
        elif line.rstrip() == PRODUCTION.encode():
            self._in_production, self._in_run = True, False
        return None

    def _row(self, words: list[bytes]) -> Sample | None:
        first, self._first = self._first, False
        with suppress(ValueError):
            values = [float(word) for word in words[1:]]
            if len(values) == self._width and math.isfinite(sum(values)):
                self._lost = 0
                return None if first else values
        self.flags |= {"damaged_output"}
        self._lost += 1
        if self._lost >= _MOST_LOST:
            self.failure = Failure("crash", f"{_MOST_LOST} rows in a row are damaged or NaN")
        return None


def recognise(path: Path, head: bytes) -> Recording | None:
    """The recording of a log that begins with ``head``, if LAMMPS wrote it.

    The columns are those of the last run in the head, after any that prepare for it.
    """
    if not _BANNER.search(head[:2000]):
        return None
    whole = head[: head.rfind(b"\n") + 1]
    headings = list(re.finditer(rb"(?m)^ *Step\b.*\n", whole))
    if not headings:
        if found := _ERROR.search(whole.decode(errors="replace")):
            raise InputError(f"the run gave no samples: {_one_line(found[0])}")
        if b"Loop time" in whole:
            raise InputError("it has no rows that begin with Step; use thermo_style custom step …")
        return None
    heading = headings[-1][0].split()
    rows = ThermoRows(len(heading) - 1, heading).feed(whole)
    if len(rows) < 20 and b"Loop time" not in whole[headings[-1].end() :]:
        return None  # too few to tell which column counts molecules
    columns = _columns([name.decode(errors="replace") for name in heading[1:]], rows)
    return Recording(Layout(columns), {path: ThermoRows(len(columns), heading)})


def _columns(names: list[str], rows: list[Sample]) -> tuple[Column, ...]:
    """Whole numbers that go both up and down are taken for molecules, and are the targets."""
    series = [[row[index] for row in rows] for index in range(len(names))]
    counts = [
        name
        for name, values in zip(names, series, strict=True)
        if values != sorted(values) and all(value >= 0 and value % 1 == 0 for value in values)
    ]
    molecules = [name for name in counts if name != "Atoms"] or counts
    others = [name for name in names if name not in _CLOCKS]
    energy = [name for name in ("PotEng", "E_pair", "TotEng") if name in names][:1]
    targets = molecules or energy or others[:1]
    return tuple(
        Column(
            name if name not in names[:index] else f"{name}:{index + 2}",
            role="target" if name in targets else "witness" if name in energy else "extra",
            counts=name in counts,
        )
        for index, name in enumerate(names)
    )


def diagnose(folder: Path, *, continued: bool) -> Failure | None:
    """The failure that LAMMPS reported in this folder, if any.

    ``continued`` says that the run began from a restart file.
    """
    found = _ERROR.search("\n".join(tail_of(folder / name, 8000) for name in (NAME, LOG)))
    if not found:
        return None
    reason = f"LAMMPS: {_one_line(found[0])}"
    if continued and re.search(r"read_restart|restart file", reason):
        return Failure("checkpoint", reason)
    return Failure("crash" if _CHANCE.search(reason) else "input", reason)


def _one_line(text: str) -> str:
    return "; ".join(" ".join(line.split()) for line in text.splitlines())[:500]
