"""The CPU of whole isotherms: the fixed protocol, the pyMSER paper's, one length, and isopilot.

python -m benchmarks.cost [CASE ...] [--seeds N] [--scale 1] [--keep FOLDER]

All the cases take 45 minutes on two cores, and methane alone takes 4.

The three baselines share one timed run of each point, with RASPA's cycle and the usual 1 : 1 : 2
moves. What is marked ~ is extrapolated from it. They are given every benefit of the doubt: the same
trimmed engine, no CPU for a supervisor or for relaunches, and a half-width of just 1.96 standard
errors.
"""

import argparse
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import isopilot
from benchmarks.coverage import row
from benchmarks.moves import inefficiency
from isopilot.files.yaml_source import Source
from isopilot.pymser import equilibrate

CONFIGS = Path(__file__).parents[1] / "configs"
FIXED = 50_000  # cycles of equilibration, and as many of production
PAPER, PAPER_CHECK = 10_000, 1000  # production cycles, and those between looks for equilibrium
TARGET = 2  # per cent


@dataclass(frozen=True)
class Case:
    config: str
    framework: str
    timed: dict  # the baseline's cycles at each pressure: most where the loading is least certain
    seeds: int
    targets: tuple = (TARGET, 5)

    def campaign(self):
        framework = CONFIGS.parent / "example_data" / f"{self.framework}.cif"
        given = {"frameworks": [str(framework)], "pressures": list(self.timed)}
        return Source.read(CONFIGS / self.config).data | given

    def ours(self, target, seeds):
        stem = f"{Path(self.config).stem}-{self.framework}-{len(self.timed)}-points-to-{target}"
        return {
            f"{stem}-seed-{seed}": self.campaign()
            | {"stop": {"precision": f"{target}%"}, "seed": seed}
            for seed in range(1, (seeds or self.seeds) + 1)
        }

    def baseline(self, scale):
        """A campaign for each point, so that each has a length of its own."""
        usual = self.campaign() | {"engine": {"name": "raspa3", "cycle": "raspa"}, "chains": 1}
        return {
            f"{Path(self.config).stem}-{self.framework}-usual-{pressure.replace(' ', '')}": usual
            | {
                "pressures": [pressure],
                "stop": dict.fromkeys(("production_cycles", "max_cycles"), round(cycles * scale)),
            }
            for pressure, cycles in self.timed.items()
        }


BARS = ("0.5 bar", "1 bar", "2.5 bar", "5 bar", "10 bar", "20 bar", "30 bar")
CASES = {  # the longest first, to keep the cores equally busy
    "Cu-BTC": Case(
        "co2.yaml",
        "Cu-BTC",
        {"0.3 bar": 25_000, "1 bar": 4000, "3 bar": 1200, "10 bar": 800},
        seeds=1,
        targets=(TARGET,),
    ),
    "Cu-BTC-point": Case("co2.yaml", "Cu-BTC", {"0.3 bar": 25_000}, 1, (TARGET, 15)),
    "stepped": Case(
        "stepped.yaml", "IRMOF-1", {"2 kPa": 30_000, "6 kPa": 50_000, "30 kPa": 8000}, 6
    ),
    "CO2": Case("co2.yaml", "IRMOF-1", {"0.5 bar": 7000, "2 bar": 7000}, 4),
    "mixture": Case(
        "mixture.yaml", "IRMOF-1", dict.fromkeys(("1 bar", "3 bar", "10 bar"), 15_000), 4
    ),
    "methane": Case("methane.yaml", "IRMOF-1", dict.fromkeys(BARS, 11_000), 8, (TARGET,)),
}


@dataclass(frozen=True)
class Run:
    campaign: isopilot.Campaign
    seconds: float  # of the command, with all that it started

    @property
    def estimates(self):
        return [each for point in self.campaign.results() for each in loadings(point)]


@dataclass(frozen=True)
class Timed:
    """One point of the baseline."""

    cycles: int
    seconds: float  # for one cycle
    t0: int
    spread: float  # the relative half-width of the least certain gas, times √(cycles averaged)
    means: list
    settled: bool

    def width(self, cycles):
        return self.spread / cycles**0.5

    def needs(self, precision):
        return self.t0 + (self.spread / precision) ** 2


