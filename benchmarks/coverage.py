"""How often the interval holds the truth where the stop rule stops, and what that costs.

    python -m benchmarks.coverage [main|varied|limits|drifts|held-out ...] [--runs 1000]

Cost is the median of cycles over those of a rule that knows the variance and the transient.
A thousand runs of one family take some 10 s.
"""

from __future__ import annotations

import argparse
from collections import defaultdict
from typing import NamedTuple
from zlib import crc32

import numpy as np

from benchmarks import families
from isopilot.stats import StopRule, Target, Watch, judge

GROUPS = {"main": families.MAIN, "varied": families.VARIED, "limits": families.LIMITS}
DRIFT_CYCLES = 50_000


class Recording:
    """A run of a family, long enough for any sound rule."""

    def __init__(self, family, rng, cycles=None):
        self.family = family
        self.x = family.draw(rng, cycles or int(max(8 * family.ideal_cycles, 30_000)))

    def outcome(self, mean, half_width, cycles):
        covered = half_width is not None and abs(mean - self.family.truth) <= half_width
        return Outcome(covered, cycles / self.family.ideal_cycles)


class Outcome(NamedTuple):
    covered: bool
    cost: float


def generator(name, run):
    return np.random.default_rng([crc32(name.encode()), run])


def rule_for(family, max_cycles, check_every=1000):
    watch = Watch("x", precision=(Target(family.half_width),))
    return StopRule((watch,), max_cycles=max_cycles, check_every=check_every)


def follow(chain, rule, finished=()):
    """The verdict at which the supervisor would end ``chain``, a mapping of names to columns."""
    spent = cycles = sum(len(next(iter(each.values()))) for each in finished)
    while True:
        cycles = rule.next_check(cycles)
        so_far = {name: x[: cycles - spent] for name, x in chain.items()}
        if (verdict := judge([*finished, so_far], rule)).stop:
            return verdict


def isopilot(recording, check_every=1000):
    rule = rule_for(recording.family, len(recording.x), check_every)
    verdict = follow({"x": recording.x}, rule)
    found = verdict.analyses["x"]
    return recording.outcome(found.mean, found.half_width, verdict.cycles)


def summary(outcomes):
    covered, costs = zip(*outcomes, strict=True)
    return Outcome(float(np.mean(covered)), float(np.median(costs)))


def measure(name, runs, rule=isopilot, **options):
    family = families.FAMILIES[name]
    recordings = (Recording(family, generator(name, run)) for run in range(runs))
    return summary(rule(recording, **options) for recording in recordings)


def measure_held_out(runs):
    """Each run has a family of its own, and a check_every of its own."""
    outcomes = defaultdict(list)
    for run in range(runs):
        rng = generator("held out", run)
        kind, family = families.held_out(rng)
        check_every = int(rng.choice([250, 500, 1000, 2000]))
        outcomes[kind].append(isopilot(Recording(family, rng), check_every))
    return dict(sorted(outcomes.items()))


def share_converged(name, runs, cycles=DRIFT_CYCLES):
    family = families.DRIFTS[name]
    draws = (family.draw(generator(name, run), cycles) for run in range(runs))
    rule = rule_for(family, cycles)
    return float(np.mean([follow({"x": x}, rule).status == "converged" for x in draws]))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=[*GROUPS, "drifts", "held-out"])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--check-every", type=int, default=1000)
    options = parser.parse_args()
    for group in options.groups:
        if group == "drifts":
            for name in families.DRIFTS:
                row(name, f"converged in {share_converged(name, options.runs):.1%}")
        elif group == "held-out":
            for kind, outcomes in measure_held_out(7 * options.runs).items():
                covered, cost = summary(outcomes)
                row(kind, len(outcomes), f"{covered:.1%}", f"{cost:.2f}")
        else:
            for name, family in GROUPS[group].items():
                covered, cost = measure(name, options.runs, check_every=options.check_every)
                row(name, family.text, f"{family.half_width:g}", f"{covered:.1%}", f"{cost:.2f}")


if __name__ == "__main__":
    main()
