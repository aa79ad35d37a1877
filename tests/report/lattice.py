"""A stand-in engine with an exact isotherm: independent sites, each empty or holding a molecule.

Its arguments are a seed, the start, the sites, a fault, and the activity of each gas.
"""

import random
import sys
from pathlib import Path

seed, start, sites, fault, *activities = sys.argv[1:]
draw, sites = random.Random(int(seed)), int(sites)
weights = [1.0, *map(float, activities)]
if fault == "crash":
    sys.exit("<b>the engine's last words</b>")
if fault == "sticks" and start == "full":
    weights[0] /= 20
if fault == "empty":
    weights[1:] = [0.0] * len(activities)

kinds = range(len(weights))
lines = [",".join([*(f"n{kind}" for kind in kinds[1:]), "energy"])]
for cycle in range(8000):
    if fault == "drifts":
        weights[0] *= 0.9994
    taken = draw.choices(kinds, weights, k=sites if cycle > 30 else sites * cycle // 30)
    counts = [taken.count(kind) for kind in kinds[1:]]
    energy = sum(-1000.0 * kind * count for kind, count in enumerate(counts, 1))
    lines.append(",".join(map(str, [*counts, energy + sum(counts) ** 0.5 * draw.gauss(0, 150)])))
Path("samples.csv").write_text("\n".join(lines) + "\n")
