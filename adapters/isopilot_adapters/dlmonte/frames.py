"""Parsers of YAMLDATA and PTFILE, which hold a frame of numbers for each cycle."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from isopilot import Failure, Parser, Sample, suggest
from isopilot_adapters.dlmonte.quantities import COUNT_KEYS, PTFILE_KEYS, Quantity

Frame = dict[str, list[float]]

_ENTRY = re.compile(rb"^(?:-|  (\w+): +(\S[^\r\n]*?)) *\r?$", re.MULTILINE)
# A real always has an exponent, so one that was cut short is not taken for another number.
_REAL = re.compile(rb"(-?\d*\.\d+)(?:E([+-]\d\d)|E?([+-]\d{3}))")
_COUNT = re.compile(rb"\d+\.0{6}")
_MOST_LOST = 100  # frames in a row


class _Frames(Parser):
    """Makes samples of frames, and fails when too many in a row are damaged."""

    def __init__(self, quantities: Sequence[Quantity]) -> None:
        self._quantities = quantities
        self._lost = 0

    def _sample(self, frame: Frame) -> Sample | None:
        try:
            sample = [sum(frame[q.key][i] for i in q.indices) * q.scale for q in self._quantities]
        except (KeyError, IndexError):
            return None
        self._lost = 0
        return sample

    def _lose_frame(self) -> None:
        self.flags |= {"damaged_output"}
        self._lost += 1
        if self._lost >= _MOST_LOST:
            self.failure = Failure("crash", f"{_MOST_LOST} frames in a row are damaged or NaN")


class YamlFrames(_Frames):
    """Parses YAMLDATA.

    A frame has no end mark, so it counts as soon as it has given every wanted key.
    ``stable`` is asked at each frame, with its move number, for a reason to finish.
    """

    def __init__(
        self, quantities: Sequence[Quantity], stable: Callable[[int], str | None] | None = None
    ) -> None:
        super().__init__(quantities)
        self._stable = stable
        self._wanted = {each.key.encode(): each.key for each in quantities}
        self._frame: Frame | None = None  # while one is being read
        self._printed: set[bytes] = set()

    def feed(self, lines: bytes) -> list[Sample]:
        samples = []
        for key, value in _ENTRY.findall(lines):
            if self.failure or self.finished:
                break
            if key in (b"", b"timestamp"):
                self._begin(value)
            elif self._frame is not None and (sample := self._take(self._frame, key, value)):
                samples.append(sample)
        return samples

    def _begin(self, timestamp: bytes) -> None:
        if self._frame is not None:
            self._lose_frame()
            self._require_keys()
        self._frame = {} if timestamp else None
        if self._stable and timestamp.isdigit():
            self.finished = self._stable(int(timestamp))

    def _take(self, frame: Frame, key: bytes, value: bytes) -> Sample | None:
        self._printed.add(key)
        if not (name := self._wanted.get(key)):
            return None
        if name in frame:  # the start of this frame is missing
            frame.clear()
        frame[name] = yaml_numbers(value)
        if len(frame) < len(self._wanted) or not (sample := self._sample(frame)):
            return None
        self._frame = None
        return sample

    def _require_keys(self) -> None:
        missing = [name for key, name in self._wanted.items() if key not in self._printed]
        if missing and self._lost >= 3:
            cure = suggest(missing[0], sorted(key.decode() for key in self._printed))
            self.failure = Failure("input", f'this run prints no "{missing[0]}"; {cure}')


def yaml_numbers(value: bytes) -> list[float]:
    """The number or the list of numbers after a key; none at all if any is damaged."""
    if value.startswith(b"[") and value.endswith(b"]"):
        words = [word.strip() for word in value[1:-1].split(b",")]
        return [float(word) for word in words] if all(map(bytes.isdigit, words)) else _reals(words)
    return _reals([value])


def _reals(words: list[bytes]) -> list[float]:
    found = [match for word in words if (match := _REAL.fullmatch(word))]
    numbers = [float(match[1] + b"e" + (match[2] or match[3])) for match in found]
    return numbers if len(numbers) == len(words) and float("inf") not in map(abs, numbers) else []


def first_yaml_frame(head: bytes) -> Frame | None:
    """The first frame, once a second has begun and so shown it to be whole."""
    frames = re.split(rb"^- *\r?\n", head, maxsplit=2, flags=re.MULTILINE)
    if len(frames) < 3:
        return None
    entries = {key.decode(): yaml_numbers(value) for key, value in _ENTRY.findall(frames[1])}
    return {key: numbers for key, numbers in entries.items() if numbers}


class PtfileFrames(_Frames):
    """Parses PTFILE, whose frame is a move number, 21 reals, then counts of atoms and molecules.

    The counts have no names, so ``atoms`` and ``molecules`` say how many types there are of each.
    """

    def __init__(self, quantities: Sequence[Quantity], atoms: int, molecules: int) -> None:
        super().__init__(quantities)
        self._atoms = atoms
        self._length = 21 + atoms + molecules
        self._words: list[bytes] | None = None

    def feed(self, lines: bytes) -> list[Sample]:
        samples = []
        for words in map(bytes.split, lines.split(b"\n")):
            if self.failure:
                break
            if len(words) == 1 and words[0].isdigit():
                if self._words is not None:
                    self._lose_frame()
                self._words = []
            elif self._words is not None:
                self._words += words
                if len(self._words) >= self._length and (sample := self._end(self._words)):
                    samples.append(sample)
        return samples

    def _end(self, words: list[bytes]) -> Sample | None:
        self._words = None
        reals, counts = _reals(words[:21]), words[21:]
        if not reals or len(words) > self._length or not all(map(_COUNT.fullmatch, counts)):
            self._lose_frame()
            return None
        frame = {key: [value] for key, value in zip(PTFILE_KEYS, reals, strict=False)}
        numbers = [float(count) for count in counts]
        frame |= zip(COUNT_KEYS, (numbers[self._atoms :], numbers[: self._atoms]), strict=True)
        return self._sample(frame)


def ptfile_types(head: bytes) -> tuple[int, int] | None:
    """How many types of atom and of molecule, from the first frame: each molecule has 21 reals."""
    frames = re.split(rb"^ *\d+ *\r?\n", head, maxsplit=2, flags=re.MULTILINE)
    if len(frames) < 3 or frames[0] or not _reals((words := frames[1].split())[:21]):
        return None
    counts = sum(bool(_COUNT.fullmatch(word)) for word in words)
    molecules, remainder = divmod(len(words) - counts - 21, 21)
    return (counts - molecules, molecules) if not remainder and 0 < molecules < counts else None
