"""The CPU of a fit with early verdicts, against the same fit with every trial run in full.

    python benchmarks/fit_verdicts.py engine [--seeds N]   # configs/fit, on RASPA3
    python benchmarks/fit_verdicts.py formula [--seeds N]  # in cycles, on a noisy Langmuir isotherm

The CPU is that of the engines and the supervisor together.
"""

import argparse
import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

import isopilot
from isopilot.fitting.score import Trial

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "configs" / "fit"
EPSILON = 148.0  # K


def on_engine(seed, early):
    settings = yaml.safe_load((EXAMPLE / "fit.yaml").read_text())
    settings |= {key: str(EXAMPLE / settings[key]) for key in ("campaign", "reference")}
    settings |= {"seed": seed, "armc": {"early_verdicts": early}}
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "fit.yaml")).write_text(yaml.safe_dump(settings))
        cpu, wall = sum(os.times()[:4]), time.monotonic()
        found = isopilot.fit(file, jobs=3)
    cpu, wall = sum(os.times()[:4]) - cpu, time.monotonic() - wall
    epsilon = found.parameters["CH4.epsilon"]
    print(
        f"  ε = {epsilon:.2f} K, error {found.error:.2g}, {cpu:.0f} CPU-s, {wall:.0f} s", flush=True
    )
    return cpu, abs(epsilon / EPSILON - 1), found.error


def on_formula(seed, early):
    sys.path.insert(0, str(ROOT))
    from tests.fitting.standin import Formula, converge, langmuir, space_of, walk_of

    true = np.array([5.0, 0.8])
    engine = Formula(langmuir, noise=0.01, seed=seed, early=early)
    walk = converge(walk_of(space_of((6.5, 0.6)), langmuir(*true), seed), engine)
    winner = Trial(len(walk.steps), walk.surface().lowest())
    error = walk.objective.score(replace(engine, early=False)(winner)).error
    return engine.cycles + engine.full, np.abs(winner.values / true - 1).max(), error


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("on", choices=("engine", "formula"))
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    run, costs = on_engine if options.on == "engine" else on_formula, []
    for name, early in (("early verdicts", True), ("full trials", False)):
        runs = np.array([run(seed, early) for seed in range(1, options.seeds + 1)])
        (cost, _, error), miss = runs.mean(axis=0), np.sqrt(np.mean(runs[:, 1] ** 2))
        print(f"{name}: cost {cost:,.0f}, {miss:.2%} off, error {error:.2g}", flush=True)
        costs.append(cost)
    print(f"ratio: {costs[0] / costs[1]:.2f}")


if __name__ == "__main__":
    main()
