"""Runs the job in the current folder: a line for each cycle, and a checkpoint now and then."""

from __future__ import annotations

import math
import os
import pickle
import signal
from collections import deque
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import TextIO

import numpy as np

from isopilot.native.chain import Chain
from isopilot_adapters.native.ending import run_and_exit
from isopilot_adapters.native.files import JOB, SAMPLES, START, STATE, Frame, Job, State
from isopilot_adapters.raspa3.child.protocol import BadState

_CHECKPOINT_EVERY = 10.0  # seconds
_FRAME_EVERY = 25  # cycles
_WRITE_EVERY = 0.01  # seconds, or so; what runs on after the verdict is wasted


class SegmentRun:
    """Runs one segment. The clock decides when files are written, and never what is in a sample."""

    def __init__(self, job: Job) -> None:
        self._job, self._stopping = job, False
        self._chain = Chain(job.model, job.temperature, job.fugacities, job.seed)
        self._frames: deque[Frame] = deque(maxlen=job.configurations)
        if job.start == "continue":
            self._go_on(self._previous())
        elif job.start == "warm":
            self._warm_up()
        elif job.start == "full":
            self._chain.fill()
        self._first = self._chain.cycle

    def run(self) -> None:
        """Sample until the last cycle or a signal."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._stop)
        chain, last, saved = self._chain, self._first + self._job.cycles, monotonic()
        line, batch = "%d " * len(self._job.gases) + "%.10g\n", 1
        with Path(SAMPLES).open("w") as samples:
            while chain.cycle < last and not self._stopping:
                began, cycles = monotonic(), min(batch, last - chain.cycle)
                if self._frames.maxlen:
                    cycles = min(cycles, _FRAME_EVERY - chain.cycle % _FRAME_EVERY)
                samples.write(line * cycles % tuple(chain.run(cycles).ravel().tolist()))
                samples.flush()
                pace = max(monotonic() - began, 1e-6) / cycles
                batch = min(math.ceil(_WRITE_EVERY / pace), 2 * batch)
                if chain.cycle % _FRAME_EVERY == 0:
                    self._frames.append(self._frame())
                if monotonic() > saved + _CHECKPOINT_EVERY:
                    self._checkpoint(samples)
                    saved = monotonic()
            self._checkpoint(samples)

    def _frame(self) -> Frame:
        return self._chain.cycle, self._chain.walker.box.poses_by_gas()

    def _checkpoint(self, samples: TextIO) -> None:
        """Write the state aside and rename it, once the samples before it are on the disk."""
        job, chain = self._job, self._chain
        frames = [*(each for each in self._frames if each[0] < chain.cycle), self._frame()]
        tuning = chain.walker.mix.__getstate__() | chain.walker.tally.__getstate__()
        cell, count = job.model.cell.tolist(), chain.cycle - self._first
        aside = Path(f".{STATE}.partial")
        with aside.open("w") as file:
            file.write(State(job.gases, cell, frames, count, chain.energy, tuning).as_json())
            file.flush()
            os.fsync(samples.fileno())
            os.fsync(file.fileno())
        aside.replace(STATE)

    def _previous(self) -> State:
        state = State.read(Path(START))
        if state.gases != self._job.gases:
            raise BadState("it holds other gases")
        if not np.allclose(state.cell, self._job.model.cell):
            raise BadState("it is of another box")
        return state

    def _go_on(self, state: State) -> None:
        chain = self._chain
        chain.cycle, poses = state.frames[-1]
        chain.place(poses)
        if not math.isclose(
            chain.energy, state.energy, rel_tol=1e-4, abs_tol=self._job.temperature
        ):
            raise BadState(f"its energy is {chain.energy:.8g} K, but was {state.energy:.8g} K")
        chain.use(state.tuned(chain.walker.mix), state.tuned(chain.walker.tally))
        self._frames.extend(each for each in state.frames if each[0] % _FRAME_EVERY == 0)

    def _warm_up(self) -> None:
        """A warm start is only a saving, so a state that does not fit is passed over."""
        with suppress(BadState):
            _, poses = self._previous().frames[-1]
            self._chain.place(poses)
            if not self._chain.energy <= 0:  # the sites have grown, or a pocket is now blocked
                self._chain.place([each[:0] for each in poses])

    def _stop(self, *_: object) -> None:
        self._stopping = True


def main() -> None:
    """Run the job in the current folder."""
    SegmentRun(pickle.loads(Path(JOB).read_bytes())).run()


if __name__ == "__main__":
    run_and_exit(main)
