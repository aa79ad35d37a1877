"""Damages an engine's output, and checks that its parser invents no value."""

from __future__ import annotations

import itertools
import random
import re
from collections.abc import Callable

import numpy as np

from isopilot.engine.interface import Sample

#: Gives a fresh parser's samples from these lines, fed in batches of up to so many, or at once.
Parse = Callable[[list[bytes], int | None], list[Sample]]

_NUMBER = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_BATCH = 200  # lines
_FAR = 10  # times the largest value of a column


def check_damaged_lines(lines: list[bytes], parse: Parse) -> None:
    """Damage the last quarter of a file in several ways, and compare the samples with its own."""
    choice, whole = random.Random(1), parse(lines, _BATCH)
    damages: list[Callable[[bytes], bytes]] = [
        lambda line: b"\0\xff\n",
        lambda line: b"*****\n",
        lambda line: _overflow(line, choice),
        _cut_short,
    ]
    for damage, count in itertools.product(damages, (1, 20, 60)):
        places = choice.choices(range(len(lines) * 3 // 4, len(lines)), k=count) if lines else []
        changes = {place: damage(lines[place]) for place in places}
        samples = parse(_changed(lines, changes), _BATCH)
        assert len(samples) <= len(whole), "damaged lines added samples"
        if _are_among(samples, whole):
            continue
        # No parser can tell that 2.98 was 2.98765 before its line was cut short.
        stumps = _NUMBER.findall(b"".join(changes.values())) if damage is _cut_short else []
        _check_sizes(samples, whole, [float(each) for each in stumps])
        for place, line in changes.items():
            if not (stumps and _NUMBER.search(line)):
                _check_one_line(lines, place, line, whole, parse)


def _check_sizes(samples: list[Sample], whole: list[Sample], stumps: list[float]) -> None:
    limits = _FAR * np.abs(whole).max(axis=0)
    for row in samples:
        far = np.isfinite(row) & (np.abs(row) > limits) & ~np.isin(row, stumps)
        assert not far.any(), f"damaged lines gave {list(row)}, which the engine never wrote"


def _check_one_line(
    lines: list[bytes], place: int, damaged: bytes, whole: list[Sample], parse: Parse
) -> None:
    """A damaged line must be harmless, or count as lost.

    A parser that thins its samples keeps other cycles once it has lost one, so the file without
    the line is a second reference.
    """
    samples = parse(_changed(lines, {place: damaged}), None)
    if not _are_among(samples, whole):
        without = parse(_changed(lines, {place: b""}), None)
        message = f"{damaged!r} as line {place + 1} gave a sample which the engine never wrote"
        assert _are_among(samples, without), message


def _are_among(samples: list[Sample], reference: list[Sample]) -> bool:
    """Whether the finite samples all stand in ``reference``, in the same order."""
    remaining = (tuple(row) for row in reference)
    return all(tuple(row) in remaining for row in samples if np.isfinite(row).all())


def _changed(lines: list[bytes], changes: dict[int, bytes]) -> list[bytes]:
    changed = list(lines)
    for place, line in changes.items():
        changed[place] = line
    return changed


def _cut_short(line: bytes) -> bytes:
    return line[:4].rstrip(b"\n") + b"\n"


def _overflow(line: bytes, choice: random.Random) -> bytes:
    """The line with stars for one of its numbers, as Fortran writes one that is too wide."""
    numbers = list(_NUMBER.finditer(line))
    if not numbers:
        return line
    start, end = choice.choice(numbers).span()
    return line[:start] + b"*" * (end - start) + line[end:]
