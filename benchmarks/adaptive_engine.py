"""Adaptive pressures against uniform grids on the embedded RASPA3: methane in IRMOF-1 at 140 K.

python -m benchmarks.adaptive_engine [--cycles 2000] [--tolerance 3%]

The reference is a dense uniform grid. The coarser grids are drawn from its own points, which
favours them: they share its noise. Errors are as in benchmarks/adaptive.py.
"""

import argparse
import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import isopilot
from benchmarks.coverage import row

FRAMEWORK = Path(__file__).parents[1] / "example_data" / "IRMOF-1.cif"
DENSE = 65


def isotherm(points, cycles, **more):
    """Rows of ln p, the loading and the CPU seconds."""
    campaign = {
        "frameworks": [str(FRAMEWORK)],
        "gases": ["methane"],
        "temperatures": ["140 K"],
        "pressures": {"from": "100 Pa", "to": "4 bar", "points": points, "spacing": "log"},
        "stop": {"production_cycles": cycles},
        "chains": 1,
    }
    with TemporaryDirectory() as folder:
        file = Path(folder, "campaign.yaml")
        file.write_text(json.dumps(campaign | more))
        return np.array(sorted(map(summary, isopilot.run(file).results())))


def summary(point):
    pressure, loading = point["parameters"]["pressure"], point["observables"]["loading"]
    return np.log(pressure), loading["mean"], point["cpu_seconds"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=2000, help="of production, at each point")
    parser.add_argument("--tolerance", default="3%")
    given = parser.parse_args()
    dense = isotherm(DENSE, given.cycles)
    grids = {"adaptive": isotherm(5, given.cycles, refine={"tolerance": given.tolerance}, seed=2)}
    for points in (13, 17, 22, 33):
        grids[f"uniform {points}"] = dense[np.linspace(0, DENSE - 1, points).round().astype(int)]
    print("| Grid | Points | RMS error | Largest | CPU, s |\n|---|---|---|---|---|")
    for name, grid in grids.items():
        off = (np.interp(dense[:, 0], grid[:, 0], grid[:, 1]) - dense[:, 1]) / dense[:, 1].max()
        errors = (f"{each:.1%}" for each in (np.sqrt(np.mean(off**2)), abs(off).max()))
        row(name, len(grid), *errors, f"{grid[:, 2].sum():.0f}")


if __name__ == "__main__":
    main()
