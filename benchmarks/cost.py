"""The CPU of whole isotherms: the fixed protocol, the pyMSER paper's, one length, and isopilot.

python -m benchmarks.cost [CASE ...] [--seed 1] [--scale 1] [--keep FOLDER]

The three baselines share one timed run of each point, with RASPA's cycle and the usual 1 : 1 : 2
moves. What is marked ~ is extrapolated from it. They are given every benefit of the doubt: no CPU
for a supervisor or for relaunches, and a half-width of just 1.96 standard errors.
"""

import argparse
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import isopilot
from isopilot.campaign.source import Source
from isopilot.pymser import equilibrate

CONFIGS = Path(__file__).parents[1] / "configs"
FIXED = 50_000  # cycles of equilibration, and as many of production
PAPER, PAPER_CHECK = 10_000, 1000  # production cycles, and those between looks for equilibrium


@dataclass(frozen=True)
class Case:
    config: str
    timed: dict  # the baseline's cycles at each pressure: most where the loading is least certain
    loose: str = ""  # a second target, beside 2%
    framework: str = ""  # in place of the config's


METHANE = ("0.5 bar", "1 bar", "2.5 bar", "5 bar", "10 bar", "20 bar", "30 bar")
CASES = {
    "methane": Case("methane.yaml", dict.fromkeys(METHANE, 11_000)),
    "mixture": Case("mixture.yaml", {"1 bar": 15_000, "3 bar": 15_000, "10 bar": 15_000}, "5%"),
    "stepped": Case("stepped.yaml", {"2 kPa": 30_000, "6 kPa": 40_000, "30 kPa": 8000}, "5%"),
    "CO2": Case("co2.yaml", {"0.5 bar": 7000, "2 bar": 7000}, "5%", "../example_data/IRMOF-1.cif"),
    "Cu-BTC": Case("co2.yaml", {"0.3 bar": 25_000, "1 bar": 6000, "3 bar": 1500, "10 bar": 1000}),
    "Cu-BTC-point": Case("co2.yaml", {"0.3 bar": 25_000}, "15%"),
}


@dataclass(frozen=True)
class Timed:
    """One point of the baseline."""

    cycles: int
    seconds: float  # for one cycle
    t0: int
    spread: float  # the relative half-width of the least certain gas, times √(cycles averaged)
    means: dict
    settled: bool

    def width(self, cycles):
        return self.spread / cycles**0.5

    def needs(self, precision):
        return self.t0 + (self.spread / precision) ** 2


def run(campaign, file):
    """The CPU seconds of the command, with all that it started."""
    file.write_text(json.dumps(campaign))
    command = [sys.executable, "-m", "isopilot", "run", file]
    with file.with_suffix(".log").open("w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode in (0, 1), file.with_suffix(".log").read_text()
    return usage.ru_utime + usage.ru_stime


def loadings(point):
    """Each gas's estimate; where the chains stay apart, one for each branch."""
    branches = point.get("branches") or {"": point["observables"]}
    return [
        (name, estimate)
        for observables in branches.values()
        for name, estimate in observables.items()
        if name.startswith("loading")
    ]


def timed(file):
    campaign = isopilot.open(file)
    (point,) = campaign.results()
    (chain,) = campaign.samples(point["id"])
    counts = [x for name, x in chain.columns.items() if name != "energy"]
    t0 = int(equilibrate(sum(counts), ADF_test=False, print_results=False)["t0"])
    found = [isopilot.analyze(x) for x in counts]
    return Timed(
        cycles=point["cycles"],
        seconds=point["cpu_seconds"] / point["cycles"],
        t0=t0,
        spread=max(1.96 * each.uSE / each.mean * each.n**0.5 for each in found),
        means={name: estimate["mean"] for name, estimate in loadings(point)},
        settled=all(each.status == "converged" for each in found),
    )


def campaign_of(case, seed):
    campaign = Source.read(CONFIGS / case.config).data
    frameworks = [case.framework] if case.framework else campaign["frameworks"]
    frameworks = [str(CONFIGS / each) for each in frameworks]
    return campaign | {"frameworks": frameworks, "pressures": list(case.timed), "seed": seed}


def baseline_of(case, folder, seed, scale):
    """Each point is a campaign, for a length of its own. Cases that share a point share its run."""
    usual = campaign_of(case, seed) | {"engine": {"name": "raspa3", "cycle": "raspa"}, "chains": 1}
    stem = f"baseline-{Path(case.config).stem}-{Path(usual['frameworks'][0]).stem}"
    campaigns = {
        folder / f"{stem}-{pressure.replace(' ', '')}.yaml": usual
        | {
            "pressures": [pressure],
            "stop": dict.fromkeys(("production_cycles", "max_cycles"), round(cycles * scale)),
        }
        for pressure, cycles in case.timed.items()
    }
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(run, campaigns.values(), campaigns))
    return list(map(timed, campaigns))


