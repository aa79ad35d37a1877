"""log.lammps: its thermo rows, and its errors."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from isopilot import LOG, Failure, Parser, Sample
from isopilot_adapters.external import tail_of

NAME = "log.lammps"
PRODUCTION = "isopilot: production"
PAUSE = "isopilot: pause"
#: It begins a line that holds a name, and then the numbers that LAMMPS has for it.
ECHO = "isopilot: echo"
NOT_CONTINUED = "ERROR: the script changed the atoms that it read from the restart"

_ERROR = re.compile(r"^ERROR.*(?:\nLast (?:command|input line).*)?", re.MULTILINE)
_CHANCE = re.compile(
    r"Lost atoms|missing on proc|Out of range atoms|Non-numeric|list overflow|allocate|I/O error"
)
_FLAGS = {
    b"WARNING: Energy of old configuration in fix gcmc": "overlapping_atoms",
    b"WARNING: System is not charge neutral": "net_charge",
    b"WARNING: Lost atoms": "lost_atoms",
}
#: The keywords of kspace_modify, and how the log names the values that LAMMPS chose for them.
_EWALD = {
    "gewald": r"(?:Coulomb )?G vector(?: \(1/distance\))? *= *([^\s,]+)",
    "gewald/disp": r"Dispersion G vector(?: \(1/distance\))? *= *(\S+)",
    "kmax/ewald": r"kxmax kymax kzmax *= *(\d+ \d+ \d+)",
    "mesh": r"(?:Coulomb )?grid *= *(\d+ \d+ \d+)",
    "mesh/disp": r"Dispersion grid *= *(\d+ \d+ \d+)",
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


#: The numbers of each echo, by its name.
Echoes = Mapping[str, list[float]]


class SegmentLog(ThermoRows):
    """The log of one of isopilot's segments: its samples, and what LAMMPS echoed before them.

    Each row ends with ``unused`` more numbers. ``ran`` turns the log's echoes into ``Parser.ran``.
    """

    def __init__(
        self,
        width: int,
        unused: int = 0,
        ran: Callable[[SegmentLog], Mapping[str, object]] | None = None,
    ) -> None:
        super().__init__(width)
        self._unused = unused
        self._ran = ran
        self.echoes: dict[str, list[float]] = {}
        self.ewald: dict[str, str] = {}  # of the first supervised run
        self.began = False

    def _read(self, line: bytes) -> Sample | None:
        if line.rstrip() == PAUSE.encode():
            self._in_production = False
        elif line.startswith(ECHO.encode()):
            with suppress(ValueError):  # LAMMPS itself will refuse a word that is no number
                name, *numbers = line.decode(errors="replace").removeprefix(ECHO).split()
                self.echoes[name] = list(map(float, numbers))
        elif self._in_production and not self.began:
            self._read_setup(line.decode(errors="replace").strip())
        return super()._read(line)

    def _read_setup(self, line: str) -> None:
        for keyword, pattern in _EWALD.items():
            if found := re.match(pattern, line):
                self.ewald[keyword] = found[1]
        if line.startswith("Step"):
            self.began = True
            self.ran = self._ran(self) if self._ran else {}

    def _row(self, words: list[bytes]) -> Sample | None:
        return super()._row(words[: len(words) - self._unused])


def ewald_in(folder: Path) -> str:
    """The command that fixes the Ewald sum which LAMMPS chose for the run in this folder."""
    log = SegmentLog(0)
    with suppress(FileNotFoundError), (folder / NAME).open("rb") as lines:
        for line in lines:
            log.feed(line)
            if log.began:
                break
    settings = [word for pair in log.ewald.items() for word in pair]
    return " ".join(["kspace_modify", *settings]) if settings and log.began else ""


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
