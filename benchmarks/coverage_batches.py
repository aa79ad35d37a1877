"""Coverage of converged batch means on AR(1) noise, as a run nears its correlation time."""

import numpy as np
from scipy.signal import lfilter

from isopilot.engine.layout import Column, Layout
from isopilot.engine.runs import Average, Run
from isopilot.recordings.early_stop import judge_averages, next_reading
from isopilot.stats import StopRule, Target, Watch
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


def watched(x, every, half_width):
    """The analysis on which ``watch`` stops a run that prints so often, or None."""
    rule = StopRule((Watch("x", precision=(Target(half_width),)),))
    counts = np.arange(every, len(x) + 1, every)
    running, prints = x.cumsum()[counts - 1] / counts, 16
    while prints <= len(counts):
        average = Average(running=dict(zip(counts[:prints], running[:prints], strict=True)))
        samples = x[counts[:prints] - 1, None]
        run = Run(Layout((Column("x"),)), samples, averages={"x": average}, every=every)
        if not (found := judge_averages(run, rule, ended=False)).unmet:
            return found.analyses["x"]
        prints = next_reading(prints)
    return None


def main():
    print("watch, printing every 1,000: tau; covered/stopped for targets met at 5, 20, 80 prints")
    for tau in (10, 100, 500):
        series, cells = runs(100, tau, 300_000), []
        for cycles in (5000, 20_000, 80_000):
            target = 1.96 * series.std() * (2 * tau / cycles) ** 0.5
            found = [each for x in series if (each := watched(x, 1000, target))]
            cells.append(f"{sum(abs(x.mean) <= x.half_width for x in found)}/{len(found)}")
        print(tau, *cells)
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
