"""Twenty independent sites, of activity K·X: sites.py X K SEED CYCLES PREVIOUS."""

import random
import sys
from pathlib import Path

x, k, seed, cycles, previous = sys.argv[1:]
activity, draw = float(x) * float(k), random.Random(int(seed)).random
filled = int(Path(previous, "samples.csv").read_text().split()[-1]) if previous else 0
with Path("samples.csv").open("w", buffering=1) as table:
    table.write("filled\n")
    for _ in range(int(cycles)):
        for _ in range(20):
            if draw() * 20 < filled:
                filled -= draw() * (1 + activity) < 1
            else:
                filled += draw() * (1 + activity) < activity
        table.write(f"{filled}\n")
