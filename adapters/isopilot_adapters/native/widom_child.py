"""Runs the Widom insertions of the job in the current folder, and writes a line for each cycle."""

from __future__ import annotations

import os
import pickle
import sys
from pathlib import Path

from isopilot.native.widom import Insertions
from isopilot_adapters.native.files import JOB, SAMPLES

_BATCH = 250  # cycles between writes


def main() -> int:
    """Run until the last cycle or a signal, and give the exit code."""
    try:
        model, temperature, seed, cycles = pickle.loads(Path(JOB).read_bytes())
        insertions = Insertions(model, temperature, seed)
        with Path(SAMPLES).open("w") as samples:
            for done in range(0, cycles, _BATCH):
                rows = insertions.run(min(_BATCH, cycles - done))
                samples.write("%.9g %.9g\n" * len(rows) % tuple(rows.ravel().tolist()))
                samples.flush()
    except OSError as error:
        print(f"the engine could not write its output: {error.strerror}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    os._exit(main())  # the files are closed, and taking Python apart is only a cost
