"""Cuts a report into the blocks of its cycles, and reads a sample from each."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from isopilot import Failure, Parser, Sample
from isopilot_adapters.raspa import echo
from isopilot_adapters.raspa.cycles import LEAST_MOVES, Thinning
from isopilot_adapters.raspa.header import Header

CYCLE = b"Current cycle: "
_ENERGY = b"otal potential energy"
_HEADING = re.compile(rb"(\[[\w -]+\] |[\w-]+: |)Current cycle: (\d{1,18}) out of \d+\n")
_PADDED = re.compile(rb"Current cycle: \d+ out of \d+[ \t]")
_PRODUCTION = (b"", b"[Production] ")
_GROWING, _DAMAGED = 0, -1  # in place of the end of a block that has none
_LONGEST_BLOCK = 1 << 20  # bytes
_OVERLAP = "the run began with an energy that is not finite, as from a torn restart file"

#: The value and the unit of each quantity of a block, by its name.
PrintedValues = dict[str, tuple[float, str]]


@dataclass(frozen=True)
class Drift:
    """The gap between the running energy and one that was worked out afresh, in K."""

    kelvin: float


@dataclass(frozen=True)
class Dialect:
    """How one RASPA words its report. Each pattern holds the number and what ends it."""

    banner: re.Pattern[bytes]
    count: re.Pattern[bytes]
    density: re.Pattern[bytes]  # kg/m³
    energy: re.Pattern[bytes]  # K; it is matched from "otal potential energy" on
    volume: Callable[[str], float | None]  # Å³, from a block
    #: From the text before the first block, that block, and the text up to the second.
    header: Callable[[str, str, str], Header | None]
    printed: Callable[[str], PrintedValues]
    #: The flags, failures and drifts in the text between blocks.
    notices: Callable[[bytes], Iterator[str | Failure | Drift]]

    def read_header(self, text: bytes) -> Header | None:
        """The header of a report that begins with ``text``; ``None`` until a cycle is whole."""
        text = _plain(text, padded=_is_padded(text))
        whole = ((start, end) for _, start, end in _blocks(text) if end > 0)
        start, end = next(whole, (0, 0))
        if not end:
            return None
        following = text.find(CYCLE, end)
        parts = text[:start], text[start:end], text[end : following if following > 0 else None]
        top, block, after = (part.decode(errors="replace") for part in parts)
        header = self.header(top, block, after)
        if header is None:
            return None
        molecules = tuple(round(float(each)) for each in self.count.findall(text, start, end))
        printed = {name: unit for name, (_, unit) in self.printed(block).items()}
        return replace(header, molecules=molecules, printed=printed)


@dataclass(frozen=True)
class Reading:
    """What a sample holds: the box's density in g/mL, counts, the energy, then ``printed``."""

    header: Header
    density: bool = False
    printed: tuple[str, ...] = ()


def _is_padded(text: bytes) -> bool:
    """Whether lines end in spaces that RASPA did not write, as after a copy from a terminal."""
    return _PADDED.match(text, max(text.find(CYCLE), 0)) is not None


def _plain(text: bytes, *, padded: bool) -> bytes:
    """The text with lines ended as RASPA ends them. Stripping each is slow, and seldom needed."""
    if padded:
        return b"\n".join(map(bytes.rstrip, text.split(b"\n")))
    return text.replace(b"\r\n", b"\n") if b"\r" in text else text


def _blocks(text: bytes) -> Iterator[tuple[re.Match[bytes], int, int]]:
    """Each block's heading, start and end."""
    at = text.find(CYCLE)
    while at >= 0:
        start = text.rfind(b"\n", 0, at) + 1
        following = text.find(CYCLE, at + 1)
        if heading := _HEADING.match(text, start):
            limit = min(following if following >= 0 else len(text), start + _LONGEST_BLOCK)
            energy = text.find(_ENERGY, at, limit)
            end = text.find(b"\n\n", energy, limit) if energy >= 0 else -1
            if end >= 0:
                yield heading, start, end + 1
            else:
                yield heading, start, _GROWING if limit == len(text) else _DAMAGED
        at = following


