"""Coverage of converged batch means on AR(1) noise, as a run nears its correlation time."""

import numpy as np
from scipy.signal import lfilter

from isopilot.stats.batches import analyze_batches

LENGTH, RUNS, BATCHES = 5000, 500, (5, 10, 25, 50)


def runs(count, tau, length=LENGTH):
    """A row for each run; the true mean is 0."""
    memory = np.exp(-1 / tau)
    white = np.random.default_rng(tau).normal(size=(count, length + 10 * tau))
    return lfilter([1 - memory], [1, -memory], white)[:, -length:]


def judged(x, batches):
    """The analysis of a run that printed so many times."""
    size = len(x) // batches
    return analyze_batches(x.reshape(batches, size).mean(axis=1), x[::size])


def main():
    print("independent samples; covered/converged for", *BATCHES, "batches")
    for tau in (2, 20, 50, 100, 500):
        cells = []
        for batches in BATCHES:
            found = [judged(x, batches) for x in runs(RUNS, tau)]
            covered = [abs(x.mean) <= x.half_width for x in found if x.status == "converged"]
            cells.append(f"{sum(covered)}/{len(covered)}")
        print(LENGTH // (2 * tau), *cells)


if __name__ == "__main__":
    main()
