"""How often the intervals of a Henry point from RASPA2 hold the exact values of a small lattice.

``python -m benchmarks.coverage_widom [RUNS] [CYCLES]``
"""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.adapters.raspa.templates import Case
from tests.adapters.raspa.test_widom import WIDOM, exact


def main(runs=60, cycles=150):
    held = Counter()
    for seed in range(1, runs + 1):
        with TemporaryDirectory() as folder:
            stop = {"min_cycles": cycles, "max_cycles": cycles}
            (point,) = Case(Path(folder), "toy2", WIDOM).run(stop=stop, seed=seed)
        for name, value in exact().items():
            found = point["observables"][name]
            held[name] += bool(abs(found["mean"] - value) <= found["half_width"])
        print(f"of {seed} runs: {dict(held)}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
