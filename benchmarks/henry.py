"""How often the intervals of `henry: true` hold the truth, under the stop rule.

python -m benchmarks.henry [CASE ...] [--seeds 200]

Each seed runs in this process, from the engine's insertions to the point's observables. The truth
is the mean of the first 2,000 cycles of all the seeds, on which the stop rule has no say.
It needs the real files in ../shared/data.
"""

import argparse
import time
from pathlib import Path

import numpy as np

from isopilot.campaign.plan import Plan
from isopilot.files.yaml_source import Source
from isopilot.native.model import Model
from isopilot.native.widom import Insertions
from isopilot.results.observables import observables
from isopilot.stats.chains import SHORTEST_RUN
from isopilot.stats.referee import Referee
from isopilot.thermo import henry_sample

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CASES = {
    "cages": ("zeolites/LTA", "methane", "2%"),  # sodalite cages hold 98% of the weight
    "metal": ("crafted/Zn-DOBDC", "CO2", "2%"),
    "water": ("crafted/IRMOF-1_EQeq", "water", "5%"),  # narrow wells, 20 kT deep
}


def supervised(plan, point, seed):
    """One seed's observables, whether it converged, and its samples."""
    layout = plan.adapter_for(point).describe(point)
    box, rows = layout.adsorption, []
    insertions = Insertions(Model.of(point.system), box.temperature, seed)
    referee = Referee(plan.settings.stop.rule(layout), layout.names, [], np.empty((0, 2)), 0)
    while not referee.stopped:
        batch = insertions.run(referee.next_check - referee.length)
        rows.append([henry_sample(*row, box.temperature, box.volume, box.mass) for row in batch])
        referee.add(np.array(rows[-1]))
    verdict, (chain,) = referee.verdict, referee.chains()
    used = {name: column[verdict.cuts[0] :] for name, column in chain.items()}
    found = observables(layout, verdict.analyses, [used])
    return found, verdict.status == "converged", np.concatenate(rows)


def measure(name, seeds):
    cif, gas, precision = CASES[name]
    keys = {"engine": "native", "frameworks": [f"{cif}.cif"], "gases": [gas], "henry": True}
    keys |= {"temperatures": ["298 K"], "stop": {"precision": precision, "max_cycles": 100_000}}
    plan, began = Plan(Source(DATA / "henry.yaml", keys)), time.process_time()
    point = plan.point(*next(iter(plan.grid)))
    found, converged, rows = zip(*(supervised(plan, point, s) for s in range(seeds)), strict=True)
    henry, weighted = np.mean([each[:SHORTEST_RUN] for each in rows], axis=(0, 1))
    cost = (
        f"{np.mean([*map(len, rows)]):,.0f} cycles, {(time.process_time() - began) / seeds:.2f} s"
    )
    print(f"{cif}, {gas}, {precision}: {sum(converged)} of {seeds} converged; {cost} each")
    for what, truth in (("henry", henry), ("enthalpy", weighted / henry)):
        means, widths = np.array([[e[what]["mean"], e[what]["half_width"]] for e in found], float).T
        covered, bias = np.mean(abs(means - truth) <= widths), means.mean() / truth - 1
        print(f"  {what} {truth:.5g}: covered {covered:.1%}, bias {bias:+.2%}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=200)
    arguments = parser.parse_args()
    for case in arguments.cases:
        measure(case, arguments.seeds)
