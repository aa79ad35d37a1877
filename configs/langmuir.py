"""Grand-canonical Monte Carlo of independent sites: langmuir.py ACTIVITY SEED CYCLES PREVIOUS."""

import random
import sys
from pathlib import Path

SITES = 100

activity, cycles, previous = float(sys.argv[1]), int(sys.argv[3]), sys.argv[4]
draw = random.Random(int(sys.argv[2])).random
filled = 0
if previous:
    filled = round(SITES * float(Path(previous, "samples.csv").read_text().split()[-1]))

with Path("samples.csv").open("w", buffering=1) as table:
    table.write("coverage\n")
    for _ in range(cycles):
        for _ in range(SITES):
            if draw() * SITES < filled:
                filled -= draw() * (1 + activity) < 1
            else:
                filled += draw() * (1 + activity) < activity
        table.write(f"{filled / SITES}\n")