def run(file, campaign, environment=None):
    file.write_text(json.dumps(campaign))
    command = [sys.executable, "-m", "isopilot", "run", file, "--jobs", "1"]
    with file.with_suffix(".log").open("w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode in (0, 1), file.with_suffix(".log").read_text()
    return Run(isopilot.open(file), usage.ru_utime + usage.ru_stime)


def run_all(campaigns, folder):
    folder.mkdir()
    files = [folder / f"{name}.yaml" for name in campaigns]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(zip(campaigns, pool.map(run, files, campaigns.values()), strict=True))


def loadings(point):
    """Each gas's estimate; where the chains stay apart, one for each branch."""
    branches = point.get("branches") or {"": point["observables"]}
    return [
        estimate
        for observables in branches.values()
        for name, estimate in observables.items()
        if name.startswith("loading")
    ]


def timed(campaign):
    (point,) = campaign.results()
    (chain,) = campaign.samples(point["id"])
    counts = [x for name, x in chain.columns.items() if name != "energy"]
    t0 = int(equilibrate(sum(counts), ADF_test=False, print_results=False)["t0"])
    steady = [x[t0:] for x in counts]
    return Timed(
        cycles=point["cycles"],
        seconds=point["cpu_seconds"] / point["cycles"],
        t0=t0,
        spread=max(1.96 * x.std() / x.mean() * inefficiency(x)[0] ** 0.5 for x in steady),
        means=[estimate["mean"] for estimate in loadings(point)],
        settled=all(isopilot.analyze(x).status == "converged" for x in counts),
    )


def protocols(precision, runs, baseline):
    """For each: the CPU seconds, the widest relative half-width, and whether it is extrapolated."""
    cycle = sum(each.seconds for each in baseline)
    paper = [-(-(each.t0 + PAPER) // PAPER_CHECK) * PAPER_CHECK for each in baseline]
    widest = max(e["half_width"] / e["mean"] for each in runs for e in each.estimates)
    error = mean(max(1.96 * e["uSE"] / e["mean"] for e in each.estimates) for each in runs)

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
        "one length, to isopilot's error": one_length(error),
        f"isopilot, mean of {', '.join(f'{each.seconds:.0f}' for each in runs)}": (
            mean(each.seconds for each in runs),
            widest,
            False,
        ),
    }


def print_totals(measured):
    print("| Case | Protocol | CPU, s | Widest interval | Times isopilot's CPU |")
    print("|---|---|---|---|---|")
    for title, (precision, runs, baseline) in measured.items():
        ours = mean(each.seconds for each in runs)
        for protocol, (cpu, width, guess) in protocols(precision, runs, baseline).items():
            about = "~" * guess
            row(title, protocol, f"{about}{cpu:,.0f}", f"{about}{width:.1%}", f"{cpu / ours:.1f}")


def print_points(measured):
    print("\nThe points of the first seed\n")
    print("| Case | Pa | CPU, s | Cycles | Loadings | Baseline's | It needs | Notes |")
    print("|---" * 8 + "|")
    for title, (precision, runs, baseline) in measured.items():
        for point, theirs in zip(runs[0].campaign.results(), baseline, strict=True):
            notes = {
                point["status"]: point["status"] != "converged",
                f"second chain: {point.get('second_chain')}": "second_chain" in point,
                "the fixed protocol cannot reach 2%": theirs.width(FIXED) > 0.02,
                "one chain misses a branch": "branches" in point,
                "the timed run is too short to be sure": not theirs.settled,
            }
            row(
                title,
                f"{point['parameters']['pressure']:,.0f}",
                f"{point['cpu_seconds']:.1f}",
                f"{point['cycles']:,}",
                ", ".join(f"{e['mean']:.4g} ± {e['half_width']:.2g}" for e in loadings(point)),
                ", ".join(f"{each:.4g}" for each in theirs.means),
                f"~{theirs.needs(precision):,.0f} cycles of {1000 * theirs.seconds:.3g} ms",
                "; ".join(note for note, holds in notes.items() if holds),
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {list(CASES)}")
    parser.add_argument("--seeds", type=int, help="of isopilot, in place of each case's own")
    parser.add_argument("--scale", type=float, default=1.0, help="time so many times as long")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the campaigns")
    given = parser.parse_args()
    trials = {
        (name, target): (CASES[name].ours(target, given.seeds), CASES[name].baseline(given.scale))
        for name in given.cases or CASES
        for target in CASES[name].targets
    }
    campaigns = {}
    for ours, baseline in trials.values():
        campaigns |= ours | baseline
    with TemporaryDirectory() as scratch:
        runs = run_all(campaigns, (given.keep or Path(scratch, "cost")).absolute())
        measured = {
            f"{name}, to {target}%": (
                target / 100,
                [runs[each] for each in ours],
                [timed(runs[each].campaign) for each in baseline],
            )
            for (name, target), (ours, baseline) in trials.items()
        }
        print_totals(measured)
        print_points(measured)


if __name__ == "__main__":
    main()
