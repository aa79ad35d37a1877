"""How often the stop rule's intervals hold the truth at six hard points, on the native engine.

python -m benchmarks.native_coverage [CASE ...] [--seeds 200] [--scale 1] [--keep FOLDER]

Each seed is run as a campaign of one point would run it, with the same referee, second chain and
estimates, but in this process, so that start-up and grids are paid once. With `--keep` the runs
stay, and a second call goes on with them. It needs the real files in ../shared/data.
"""

import argparse
import json
import math
import pickle
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.coverage import row
from benchmarks.native import header, measured, shown, small, state
from isopilot.campaign.plan import Plan
from isopilot.native.chain import Chain
from isopilot.native.grids import Grids
from isopilot.native.model import Model
from isopilot.results.observables import observables
from isopilot.stats import estimate
from isopilot.stats.referee import Referee
from isopilot.supervisor.scheduling.second_chains import Filling, cause_at_point, turns_upwards

REFERENCE_CHAINS = 4  # half from an empty pore, and half from a full one


@dataclass(frozen=True)
class Case:
    campaign: dict
    precision: str
    reference: int  # the cycles of each chain of the reference
    max_cycles: int = 1_000_000


def cheap(cutoff):
    return small(cutoff, ewald_precision=1e-3)


AIR = {"CO2": 4e-4, "N2": 0.9996}
HARD = {
    "cages": Case(state("structures/Cu-BTC", "Xe", 250, "200 Pa"), "2%", 200_000),
    "full": Case(state("crafted/IRMOF-1", "methane", 112, "50 kPa", **cheap(7.4)), "1%", 100_000),
    "nitrogen": Case(state("crafted/HAMJOW", "N2", 77, "20 Pa", **cheap(6.5)), "5%", 50_000),
    "packed": Case(
        state("crafted/HAMJOW", "N2", 77, "20 kPa", **cheap(6.5)), "2%", 300_000, 20_000
    ),
    "CO2": Case(state("crafted/BEPNIV", "CO2", 298, "0.1 bar"), "2%", 200_000),
    "dilute": Case(state("crafted/IRMOF-1", "CO2", 298, "0.1 bar"), "2%", 600_000),
    "trace": Case(state("crafted/HAMJOW", AIR, 298, "1 bar", **cheap(12)), "10%", 400_000),
    "water": Case(state("crafted/Zn-DOBDC", "water", 298, "500 Pa", **cheap(6.4)), "10%", 25_000),
    "step": Case(state("structures/IRMOF-1", "methane", 130, "5.4 kPa"), "10%", 250_000),
}


