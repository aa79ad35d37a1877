"""A stand-in engine with real hysteresis: a mean-field lattice gas, which condenses if J > 4.

Its arguments are the seed, the cycles, the sites filled at the start, the activity and J.
"""

import math
import random
import sys
from pathlib import Path

SITES = 100

seed, cycles, filled = map(int, sys.argv[1:4])
activity, attraction = map(float, sys.argv[4:])
draw = random.Random(seed).random
chance = [1 / (1 + math.exp(-attraction * n / SITES) / activity) for n in range(SITES)]
with Path("samples.csv").open("w") as table:
    table.write("molecules,energy\n")
    for cycle in range(cycles):
        for _ in range(SITES // 2):
            filled -= draw() * SITES < filled
            filled += draw() < chance[filled]
        table.write(f"{filled},{-1000 * filled - filled**2}\n")
        if cycle % 100 == 0:
            table.flush()
