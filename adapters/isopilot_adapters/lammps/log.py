"""log.lammps: its thermo rows, and its errors."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from pathlib import Path

from isopilot import LOG, Failure, Parser, Sample
from isopilot_adapters.external import tail_of

NAME = "log.lammps"
PRODUCTION = "isopilot: production"
NOT_CONTINUED = "ERROR: the script changed the atoms that it read from the restart"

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


def error_in(text: str) -> str | None:
    """The first error that LAMMPS reports in this text, on one line."""
    found = _ERROR.search(text)
    return _one_line(found[0]) if found else None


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