class Point:
    """One state, from which chains are begun."""

    def __init__(self, case, file):
        stop = {"precision": case.precision, "max_cycles": case.max_cycles}
        file.write_text(json.dumps(case.campaign | {"stop": stop}))
        plan = Plan.read(file)
        (only,) = plan.grid
        point = plan.point(only.id, only.parameters)
        self.system, self.layout = point.system, plan.adapter.describe(point)
        self.rule = plan.settings.stop.rule(self.layout)
        self.model = Model.of(self.system)
        self.grids = Grids.of(self.model)

    def chain(self, seed, full):
        fugacities = [each.fugacity for each in self.system.components]
        chain = Chain(self.model, float(self.system.temperature), fugacities, seed, self.grids)
        if full:
            chain.fill()
        return chain

    def reference(self, cycles):
        """The estimates from long chains, less the first twentieth of each; and their rows."""
        chains = [self.chain(10**6 + n, n % 2) for n in range(REFERENCE_CHAINS)]
        rows = [each.run(cycles)[cycles // 20 :] for each in chains]
        used = [dict(zip(self.layout.names, each.T, strict=True)) for each in rows]
        totals = [each[:, :-1].sum(axis=1) for each in rows]
        return {
            "observables": observables(self.layout, {}, used),
            "totals": [estimate(each) for each in totals],
            "spread": np.concatenate(totals).std(),
            "cycles": REFERENCE_CHAINS * cycles,
        }

    def run(self, seed):
        """What a campaign of this one point would report."""
        referee = self._judged(self.chain(2 * seed, False), [])
        if second := self._needs_second_chain(referee):
            first = np.column_stack([*referee.chains()[0].values()])
            referee = self._judged(self.chain(2 * seed + 1, True), [first])
        verdict = referee.verdict
        found = {} if verdict.split else observables(self.layout, verdict.analyses, _used(referee))
        return {
            "observables": found,
            "flagged": verdict.status != "converged" or bool(verdict.flags),
            "second": second,
            "cycles": verdict.cycles,
        }

    def _judged(self, chain, finished):
        names = self.layout.names
        referee = Referee(self.rule, names, finished, np.empty((0, len(names))), 0)
        while not referee.stopped:
            referee.add(chain.run(referee.next_check - referee.length))
        return referee

    def _needs_second_chain(self, referee):
        verdict, counts = referee.verdict, self.layout.names[:-1]
        if verdict.status != "converged":
            return False
        total = sum(_used(referee)[0][name] for name in counts)
        width = sum(verdict.analyses[name].half_width for name in counts)
        filling = Filling(1.0, 0.0, total.mean(), width, total.var(), False)
        return bool(cause_at_point(self.layout, verdict)) or turns_upwards(filling)


def _used(referee):
    return [
        {name: column[cut:] for name, column in chain.items()}
        for chain, cut in zip(referee.chains(), referee.verdict.cuts, strict=True)
    ]


def kept(file, make, *arguments):
    """What ``make`` gives, with its CPU time, from the file if it is there."""
    if not file.exists():
        began = time.process_time()
        found = make(*arguments)
        file.write_bytes(pickle.dumps(found | {"seconds": time.process_time() - began}))
    return pickle.loads(file.read_bytes())


def report(name, truth, runs):
    flagged = np.array([each["flagged"] for each in runs])
    for key, true in measured(truth).items():
        absent = {"mean": math.nan, "half_width": math.nan}
        found = [measured(each).get(key, absent) for each in runs]
        gaps, widths = np.array([[e["mean"] - true["mean"], e["half_width"]] for e in found]).T
        covered, silent = abs(gaps) <= widths, np.isnan(widths)
        only = ~covered & (flagged | silent)
        counts = covered.sum(), only.sum(), (~covered & ~only).sum()
        spread = f"{np.nanmean(gaps):+.2g} ± {2 * np.nanstd(gaps) / len(runs) ** 0.5:.2g}"
        row(name, key, shown(true), f"± {np.nanmedian(widths):.2g}", spread, *counts)
    totals = ", ".join(f"{e.mean:.4g} ± {e.half_width or math.nan:.2g}" for e in truth["totals"])
    print(
        f"{name}: the reference took {truth['cycles']:,} cycles and {truth['seconds']:.0f} s; its "
        f"chains hold {totals} molecules, with a spread of {truth['spread']:.3g}. A seed took "
        f"{np.mean([each['cycles'] for each in runs]):,.0f} cycles and "
        f"{np.mean([each['seconds'] for each in runs]):.2f} s; {flagged.sum()} are flagged, and "
        f"{sum(each['second'] for each in runs)} had a second chain.",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {list(HARD)}")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--scale", type=float, default=1.0, help="of the reference's length")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the runs")
    given = parser.parse_args()
    header(
        "Point", "Observable", "Reference", "Interval", "Bias", "Covered", "Only flagged", "Missed"
    )
    with TemporaryDirectory() as scratch:
        for name in given.cases or HARD:
            folder = (given.keep or Path(scratch)) / name
            folder.mkdir(parents=True, exist_ok=True)
            point = Point(HARD[name], folder / "campaign.yaml")
            cycles = round(given.scale * HARD[name].reference)
            truth = kept(folder / f"reference-{cycles}", point.reference, cycles)
            seeds = range(1, given.seeds + 1)
            report(name, truth, [kept(folder / str(seed), point.run, seed) for seed in seeds])


if __name__ == "__main__":
    main()
