"""Other stop rules on the same runs as isopilot's, and pymbar's cut beside its own.

    python -m benchmarks.peers [RULE ... | pymbar] [--runs 300]

kim-convergence and pymbar must be installed for their rows. pyMSER has no stop rule: its row stops
when 1.96 × uSE meets the target, by isopilot.pymser, which gives its numbers far sooner.
"""

from __future__ import annotations

import argparse
import json
import time
from functools import partial

import numpy as np
from scipy.fft import dct, irfft, rfft

from benchmarks import coverage
from benchmarks.families import FAMILIES, MAIN
from isopilot import pymser as compatible
from isopilot.stats import transient
from isopilot.stats.analysis import cut_after

NAMES = [*MAIN, "creep"]
CHECK_EVERY = 1000


def stop_when_narrow(interval, recording):
    """``interval`` gives a mean and a half-width, or None while it is not ready to."""
    for cycles in range(CHECK_EVERY, len(recording.x) + 1, CHECK_EVERY):
        mean, width = interval(recording.x[:cycles])
        if width is not None and width <= recording.family.half_width:
            break
    return recording.outcome(mean, width, cycles)


def pymser(x):
    t0 = compatible.MSERm_index(compatible.calculate_MSEm(x))
    if len(x) - t0 < 3 or not np.ptp(x[t0:]):
        return x[-1], None
    half_life, _ = compatible.calc_autocorrelation_time(x[t0:])
    mean, uSE = compatible.calc_equilibrated_average(x, t0, "uSE", half_life)
    return mean, 1.96 * uSE


def guarded(half_width, x):
    """A plainer estimator, behind isopilot's cut and guards like its own."""
    t0 = transient(x)
    kept = x[cut_after(t0, len(x)) :]
    if len(x) < max(3 * t0, 2000 if len(x) >= 15 * t0 else 7000) or not np.ptp(kept):
        return kept.mean(), None
    width = half_width(kept - kept.mean())
    return kept.mean(), width if width < 0.4 * kept.std() else None


def geyer(x):
    """Autocovariances summed in pairs, for as long as the pairs are positive and falling."""
    n = len(x) // 2 * 2
    covariance = irfft(abs(rfft(x[:n], 2 * n)) ** 2)[:n] / n
    pairs = np.minimum.accumulate(covariance[::2] + covariance[1::2])
    return 1.96 * np.sqrt(max(2 * pairs[pairs > 0].sum() - covariance[0], 0) / n)


def batch_error(x, batches):
    return x[len(x) % batches :].reshape(batches, -1).mean(axis=1).std(ddof=1) / np.sqrt(batches)


def batch_means(x):
    return 2.13 * batch_error(x, 16)


def cosines(x):
    return 2.12 * np.sqrt(np.mean(dct(x, norm="ortho")[1:17] ** 2) / len(x))


def largest(x):
    return 2.2 * max(geyer(x) / 1.96, *(batch_error(x, batches) for batches in (8, 16, 64)))


def kim_convergence(recording):
    from kim_convergence import CRError, run_length_control

    used = 0

    def more(cycles):
        nonlocal used
        used += cycles
        return recording.x[used - cycles : used]

    try:
        report = run_length_control(
            more,
            initial_run_length=CHECK_EVERY,
            maximum_run_length=len(recording.x),
            maximum_equilibration_step=len(recording.x) // 2,
            relative_accuracy=None,
            absolute_accuracy=recording.family.half_width,
            fp="return",
            fp_format="json",
        )
    except CRError:
        return None
    found = json.loads(report)
    return recording.outcome(found["mean"], found["upper_confidence_limit"], used)


RULES = {
    "isopilot": coverage.isopilot,
    "pymser": partial(stop_when_narrow, pymser),
    "kim-convergence": kim_convergence,
    **{
        estimator.__name__: partial(stop_when_narrow, partial(guarded, estimator))
        for estimator in (geyer, batch_means, cosines, largest)
    },
}


def cell(rule, name, runs):
    family = FAMILIES[name]
    found = [rule(coverage.Recording(family, coverage.generator(name, run))) for run in range(runs)]
    if not (answers := [each for each in found if each]):
        return "raises"
    covered, cost = coverage.summary(answers)
    raised = f", {runs - len(answers)} raised" if len(answers) < runs else ""
    return f"{covered:.0%} ({cost:.2f}){raised}"


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def beside_pymbar(samples=10_000):
    from pymbar.timeseries import detect_equilibration

    for name in ("fast", "slow", "two scales", "buried transient"):
        x = FAMILIES[name].draw(coverage.generator(name, 0), samples)
        ours, our_time = timed(partial(transient, x))
        (theirs, *_), their_time = timed(partial(detect_equilibration, x))
        cut = cut_after(ours, samples)
        coverage.row(name, ours, cut, f"{1000 * our_time:.1f} ms", theirs, f"{their_time:.1f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", default=[*RULES, "pymbar"])
    parser.add_argument("--runs", type=int, default=300)
    options = parser.parse_args()
    coverage.row("Rule", *NAMES)
    for rule in options.rules:
        if rule == "pymbar":
            beside_pymbar()
        else:
            coverage.row(rule, *(cell(RULES[rule], name, options.runs) for name in NAMES))


if __name__ == "__main__":
    main()
