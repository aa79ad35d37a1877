"""CPU time of isopilot.pymser beside pymser 1.0.22 on Cu-BTT.csv, and whether they agree.

    python benchmarks/pymser_speed.py [CSV]

It takes about 20 s on one core. Without pymser installed, it times isopilot alone.
"""

import os
import sys
import time
import warnings
from importlib.util import find_spec
from pathlib import Path

for threads in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[threads] = "1"  # read when numpy and torch are first imported

DEFAULT = Path(__file__).resolve().parents[2] / "shared/data/pymser/Cu-BTT.csv"


def least_time(module, series, repeats, **options):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = module.equilibrate(series, print_results=False, **options)
        times.append(time.process_time() - start)
    return min(times), result


def main():
    from isopilot import pymser as ours
    from isopilot.files.tables import read_table

    series = read_table(sys.argv[1] if len(sys.argv) > 1 else DEFAULT).column(-1)
    theirs = __import__("pymser") if find_spec("pymser") else None
    warnings.simplefilter("ignore", FutureWarning)
    print(f"{len(series)} samples; least CPU time of several calls")
    for test in (False, True):
        fast, result = least_time(ours, series, 20, ADF_test=test)
        line = f"ADF_test={test}: isopilot {1000 * fast:.1f} ms"
        if theirs:
            slow, reference = least_time(theirs, series, 2, ADF_test=test)
            keys = ["t0", "average", "uncertainty", "ac_time", *["adf", "pvalue"] * test]
            gap = max(abs(float(result[key]) / float(reference[key]) - 1) for key in keys)
            line += f", pymser {slow:.2f} s: {slow / fast:.0f} times; relative gap {gap:.0e}"
        print(line)


if __name__ == "__main__":
    main()
