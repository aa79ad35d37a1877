"""Coverage with a second chain from the other side, as from a full pore.

    python -m benchmarks.coverage_chains [RUNS]

A run is safe if its interval holds the truth, or if it is unconverged or flagged as split or jump.
"""

from __future__ import annotations

import sys
from dataclasses import replace

import numpy as np

from benchmarks.coverage import follow, generator, row, rule_for
from benchmarks.families import FAMILIES, Family, a, two_states

CYCLES = 150_000


def from_both_sides(name):
    below = FAMILIES[name]
    return below, replace(below, decays=tuple((-size, tau) for size, tau in below.decays))


def rare_jumps(gap, stay):
    return tuple(Family(a(2, 5) + two_states(gap, stay, start), 1) for start in (0, 1))


PAIRS = {
    "creep": from_both_sides("creep"),
    "jumps of 20 every 3,000": rare_jumps(20, 3000),
    "jumps of 20 every 30,000": rare_jumps(20, 30_000),
    "jumps of 6 every 2,000": rare_jumps(6, 2000),
    "jumps of 6 every 10,000": rare_jumps(6, 10_000),
    # These have nothing to hide: a split is a false alarm.
    **{name: from_both_sides(name) for name in ("fast", "slow", "two scales", "skewed integers")},
}


def two_chains(name, run):
    """The first chain's verdict, and the verdict on both."""
    rng = generator(name, run)
    empty, full = (family.draw(rng, CYCLES) for family in PAIRS[name])
    rule = rule_for(PAIRS[name][0], CYCLES)
    first = follow({"x": empty}, rule)
    if first.cycles == CYCLES:
        return first, first
    return first, follow({"x": full}, rule, [{"x": empty[: first.cycles]}])


def covered(verdict, truth):
    found = verdict.analyses["x"]
    return not verdict.split and abs(found.mean - truth) <= found.half_width


def safe(verdict, truth):
    return covered(verdict, truth) or verdict.status != "converged" or "jump" in verdict.flags


def measure(name, runs):
    truth = PAIRS[name][0].truth
    first, both = zip(*(two_chains(name, run) for run in range(runs)), strict=True)
    return {
        "one chain covers": np.mean([covered(each, truth) for each in first]),
        "it asks for a second": np.mean([each.slow for each in first]),
        "two cover": np.mean([covered(each, truth) for each in both]),
        "split": np.mean([each.split for each in both]),
        "jump": np.mean(["jump" in each.flags for each in both]),
        "covered or flagged": np.mean([safe(each, truth) for each in both]),
    }


if __name__ == "__main__":
    for place, name in enumerate(PAIRS):
        shares = measure(name, int(sys.argv[1]) if sys.argv[1:] else 300)
        if not place:
            row("Series", *shares)
        row(name, *(f"{share:.1%}" for share in shares.values()))
