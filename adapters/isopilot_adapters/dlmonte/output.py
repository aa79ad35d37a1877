"""OUTPUT.000, the only place where DL_MONTE tells of its errors, since they exit with code 0."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from isopilot import LOG, Failure, Parser, Sample
from isopilot_adapters.external import tail_of

OUTPUT = "OUTPUT.000"
_ERROR = re.compile(r"DL_MONTE terminated due to error +(\d+)")
_WORDS = re.compile(r"^ *((?:ERROR:|Problematic line|error -|\*\*\* warning -).*)", re.MULTILINE)
_CHECK = re.compile(rb"U_recalc - U_accum = +\S+ +(-?\d\.\d+E[+-]\d\d) ")
_MOLECULES = re.compile(r"^ (\S+) +(\d+\.\d+) +\d+\.\d+\s*?$", re.MULTILINE)
_NOTABLE_DRIFT = 0.01  # kT
_BAD_CONFIG, _NO_ROOM = 200, (203, 204)
_TAIL, _CLOSING = 8000, 64_000  # bytes


def tail(path: Path) -> str:
    """The printable end of a file: after a bad CONFIG, OUTPUT holds raw memory."""
    return re.sub(r"[^\n -~]", "", tail_of(path, _TAIL))


def ended_normally(folder: Path) -> bool:
    """Whether the run in this folder reached its end."""
    return tail(folder / OUTPUT).rstrip().endswith("normal exit")


def mean_molecules(folder: Path) -> dict[str, float]:
    """The closing average of each species' molecules, if a run of one box got so far."""
    _, found, closing = tail_of(folder / OUTPUT, _CLOSING).partition("averages and fluctuations")
    if not found or re.search(r"for box: +2", closing):
        return {}
    table = closing.partition("final energies")[0]
    return {name: float(mean) for name, mean in _MOLECULES.findall(table)}


def error_in(folder: Path, *, continued: bool = False) -> Failure | None:
    """The error that ended the run, if any. A ``continued`` run's CONFIG is a checkpoint."""
    text = tail(folder / OUTPUT)
    if not (found := _ERROR.search(text)):
        return None
    code, said = int(found[1]), [" ".join(line.split())[:200] for line in _WORDS.findall(text)]
    reason = "; ".join([f"DL_MONTE ended with error {code}", *said[:3]])
    if code in _NO_ROOM:
        reason += "; raise the maximum in CONFIG, or lower the activity"
    return Failure("checkpoint" if continued and code == _BAD_CONFIG else "input", reason)


def diagnose(folder: Path, exit_code: int, *, continued: bool) -> Failure | None:
    """Why the run in this folder failed, whatever its exit code; ``None`` if it did not."""
    if failure := error_in(folder, continued=continued):
        return failure
    if found := re.search(r"Fortran runtime error: .*", tail(folder / LOG)):
        return Failure("crash" if "space left" in found[0] else "input", found[0])
    if exit_code == 0 and not ended_normally(folder):
        return Failure("crash", f'DL_MONTE ended, but {OUTPUT} does not end in "normal exit"')
    return None


class WithOutput(Parser):
    """Another parser, with what OUTPUT adds: the energy checks, and what ``echo`` reads."""

    def __init__(
        self, frames: Parser, folder: Path, echo: Callable[[], Mapping[str, object]] = dict
    ) -> None:
        self._frames = frames
        self._output = folder / OUTPUT
        self._echo = echo
        self._offset = 0

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples = self._frames.feed(lines)
        self.failure, self.finished = self._frames.failure, self._frames.finished
        self.flags |= self._frames.flags
        self.ran = self.ran or (self._echo() if samples else {})
        self.drift = max([self.drift, *self._new_drifts()])
        if self.drift > _NOTABLE_DRIFT:
            self.flags |= {"energy_drift"}
        return samples

    def _new_drifts(self) -> Iterator[float]:
        with suppress(OSError), self._output.open("rb") as file:
            file.seek(self._offset)
            for line in file:
                self._offset += len(line) if line.endswith(b"\n") else 0
                if found := _CHECK.search(line):
                    yield abs(float(found[1]))
