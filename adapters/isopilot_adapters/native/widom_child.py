"""Runs the Widom insertions of the job in the current folder, and writes a line for each cycle."""

from __future__ import annotations

import pickle
from pathlib import Path

from isopilot.native.widom import Insertions
from isopilot_adapters.native.ending import run_and_exit
from isopilot_adapters.native.files import JOB, SAMPLES

_BATCH = 250  # cycles between writes


def main() -> None:
    """Run until the last cycle or a signal."""
    model, temperature, seed, cycles = pickle.loads(Path(JOB).read_bytes())
    insertions = Insertions(model, temperature, seed)
    with Path(SAMPLES).open("w") as samples:
        for done in range(0, cycles, _BATCH):
            rows = insertions.run(min(_BATCH, cycles - done))
            samples.write("%.9g %.9g\n" * len(rows) % tuple(rows.ravel().tolist()))
            samples.flush()


if __name__ == "__main__":
    run_and_exit(main)
