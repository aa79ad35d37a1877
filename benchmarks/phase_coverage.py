"""How often the 95% intervals of reweighting and of the Gibbs histograms hold the exact value.

python -m benchmarks.phase_coverage
"""

import numpy as np

from isopilot.thermo import Run, reweight, separate_phases
from tests.thermo.exact import boxes, gibbs_run, ideal_gas

REPEATS = 300
#: The simulated ⟨N⟩ of an ideal gas, and the range that is asked for.
CASES = {
    "between three runs": ([20, 30, 45], (20, 45)),
    "across a wide gap": ([20, 50], (20, 50)),
    "beyond one run": ([30], (18, 46)),
    "beyond a sparse run": ([0.1], (0.02, 3)),
}


def reweighting(rng, simulated, ends):
    """Runs of 4,000 samples with a correlation time of 10, so 200 independent ones."""
    wanted, held = np.geomspace(*ends, 21), []
    for _ in range(REPEATS):
        runs = [Run(np.log(mean), ideal_gas(rng, mean, 4000, tau=10)) for mean in simulated]
        found = reweight(runs, np.log(wanted)[:, None])
        given = np.isfinite(found.half_width[:, 0])
        held += list((np.abs(found.mean[:, 0] - wanted) <= found.half_width[:, 0])[given])
    return len(held) / (REPEATS * len(wanted)), np.mean(held)


def histograms(rng, tau):
    """Two Gaussian peaks, over 5,000 cycles."""
    held = []
    for _ in range(REPEATS // 2):
        found = separate_phases(gibbs_run(boxes(rng, 5000, tau))).properties
        for phase, exact in (("liquid", 0.6), ("vapour", 0.1)):
            if (top := found[phase]["density"].histogram).half_width:
                held.append(abs(top.mean - exact) <= top.half_width)
    return len(held) / REPEATS, np.mean(held)


def main():
    rng = np.random.default_rng(1)
    rows = {name: reweighting(rng, *case) for name, case in CASES.items()}
    rows |= {f"Gibbs histogram, τ = {tau}": histograms(rng, tau) for tau in (5, 40)}
    for name, (given, held) in rows.items():
        print(f"{name:26} answered {given:4.0%}   held {held:.1%}")


if __name__ == "__main__":
    main()
