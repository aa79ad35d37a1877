"""Put every kind of fault at every call that changes the disk, and see that nothing is lost.

    python -m benchmarks.crashes [SCENARIO...] [--seed 1]

It prints each failure, and a table whose totals are in docs/validation/crashes.md.
"""

import argparse
import sys

from tests.crashes.exhaust import exhaust

_HEADS = ("Calls", "Stops", "Power cuts", "ENOSPC", "EIO", "Distinct states", "Failures", "CPU s")


def print_row(name, cells):
    print("", name, *cells, "", sep=" | ", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*")
    parser.add_argument("--seed", type=int, default=1)
    asked, rows, failures = parser.parse_args(), [], []
    print_row("Scenario", _HEADS)
    for found in exhaust(asked.scenarios, seed=asked.seed):
        faults = [found["faults"][kind] for kind in ("stop", "cut", "ENOSPC", "EIO")]
        outcome = found["states"], len(found["failures"]), round(found["seconds"])
        rows.append([sum(found["calls"].values()), *faults, *outcome])
        print_row(found["name"], (f"{cell:,}" for cell in rows[-1]))
        for failure in found["failures"]:
            print(failure, file=sys.stderr)
        failures += found["failures"]
    print_row("all", (f"{sum(column):,}" for column in zip(*rows, strict=True)))
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
