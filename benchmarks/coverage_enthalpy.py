"""Coverage of the enthalpy and the selectivity, at the length where the loadings stop.

    python -m benchmarks.coverage_enthalpy [RUNS]

The counts are Poisson, and U = Σ εN + cN² + √N × noise, so the true slopes are known.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

from benchmarks.coverage import follow, generator, row
from benchmarks.families import a, visits
from isopilot.stats import StopRule, Target, Watch
from isopilot.thermo.enthalpy import enthalpy, selectivity
from isopilot.units.constants import GAS_CONSTANT_KJ as R

CYCLES, TEMPERATURE = 80_000, 298.0


class Gas(NamedTuple):
    mean: float
    stay: float
    binding: float  # ε/k, K
    pairs: float = 0.0  # c/k, K

    @property
    def enthalpy(self):
        return R * (self.binding + self.pairs * (2 * self.mean + 1) - TEMPERATURE)


class Case(NamedTuple):
    gases: tuple[Gas, ...]
    energy_tau: float
    precision: float


CASES = {
    "dilute": Case((Gas(0.5, 3, -900),), 1, 0.05),
    "dense": Case((Gas(30, 10, -900, -5),), 3, 0.02),
    "slow": Case((Gas(30, 150, -2500, -5),), 100, 0.06),
    "mixture": Case((Gas(10, 20, -2500, -10), Gas(1, 4, -1000)), 10, 0.05),
}


def draw(case, rng):
    counts = [visits(gas.mean, gas.stay).draw(rng, CYCLES) for gas in case.gases]
    energy = 300 * np.sqrt(sum(counts)) * a(1, case.energy_tau).draw(rng, CYCLES)
    for gas, n in zip(case.gases, counts, strict=True):
        energy += gas.binding * n + gas.pairs * n * n
    return {**{f"N{place}": n for place, n in enumerate(counts)}, "U": energy}


def hits(case, rng):
    """Whether each gas's enthalpy, and then a mixture's selectivity, is covered."""
    chain = draw(case, rng)
    target = (Target(case.precision, relative=True),)
    watches = tuple(Watch(name, name != "U", precision=target) for name in chain)
    verdict = follow(chain, StopRule(watches, max_cycles=CYCLES, check_every=1000))
    *counts, energy = (x[verdict.cuts[0] : verdict.cycles] for x in chain.values())
    found = enthalpy(np.column_stack(counts), energy, TEMPERATURE)
    truths = [gas.enthalpy for gas in case.gases]
    if len(counts) == 2:
        found.append(selectivity(*counts, 0.5, 0.5))
        truths.append(case.gases[0].mean / case.gases[1].mean)
    return [abs(e.mean - truth) <= e.half_width for e, truth in zip(found, truths, strict=True)]


def measure(name, runs):
    return np.mean([hits(CASES[name], generator(name, run)) for run in range(runs)], axis=0)


if __name__ == "__main__":
    for name in CASES:
        shares = measure(name, int(sys.argv[1]) if sys.argv[1:] else 400)
        row(name, *(f"{share:.1%}" for share in shares))
