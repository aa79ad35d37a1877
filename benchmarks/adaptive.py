"""The decisions along an isotherm, on exact isotherms with the noise of a run. No engine runs.

python -m benchmarks.adaptive

Errors are those of straight lines on ln p against the exact curve, as shares of its highest value.
"""

import numpy as np

from benchmarks.isotherms import HIGH, LOW, half_widths, smooth, stepped, summary
from isopilot.supervisor.scheduling.refinement import affordable, gaps
from isopilot.supervisor.scheduling.second_chains import causes_along

FINE = np.geomspace(LOW, HIGH, 1500)
UNIFORM = np.unique(np.geomspace(5, 1000, 70).round().astype(int))  # sizes of grid
RUNS = 20


def isotherms(random):
    shift = 10 ** random.uniform(-0.5, 0.5)
    return smooth(shift) | stepped(shift)


def uniform(isotherm, points, precision, random):
    pressures = map(float, np.geomspace(LOW, HIGH, points))
    return {p: summary(isotherm, p, precision, random) for p in pressures}


def refined(isotherm, tolerance, precision, random, most=40):
    known = uniform(isotherm, 5, precision, random)
    while added := affordable(
        gaps({p: each.moments for p, each in known.items()}, tolerance), most - len(known)
    ):
        known |= {p: summary(isotherm, p, precision, random) for p in added}
    return known


def errors(exact, pressures, means):
    """The root mean square and the largest, of the gas that is worst."""
    off = np.array(
        [
            (np.interp(np.log(FINE), np.log(pressures), seen) - truth) / truth.max()
            for seen, truth in zip(np.transpose(means), exact.T, strict=True)
        ]
    )
    return np.sqrt((off**2).mean(axis=1)).max(), np.abs(off).max()


def compare(isotherm, tolerance, precision, random):
    """The adaptive points and their two errors, then the two errors of each uniform grid."""
    exact, variances = map(np.array, zip(*map(isotherm, FINE), strict=True))
    sigmas = half_widths(exact, variances[:, None], precision) / 1.96
    known = dict(sorted(refined(isotherm, tolerance, precision, random).items()))
    means = [[mean for mean, _ in each.moments["means"].values()] for each in known.values()]
    grids = []
    for points in UNIFORM:
        at = np.linspace(0, len(FINE) - 1, points).round().astype(int)
        grids.append(errors(exact, FINE[at], random.normal(exact[at], sigmas[at])))
    return (len(known), *errors(exact, list(known), means)), grids


def refinement(tolerance, precision):
    print(f"\nA tolerance of {tolerance:.0%}, a precision of {precision:.1%}; means of {RUNS} runs")
    print("| Isotherm | Points | RMS error | Uniform points for it | Largest | Uniform points |")
    print("|---|---|---|---|---|---|")
    random = np.random.default_rng(1)
    for name in isotherms(random):
        runs = [compare(isotherms(random)[name], tolerance, precision, random) for _ in range(RUNS)]
        (points, *found), grids = (np.mean(each, axis=0) for each in zip(*runs, strict=True))
        cells = []
        for error, others in zip(found, grids.T, strict=True):
            needed = next(iter(UNIFORM[others <= error]), None)
            cells += [f"{error:.1%}", f"{needed} ({needed / points:.1f}×)" if needed else "more"]
        print(f"| {name} | {points:.1f} | {' | '.join(cells)} |")


def limits():
    """With no noise, the best spacing goes as |f″|^−0.4, and the error falls as 1 / points²."""
    print("\nThe most that any choice of pressures could save, in RMS error, on a uniform grid")
    print("| Isotherm | Times fewer points |\n|---|---|")
    for name, isotherm in smooth(1).items():
        bends = abs(np.diff([isotherm(p)[0] for p in FINE[::25]], 2, axis=0))
        gains = (bends**2).mean(axis=0) ** 0.25 / (bends**0.4).mean(axis=0) ** 1.25
        print(f"| {name} | {gains.max():.1f} |")


def alarms(grids=(3, 5, 9, 17, 40), runs=200):
    print(f"\nIsotherms in which some point is doubted, of {runs}, at a precision of 2%")
    print(f"| Isotherm | {' | '.join(f'{each} points' for each in grids)} |")
    print("|---" * (1 + len(grids)) + "|")
    random = np.random.default_rng(2)
    for name in isotherms(random):
        shares = (
            np.mean(
                [
                    bool(causes_along(uniform(isotherms(random)[name], points, 0.02, random)))
                    for _ in range(runs)
                ]
            )
            for points in grids
        )
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in shares)} |")


if __name__ == "__main__":
    refinement(0.02, 0.02)
    limits()
    alarms()
