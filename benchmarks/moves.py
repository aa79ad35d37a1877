"""The embedded engine's CPU time for one independent sample of the loading, by its mix of moves.

python benchmarks/moves.py [CASE ...] [--scale 4]

The figures are in ms, with their standard errors.
"""

import argparse
import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import isopilot

DATA = Path(__file__).parents[1] / "example_data"
# The framework, gas, temperature and pressure, and the cycles to run with the automatic mix.
CASES = {
    "methane, 1 bar": ("IRMOF-1", "methane", "298 K", "1 bar", 30_000),
    "methane, 20 bar": ("IRMOF-1", "methane", "298 K", "20 bar", 14_000),
    "methane, 125 K": ("IRMOF-1", "methane", "125 K", "8 kPa", 10_000),
    "methane, 160 K": ("IRMOF-1", "methane", "160 K", "1.5 bar", 8_000),
    "Xe and Kr": ("IRMOF-1", {"Xe": 0.2, "Kr": 0.8}, "298 K", "3 bar", 14_000),
    "CO2": ("Cu-BTC", "CO2", "298 K", "0.3 bar", 14_000),
}
# The engine's options, and the share of those cycles that takes about as long.
MIXES = {"1 : 1 : 2": ({"cycle": "raspa"}, 0.4), "automatic": ({}, 1.0)}


def measure(case, options, cycles):
    """CPU ms for each independent sample, and its relative error, of the gas that is slowest."""
    framework, gas, temperature, pressure, _ = case
    campaign = {
        "engine": {"name": "raspa3", **options},
        "frameworks": [str(DATA / f"{framework}.cif")],
        "gases": [gas],
        "temperatures": [temperature],
        "pressures": [pressure],
        "chains": 1,
        "stop": {"precision": "0.001%", "max_cycles": cycles},
    }
    with TemporaryDirectory() as folder:
        file = Path(folder, "moves.yaml")
        file.write_text(json.dumps(campaign))
        results = isopilot.run(file, jobs=1)
        (point,) = results.results()
        (chain,) = results.samples(point["id"])
        counts = [x[len(x) // 5 :] for name, x in chain.columns.items() if name != "energy"]
    slowest = max(counts, key=lambda x: inefficiency(x)[0] * x.var() / x.mean() ** 2)
    per_sample, error = inefficiency(slowest)
    return 1000 * point["cpu_seconds"] / point["cycles"] * per_sample, error


def inefficiency(x):
    """Cycles for each independent sample, and its relative error, by Sokal's window of 5 τ."""
    spectrum = abs(np.fft.rfft(x - x.mean(), 2 * len(x))) ** 2
    covariance = np.fft.irfft(spectrum)[: len(x)]
    sums = 2 * np.cumsum(covariance / covariance[0]) - 1
    window = np.argmax(np.arange(len(x)) > 2.5 * sums)
    return sums[window], np.sqrt(4 * window / len(x))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {list(CASES)}")
    parser.add_argument("--scale", type=float, default=1.0, help="run so many times as long")
    arguments = parser.parse_args()
    print(f"| Case | {' | '.join(MIXES)} | Ratio |\n|---|---|---|---|")
    for name in arguments.cases or CASES:
        found = [
            measure(CASES[name], options, round(CASES[name][-1] * share * arguments.scale))
            for options, share in MIXES.values()
        ]
        cells = " | ".join(
            f"{cost:,.{max(2 - int(np.log10(cost)), 0)}f} ± {error:.0%}" for cost, error in found
        )
        print(f"| {name} | {cells} | {found[0][0] / found[1][0]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
