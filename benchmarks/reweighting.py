"""Time and memory of reweighting 20 states of 100,000 samples, beside pymbar.

python benchmarks/reweighting.py
"""

import json
import logging
import os
import resource
import subprocess
import sys
import time

import numpy as np

STATES, SAMPLES, TARGETS = 20, 100_000, 50
BINDING = 900.0  # K; each molecule's energy is normal about −BINDING, which stays exactly solvable
WIDTH = 100.0  # K


def problem():
    """States b = (−1/T, ln z), samples (U, N), targets, and each target's exact ⟨N⟩."""

    def state(temperature, mean):
        return [
            -1 / temperature,
            np.log(mean) - BINDING / temperature - (WIDTH / temperature) ** 2 / 2,
        ]

    rng, states, samples = np.random.default_rng(1), [], []
    for index, root in enumerate(np.linspace(3, 17, STATES)):
        temperature = 295 + 10 * (index % 2)
        n = rng.poisson(root**2, SAMPLES)
        energy = rng.normal(-n * (BINDING + WIDTH**2 / temperature), WIDTH * np.sqrt(n))
        states.append(state(temperature, root**2))
        samples.append(np.transpose([energy, n]))
    exact = np.linspace(10, 280, TARGETS)
    return np.array(states), samples, np.array([state(300, mean) for mean in exact]), exact


def with_isopilot():
    from isopilot.thermo import Run, reweight

    def solve(states, samples, targets):
        runs = [Run(b, x, x[:, 1]) for b, x in zip(states, samples, strict=True)]
        return reweight(runs, targets).mean[:, 0]

    return solve


def with_pymbar():
    """Free energies, then bare means; isopilot's time includes the intervals as well."""
    logging.disable()
    from pymbar import MBAR
    from scipy.special import softmax

    def solve(states, samples, targets):
        x = np.concatenate(samples)
        found = MBAR(-states @ x.T, [SAMPLES] * STATES, initialize="BAR")
        ln_weights = found.Log_W_nk[:, 0] - x @ states[0]
        return np.array([softmax(ln_weights + x @ b) @ x[:, 1] for b in targets])

    return solve


def measure(name):
    solve = {"isopilot": with_isopilot, "pymbar": with_pymbar}[name]()
    *given, exact = problem()
    start = time.process_time()
    means = solve(*given)
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps([seconds, megabytes, np.abs(means / exact - 1).max()]))


def main():
    for name in ("isopilot", "pymbar"):
        done = subprocess.run(
            [sys.executable, __file__, name],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            check=True,
        )
        seconds, megabytes, error = json.loads(done.stdout.splitlines()[-1])
        print(
            f"{name:9}{seconds:6.1f} CPU s {megabytes:6.0f} MB   worst error {error:.3%}",
            flush=True,
        )


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else main()
