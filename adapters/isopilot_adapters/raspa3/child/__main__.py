"""Runs the job in the current folder: a line for each cycle, and a checkpoint now and then."""

from __future__ import annotations

import json
import math
import os
import signal
import sys
from collections import deque
from pathlib import Path
from time import monotonic
from typing import TextIO

from isopilot_adapters.raspa3.child import protocol
from isopilot_adapters.raspa3.child.adsorption import GrandCanonical
from isopilot_adapters.raspa3.child.gibbs import Gibbs
from isopilot_adapters.raspa3.child.protocol import BadState, ChainSnapshot, ChainState, JobSpec

_CHECKPOINT_EVERY = 10.0  # seconds
_FLUSH_EVERY = 0.2  # seconds
_CHECKS_EVERY = 250  # cycles; the supervisor's checks usually fall on multiples of this
_FRAME_EVERY = 25  # cycles


class SegmentRun:
    """Runs one segment. The clock decides when files are written, and never what is in a sample."""

    def __init__(self, job: JobSpec) -> None:
        self._stopping = False
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._stop)
        self._job = job
        self._gases = [(gas["name"], len(gas["atoms"])) for gas in job["gases"]]
        previous = self._previous()
        self._chain = (GrandCanonical if job["host"] else Gibbs)(job, previous)
        self._first = 0
        self._frames: deque[ChainSnapshot] = deque(maxlen=job["configurations"])
        if previous and job["start"] == "continue":
            energy = self._chain.energy()
            if not math.isclose(energy, previous["energy"], rel_tol=1e-4, abs_tol=0.1):
                raise BadState(f"its energy is {energy:.8g} K, but was {previous['energy']:.8g} K")
            self._first = previous["cycle"]
            self._frames.extend(previous["earlier"])
        self._cycle = self._first

    def run(self) -> None:
        """Fill the pore if asked to, then sample until the last cycle or a signal."""
        if self._job["start"] == "full" and isinstance(self._chain, GrandCanonical):
            for _ in self._chain.fill():
                if self._stopping:
                    return
        with Path(protocol.SAMPLES).open("w") as samples:
            self._sample(samples)
            self._checkpoint(samples)

    def _sample(self, samples: TextIO) -> None:
        last = self._first + self._job["cycles"]
        flushed = saved = monotonic()
        while self._cycle < last and not self._stopping:
            samples.write(self._chain.cycle(self._cycle))
            self._cycle += 1
            if self._frames.maxlen and self._cycle % _FRAME_EVERY == 0:
                self._frames.append({"cycle": self._cycle, "boxes": self._chain.boxes()})
            now = monotonic()
            if now > flushed + _FLUSH_EVERY or self._cycle % _CHECKS_EVERY == 0:
                samples.flush()
                flushed = now
                if now > saved + _CHECKPOINT_EVERY:
                    self._checkpoint(samples)
                    saved = now

    def _checkpoint(self, samples: TextIO) -> None:
        """Write the state aside and rename it, once the samples before it are on the disk."""
        state: ChainState = {
            "format": protocol.FORMAT,
            "cycle": self._cycle,
            "samples": self._cycle - self._first,
            "gases": self._gases,
            "energy": self._chain.energy(),
            "mix": self._chain.mix,
            "boxes": self._chain.boxes(),
            "earlier": [frame for frame in self._frames if frame["cycle"] < self._cycle],
        }
        aside = Path(f".{protocol.STATE}.partial")
        with aside.open("w") as file:
            file.write(json.dumps(state))
            for each in (samples, file):
                each.flush()
                os.fsync(each.fileno())
        aside.replace(protocol.STATE)

    def _previous(self) -> ChainState | None:
        """The state to begin from. A warm start is only a saving, so any misfit is passed over."""
        if self._job["start"] not in ("continue", "warm"):
            return None
        try:
            state = protocol.read_state(Path(protocol.START))
            if [tuple(gas) for gas in state["gases"]] != self._gases:
                raise BadState("it holds other gases")
            fresh, found = self._job["boxes"], state["boxes"]
            if len(fresh) != len(found) or (
                self._job["host"] and fresh[0]["edges"] != found[0]["edges"]
            ):
                raise BadState("it is of another box")
        except BadState:
            if self._job["start"] == "continue":
                raise
            return None
        return state

    def _stop(self, *_: object) -> None:
        self._stopping = True


def main() -> int:
    """Run the job in the current folder, and give the exit code."""
    try:
        SegmentRun(json.loads(Path(protocol.JOB).read_bytes())).run()
    except protocol.Refusal as refusal:
        print(refusal, file=sys.stderr)
        return refusal.exit_code
    except OSError as error:
        print(f"the engine could not write its output: {error.strerror}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    os._exit(main())  # the files are closed, and taking Python and raspalib apart is only a cost
