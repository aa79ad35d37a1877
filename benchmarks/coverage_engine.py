"""Coverage on the embedded RASPA3: many seeds of methane in IRMOF-1, against one very long run.

python -m benchmarks.coverage_engine [--seeds 120] [--precision 4%] [--jobs 2]
"""

from __future__ import annotations

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import isopilot
from benchmarks.coverage import row

FRAMEWORK = Path(__file__).resolve().parents[1] / "example_data" / "IRMOF-1.cif"


def point(temperature, pressure, seed, **stop):
    campaign = {
        "frameworks": [str(FRAMEWORK)],
        "gases": ["methane"],
        "temperatures": [temperature],
        "pressures": [pressure],
        "stop": {"max_cycles": 10**8, **stop},
        "seed": seed,
    }
    with TemporaryDirectory() as folder:
        file = Path(folder, "campaign.yaml")
        file.write_text(json.dumps(campaign))
        [result] = isopilot.run(file, jobs=1).results()
    return result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=120)
    parser.add_argument("--precision", default="4%")
    parser.add_argument("--temperature", default="298 K")
    parser.add_argument("--pressure", default="1 bar")
    parser.add_argument("--long", type=int, default=500_000, help="cycles of the reference")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    state = partial(point, options.temperature, options.pressure)
    with ProcessPoolExecutor(options.jobs) as pool:
        reference = pool.submit(state, 0, production_cycles=options.long)
        short = partial(state, precision=options.precision)
        runs, long = list(pool.map(short, range(1, options.seeds + 1))), reference.result()
    for name in ("loading", "enthalpy"):
        truth, found = long["observables"][name], [run["observables"][name] for run in runs]
        means, widths = np.array([[each["mean"], each["half_width"]] for each in found]).T
        row(
            name,
            f"{truth['mean']:.4f} ± {truth['half_width']:.4f} {truth['unit']}",
            f"mean of seeds {means.mean():.4f}, spread {means.std(ddof=1):.4f}",
            f"median half-width {np.median(widths):.4f}",
            f"covered {np.sum(abs(means - truth['mean']) <= widths)} of {len(runs)}",
        )
    converged = sum(run["status"] == "converged" for run in runs)
    cycles, seconds = np.median([[run["cycles"], run["cpu_seconds"]] for run in runs], axis=0)
    print(f"{converged} converged; median {cycles:,.0f} cycles, {seconds:.1f} CPU-seconds")
    print(f"{sum(bool(run['flags']) for run in runs)} flagged")


if __name__ == "__main__":
    main()
