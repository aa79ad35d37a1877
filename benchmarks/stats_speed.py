"""CPU time of the statistics: python -m benchmarks.stats_speed"""

import time

import numpy as np

from benchmarks.coverage import follow
from benchmarks.families import FAMILIES
from isopilot.stats import StopRule, Target, Watch, analyze, judge

CYCLES = 1_000_000


def seconds(work, repeats):
    def once():
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def main():
    rng = np.random.default_rng(1)
    chain = {name: FAMILIES["fast"].draw(rng, CYCLES) for name in ("loading", "energy")}
    out_of_reach = Watch("loading", precision=(Target(1e-9),))
    rule = StopRule((out_of_reach, Watch("energy", target=False)), max_cycles=CYCLES)
    short = {name: x[:5000] for name, x in chain.items()}
    print(f"a million samples: {seconds(lambda: analyze(chain['loading']), 5):.3f} s")
    print(f"a check at 5,000 cycles: {1000 * seconds(lambda: judge([short], rule), 50):.2f} ms")
    print(f"all checks of a million cycles: {seconds(lambda: follow(chain, rule), 2):.2f} s")


if __name__ == "__main__":
    main()