def measure(name, folder, seed, scale):
    """For each target: its title, and what isopilot and the baseline gave."""
    case = CASES[name]
    baseline = baseline_of(case, folder, seed, scale)
    for target in filter(None, ("2%", case.loose)):
        file = folder / f"{name}-{target[:-1]}.yaml"
        seconds = run(campaign_of(case, seed) | {"stop": {"precision": target}}, file)
        points = list(isopilot.open(file).results())
        yield f"{name}, to {target}", (float(target[:-1]) / 100, points, seconds, baseline)


def protocols(precision, points, seconds, baseline):
    """For each: the CPU seconds, the widest relative half-width, and whether it is extrapolated."""
    cycle = sum(each.seconds for each in baseline)
    paper = [-(-(each.t0 + PAPER) // PAPER_CHECK) * PAPER_CHECK for each in baseline]
    estimates = [estimate for point in points for _, estimate in loadings(point)]
    widths = (each["half_width"] / each["mean"] for each in estimates)
    errors = (1.96 * each["uSE"] / each["mean"] for each in estimates)

    def one_length(width):
        return max(each.needs(width) for each in baseline) * cycle, width, True

    return {
        "fixed, 50,000 + 50,000": (2 * FIXED * cycle, max(b.width(FIXED) for b in baseline), True),
        "the paper's": (
            sum(cycles * each.seconds for cycles, each in zip(paper, baseline, strict=True)),
            max(each.width(PAPER) for each in baseline),
            any(cycles > each.cycles for cycles, each in zip(paper, baseline, strict=True)),
        ),
        "one length, to the target": one_length(precision),
        "one length, to isopilot's error": one_length(max(errors)),
        "isopilot": (seconds, max(widths), False),
    }


def print_totals(measured):
    print("| Case | Protocol | CPU, s | Widest interval | Times isopilot's CPU |")
    print("|---|---|---|---|---|")
    for head, (precision, points, seconds, baseline) in measured.items():
        for protocol, (cpu, width, guess) in protocols(
            precision, points, seconds, baseline
        ).items():
            about = "~" * guess
            cells = (head, protocol, f"{about}{cpu:,.0f}", f"{about}{width:.1%}")
            print(f"| {' | '.join(cells)} | {cpu / seconds:.1f} |")


def print_points(measured):
    print("\n| Case | Pa | CPU, s | Cycles | Loadings | Baseline's | It needs | Notes |")
    print("|---" * 8 + "|")
    for name, (precision, points, _, baseline) in measured.items():
        for point, theirs in zip(points, baseline, strict=True):
            notes = {
                point["status"]: point["status"] != "converged",
                f"second chain: {point.get('second_chain')}": "second_chain" in point,
                "the fixed protocol cannot reach 2%": theirs.width(FIXED) > 0.02,
                "one chain misses a branch": "branches" in point,
                "the timed run is too short to be sure": not theirs.settled,
            }
            cells = (
                name,
                f"{point['parameters']['pressure']:,.0f}",
                f"{point['cpu_seconds']:.1f}",
                f"{point['cycles']:,}",
                ", ".join(f"{e['mean']:.4g} ± {e['half_width']:.2g}" for _, e in loadings(point)),
                ", ".join(f"{mean:.4g}" for mean in theirs.means.values()),
                f"~{theirs.needs(precision):,.0f} cycles of {1000 * theirs.seconds:.2g} ms",
                "; ".join(note for note, holds in notes.items() if holds),
            )
            print(f"| {' | '.join(cells)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {list(CASES)}")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=float, default=1.0, help="time so many times as long")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the campaigns")
    given = parser.parse_args()
    names = given.cases or list(CASES)
    with TemporaryDirectory() as scratch:
        folder = (given.keep or Path(scratch, "cost")).absolute()
        folder.mkdir()
        measured = {}
        for name in names:
            measured.update(measure(name, folder, given.seed, given.scale))
    print_totals(measured)
    print_points(measured)


if __name__ == "__main__":
    main()