class Report(Parser):
    """Parses every cycle of every stage of a report. A warning is only a flag."""

    def __init__(self, dialect: Dialect, reading: Reading) -> None:
        self._dialect = dialect
        self._reading = reading
        self._guests = reading.header.guests
        self._open = reading.header.open
        self._unfinished = b""
        self._padded = False
        self._seen: dict[bytes, set[int]] = {}
        self.flags = reading.header.flags

    def feed(self, lines: bytes) -> Sequence[Sample]:
        self._padded = self._padded or _is_padded(lines)
        text = self._unfinished + _plain(lines, padded=self._padded)
        samples, done, kept = [], 0, len(text)
        for heading, start, end in _blocks(text):
            self._notice(text[done:start])
            done = max(start, end)
            if self.failure or end == _GROWING:
                kept = start
                break
            if end == _DAMAGED:
                self._flag("damaged_output")
            elif sample := self._read(heading[1], int(heading[2]), text[start:end]):
                samples.append(sample)
        else:
            self._notice(text[done:])
        self._unfinished = b"" if self.failure else text[kept:]
        return samples

    def _notice(self, between: bytes) -> None:
        for notice in self._dialect.notices(between):
            if isinstance(notice, Failure):
                self._on_failure(notice)
            elif isinstance(notice, Drift):
                drift = abs(notice.kelvin) / self._reading.header.box.temperature
                self.drift = math.inf if math.isnan(drift) else max(self.drift, drift)
            elif not self.failure:
                self._flag(notice)

    def _on_failure(self, failure: Failure) -> None:
        self._flag("box_too_small")

    def _flag(self, flag: str) -> None:
        if flag not in self.flags and flag not in self._reading.header.harmless:
            self.flags |= {flag}

    def _read(self, stage: bytes, cycle: int, block: bytes) -> Sample | None:
        seen = self._seen.setdefault(stage, set())
        if cycle in seen:  # a binary restart prints again from its own cycle
            self._flag("repeated_cycles")
            return None
        seen.add(cycle)
        try:
            counts, sample = self._numbers(block)
        except (ValueError, LookupError):
            self._flag("damaged_output")
            return None
        finite = math.isfinite(sum(sample) + sum(counts))
        if not finite:
            self._flag("non_finite_output")
        return sample if self._wanted(stage, cycle, counts, finite=finite) else None

    def _numbers(self, block: bytes) -> tuple[list[float], list[float]]:
        dialect, reading = self._dialect, self._reading
        counts = self._of_each_species(dialect.count, block)
        energy = dialect.energy.match(block, block.find(_ENERGY))
        if not energy:
            raise ValueError
        sample = [*(counts[index] for index in self._guests), float(energy[1])]
        if reading.density:
            sample.insert(0, sum(self._of_each_species(dialect.density, block)) / 1000)
        if reading.printed:
            printed = dialect.printed(block.decode(errors="replace"))
            sample += [printed[name][0] for name in reading.printed]
        return counts, sample

    def _of_each_species(self, pattern: re.Pattern[bytes], block: bytes) -> list[float]:
        values = [float(each) for each in pattern.findall(block)]
        if len(values) != len(self._reading.header.species):
            raise ValueError
        return values

    def _wanted(self, stage: bytes, cycle: int, counts: list[float], *, finite: bool) -> bool:
        if not finite and cycle == 0 and len(self._seen) == 1:  # RASPA only ever adds to it
            self.failure = Failure("input", _OVERLAP)
        elif self._open and finite and sum(counts) > LEAST_MOVES:
            self._flag("cycle_bias")
        return finite


class SegmentReport(Report):
    """The production cycles of a segment, which ends at a warning that makes it worthless.

    Cycle 0 is no sample: in RASPA2 it is the state that the segment began with, and so must have
    the molecules of ``restart``, by the names of the species, if the segment began with one.
    """

    def __init__(
        self,
        dialect: Dialect,
        reading: Reading,
        thinning: Thinning | None = None,
        restart: Mapping[str, int] | None = None,
    ) -> None:
        super().__init__(dialect, reading)
        self._thinning = thinning
        self._restart = restart
        self._top: bytearray | None = bytearray()  # until the header is read
        self._uncounted: list[float] | None = None

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples = super().feed(lines)
        if self._top is not None:
            self._top += lines
            if self._seen:
                header, self._top = self._dialect.read_header(bytes(self._top)), None
                self.ran = echo.of_report(header) if header else {}
        return samples

    def _on_failure(self, failure: Failure) -> None:
        self.failure = self.failure or failure

    def _wanted(self, stage: bytes, cycle: int, counts: list[float], *, finite: bool) -> bool:
        if self._restart is not None and cycle == 0:
            self._check_start(self._restart, counts, finite=finite)
        self._restart = None
        if not finite or cycle == 0 or stage not in _PRODUCTION:
            return False
        self._check_uncounted(counts)
        return self._thinning is None or self._thinning.keeps(round(sum(counts)))

    def _check_uncounted(self, counts: list[float]) -> None:
        """Flag a change in a species that the moves' names said would stay as it is."""
        uncounted = [count for index, count in enumerate(counts) if index not in self._guests]
        if self._uncounted not in (None, uncounted):
            self._flag("uncounted_species")
        self._uncounted = uncounted

    def _check_start(
        self, restart: Mapping[str, int], counts: list[float], *, finite: bool
    ) -> None:
        expected = [restart.get(each.gas.name, 0) for each in self._reading.header.species]
        if not finite:
            self._on_failure(Failure("checkpoint", _OVERLAP))
        elif counts != expected:
            reason = (
                f"the restart file holds {sum(expected)} molecules, but {sum(counts):g} were read"
            )
            self._on_failure(Failure("checkpoint", reason))
