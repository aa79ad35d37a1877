"""What the engines that come with isopilot share: each is a child that writes a line a cycle."""

from __future__ import annotations

import math
from collections.abc import Sequence

from isopilot import LOG, Failure, InputError, Parser, Point, Sample, Segment, suggest
from isopilot_adapters.external import tail_of
from isopilot_adapters.raspa3.child.protocol import BadState, Refusal

_MEASURED = ("loading", "enthalpy", "selectivity", "density", "energy")


class SampleLines(Parser):
    """Parses lines that each hold ``width`` numbers. Any other line is a failure."""

    def __init__(self, width: int) -> None:
        self._width = width

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples: list[Sample] = []
        for line in lines.splitlines() if self.failure is None else ():
            try:
                sample = tuple(map(float, line.split()))
            except ValueError:
                sample = ()
            if len(sample) != self._width or not math.isfinite(sum(sample)):
                text = line[:80].decode(errors="replace")
                self.failure = Failure("crash", f"the engine wrote {text!r} for a sample")
                break
            samples.append(sample)
        return samples


def check_observables(point: Point, engine: str) -> None:
    """Refuse an observable that cannot be had from the molecules and the energy."""
    for name in point.observables:
        if name.partition(":")[0] not in _MEASURED:
            raise InputError(
                f'{engine} does not measure "{name}"; {suggest(name, _MEASURED)}',
                key=("observables",),
            )


def failure_of(segment: Segment, exit_code: int) -> Failure | None:
    """What a child's exit code and its last words mean."""
    if exit_code <= 0:
        return None
    last = tail_of(segment.folder / LOG, 1 << 16).strip().rpartition("\n")[2]
    last = last or f"the engine exited with code {exit_code}, and could write no message"
    if exit_code == BadState.exit_code:
        return Failure("checkpoint", f"the engine could not go on from its checkpoint: {last}")
    return Failure("input" if exit_code == Refusal.exit_code else "crash", last)
