"""The evidence in docs/validation/models.md: python benchmarks/cycle_bias.py [PART ...]

The parts are ``ideal``, ``recorded`` and ``live``; together they take about four CPU-minutes.
"""

import json
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import poisson, t

import isopilot

ROOT = Path(__file__).parents[1]
SERIES = ROOT.parent / "shared" / "data" / "series"
LEAST_MOVES = 20
ENGINES = {
    "RASPA3, cycle: raspa": {"name": "raspa3", "cycle": "raspa"},
    "RASPA3": {"name": "raspa3"},
    "LAMMPS": {"name": "lammps"},
    **({"DL_MONTE": {"name": "dlmonte"}} if os.environ.get("DLMONTE") else {}),
}


def loadings(campaign, precision, **raspa_options):
    for label, engine in ENGINES.items():
        options = raspa_options if engine["name"] == "raspa3" else {}
        written = {"engine": engine | options, "chains": 1, "stop": {"precision": precision}}
        with TemporaryDirectory() as folder:
            file = Path(folder, "campaign.yaml")
            file.write_text(json.dumps(campaign | written))
            (point,) = isopilot.run(file, jobs=1).results()
        found = point["observables"]["loading"]
        print(
            f"  {label:22}{found['mean']:.3f} ± {found['half_width']:.3f} {found['unit']}"
            f"  ({point['status']}, {point['cpu_seconds']:.0f} s of CPU)",
            flush=True,
        )


def mean_over_raspa_cycles(exact, states=150):
    """Of an ideal gas under swaps alone, from the chain that is seen once in max(20, N) moves."""
    counts = np.arange(states)
    move = np.diag(np.minimum(1, exact / counts[1:]) / 2, 1)
    move += np.diag(np.minimum(1, counts[1:] / exact) / 2, -1)
    move += np.diag(1 - move.sum(axis=1))
    cycle = [np.linalg.matrix_power(move, max(LEAST_MOVES, n))[n] for n in range(states)]
    return np.linalg.matrix_power(np.array(cycle), 4096)[0] @ counts


def ideal(exact=30.0, edge=30.0, kelvin=300.0):
    counts = np.arange(150)
    weights = poisson.pmf(counts, exact) / np.maximum(LEAST_MOVES, counts)
    print(f"An ideal gas with fV/kT = {exact:g}")
    print(f"  {'P(N) / max(20, N)':22}{np.average(counts, weights=weights):.3f}")
    print(f"  {'exact for that cycle':22}{mean_over_raspa_cycles(exact):.3f}")
    site = {"epsilon": 0, "sigma": "1 A", "mass": 16}
    campaign = {
        "frameworks": [{"box": f"{edge} A"}],
        "forcefield": {"cutoff": "2 A", "sites": {"X": site}, "gases": {"ideal": {"atoms": ["X"]}}},
        "gases": ["ideal"],
        "temperatures": [f"{kelvin} K"],
        "pressures": [f"{exact * 1.380649e7 * kelvin / edge**3} Pa"],
    }
    loadings(campaign, "0.4%", moves={"plain_swap": 1})


def interval(counts, weights, blocks=20):
    """A weighted mean, with its 95% interval from a jackknife over blocks."""
    sums = np.array(
        [[each.sum() for each in np.array_split(x, blocks)] for x in (counts * weights, weights)]
    )
    top, bottom = sums.sum(axis=1, keepdims=True) - sums
    error = np.std(top / bottom) * np.sqrt(blocks - 1)
    return f"{np.average(counts, weights=weights):.2f} ± {t.ppf(0.975, blocks - 1) * error:.2f}"


def recorded():
    print("Recorded methane in IRMOF-1, molecules a cell: as sampled, and weighted by max(20, N)")
    for engine in ("raspa2", "raspa3", "lammps"):
        path = SERIES / f"{engine}_ch4_298K_10bar.csv.gz"
        counts = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)[200:]
        plain = interval(counts, np.ones_like(counts))
        weighted = interval(counts, np.maximum(LEAST_MOVES, counts)) if "raspa" in engine else ""
        print(f"  {engine:8}{len(counts):7,} cycles  {plain}  {weighted}")


def live():
    print("Methane in IRMOF-1 at 298 K and 10 bar")
    campaign = {
        "frameworks": [str(ROOT / "example_data" / "IRMOF-1.cif")],
        "gases": ["methane"],
        "temperatures": ["298 K"],
        "pressures": ["10 bar"],
    }
    loadings(campaign, "1%")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (ideal, recorded, live)}
    for name in sys.argv[1:] or parts:
        parts[name]()
