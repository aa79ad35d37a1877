"""The native engine against RASPA3, against CRAFTED, in cost, and under the stop rule.

python -m benchmarks.native agreement [CASE ...] [--precision 1%] [--limit "20 min"]
python -m benchmarks.native crafted [FRAMEWORK ...] [--precision 2%]
python -m benchmarks.native cost [CASE ...] [--seeds 3] [--scale 1] [--alone]
python -m benchmarks.native coverage [CASE ...] [--seeds 200] [--precision 2%] [--scale 1]
python -m benchmarks.native large

It needs the real files in ../shared/data. CPU is that of `isopilot run` with all that it starts.
`--limit` bounds each point's time. With `--keep FOLDER` the campaigns stay, and a second call of
`agreement`, `crafted` or `coverage` goes on with them.
"""

import argparse
import csv
import os
import resource
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from shutil import copy
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.cost import BARS, FIXED, run
from benchmarks.coverage import row
from isopilot.native import cache

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CRAFTED = ("ASACON", "BEPNIV", "DAXHIV", "HAMJOW", "IRMOF-1", "IYIHUU", "PEVQAK")
TAIL = {"forcefield": {"shifted": False, "tail_correction": True}}


def state(cif, gas, temperature, *pressures, **more):
    chemistry = {"frameworks": [str(DATA / f"{cif}.cif")], "gases": [gas], "engine": "native"}
    return chemistry | {"temperatures": [f"{temperature} K"], "pressures": list(pressures), **more}


AGREEMENT = {
    "methane": state("structures/IRMOF-1", "methane", 298, "20 bar"),
    "cold": state("structures/IRMOF-1", "methane", 140, "30 kPa"),
    "tail": state("structures/MIL-47", "methane", 298, "2 bar", **TAIL),
    "mixture": state("structures/IRMOF-1", {"Xe": 0.2, "Kr": 0.8}, 298, "10 bar"),
    "CO2": state("structures/Cu-BTC", "CO2", 298, "1 bar"),
    "skewed": state("crafted/DAXHIV", "CO2", 298, "0.4 bar"),
    "flue": state("crafted/HAMJOW", {"CO2": 0.15, "N2": 0.85}, 298, "5 bar"),
    "water": state("structures/Cu-BTC", "water", 450, "1 bar"),
}
# Each with the cycles of one of the four chains that make its reference.
HARD = {
    "cages": (state("structures/Cu-BTC", "Xe", 250, "200 Pa"), 200_000),
    "full": (state("structures/IRMOF-1", "methane", 140, "30 kPa"), 30_000),
    "nitrogen": (state("crafted/IRMOF-1", "N2", 77, "300 Pa"), 30_000),
    "trace": (state("crafted/HAMJOW", {"CO2": 4e-4, "N2": 0.9996}, 298, "1 bar"), 1_500_000),
    "water": (state("structures/Cu-BTC", "water", 298, "200 Pa"), 300_000),
    "step": (state("structures/IRMOF-1", "methane", 140, "12 kPa"), 500_000),
}
COST = {
    "methane": state("structures/IRMOF-1", "methane", 298, *BARS),
    "stepped": state("structures/IRMOF-1", "methane", 140, "2 kPa", "6 kPa", "30 kPa"),
    "Cu-BTC": state("structures/Cu-BTC", "CO2", 298, "0.3 bar", "1 bar", "3 bar", "10 bar"),
} | {name: state(f"crafted/{name}", "CO2", 298, "0.1 bar", "0.4 bar", "1 bar") for name in CRAFTED}


def run_each(given, campaigns):
    """Run campaigns, given by name, to the precision unless they have a stop of their own."""
    stop = {"precision": given.precision, "max_cycles": 10**8, "max_time": given.limit}
    files = [given.keep / f"{name}.yaml" for name in campaigns]
    with ThreadPoolExecutor(given.jobs) as pool:
        settings = ({"seed": 1, "stop": stop} | each for each in campaigns.values())
        return list(pool.map(run, files, settings))


def lasting(cycles):
    return {"stop": dict.fromkeys(("production_cycles", "max_cycles"), round(cycles)), "chains": 1}


def measured(point):
    """A point's loadings and enthalpies."""
    return {
        name: found
        for name, found in point["observables"].items()
        if name.startswith(("loading", "enthalpy")) and found["half_width"] is not None
    }


def shown(found):
    return f"{found['mean']:.5g} ± {found['half_width']:.2g}"


def header(*titles):
    row(*titles)
    print("|---" * len(titles) + "|")


def agreement(given):
    header("Case", "Observable", "native", "raspa3", "Gap ÷ its interval", "CPU, s", "Status")
    for name in given.cases or AGREEMENT:
        engines = {f"{name}-{e}": AGREEMENT[name] | {"engine": e} for e in ("native", "raspa3")}
        points = [next(iter(each.campaign.results())) for each in run_each(given, engines)]
        ours, theirs = map(measured, points)
        seconds = " and ".join(f"{each['cpu_seconds']:.0f}" for each in points)
        statuses = " and ".join(each["status"] for each in points)
        for key in ours:
            if key not in theirs:
                row(name, key, shown(ours[key]), "no interval yet", "", seconds, statuses)
                continue
            a, b = ours[key], theirs[key]
            gap = (a["mean"] - b["mean"]) / np.hypot(a["half_width"], b["half_width"])
            row(name, key, shown(a), shown(b), f"{gap:+.2f}", seconds, statuses)


def crafted(given):
    """From 0.1 bar up. CRAFTED's own noise is a few percent."""
    published = {}
    with (DATA / "crafted" / "loadings.csv").open() as file:
        for each in csv.DictReader(file):
            if (pressure := float(each["pressure_Pa"])) >= 1e4:
                isotherm = published.setdefault((each["framework"], each["gas"]), {})
                isotherm[pressure] = float(each["loading_mol_kg"])
    header("Framework", "Gas", "Deviation at each pressure", "Not converged", "CPU, s")
    deviations = []
    for (name, gas), loadings in published.items():
        if name in (given.cases or CRAFTED):
            campaign = state(f"crafted/{name}", gas, 298, *(f"{each} Pa" for each in loadings))
            (done,) = run_each(given, {f"crafted-{name}-{gas}": campaign})
            points = list(done.campaign.results())
            found = [
                each["observables"]["loading"]["mean"] / loadings[each["parameters"]["pressure"]]
                - 1
                for each in points
            ]
            deviations += found
            left = sum(each["status"] != "converged" for each in points)
            row(name, gas, " ".join(f"{each:+.1%}" for each in found), left, f"{done.seconds:.0f}")
    sizes = np.abs(deviations)
    print(
        f"\n{len(sizes)} points: median size {np.median(sizes):.1%}, largest {sizes.max():.1%}; "
        f"median {np.median(deviations):+.1%}"
    )


@contextmanager
def without_grids():
    """A cache that holds the machine code alone, so that the grids are paid for."""
    usual = cache.folder()
    with TemporaryDirectory() as fresh:
        for entry in usual.glob("_*.cached"):
            copy(entry, fresh)
        os.environ[cache.VARIABLE] = fresh
        try:
            yield
        finally:
            os.environ[cache.VARIABLE] = str(usual)


def compile_kernels(given):
    run_each(given, {"compile": AGREEMENT["CO2"] | lasting(10)})


def cost(given):
    """The fixed protocol is extrapolated from the later half of a short run of RASPA's cycle."""
    compile_kernels(given)
    header(
        "Case", "native, s", "raspa3, s", "Fixed, s", "raspa3 ÷ native", "Fixed ÷ native", "Short"
    )
    for name in given.cases or COST:
        ours = []
        for seed in range(1, (given.seeds or 3) + 1):
            with without_grids():
                ours += run_each(given, {f"cost-{name}-{seed}": COST[name] | {"seed": seed}})
        seconds, others = np.mean([each.seconds for each in ours]), ["", "", "", ""]
        runs = {"native": ours}
        if not given.alone:
            usual = COST[name] | {"engine": {"name": "raspa3", "cycle": "raspa"}}
            cycles = round(given.scale * (2000 if COST[name]["gases"] == ["methane"] else 150))
            campaigns = {f"cost-{name}-raspa3": COST[name] | {"engine": "raspa3"}}
            campaigns |= {f"cost-{name}-usual-{n}": usual | lasting(n * cycles) for n in (1, 2)}
            theirs, once, twice = run_each(given, campaigns)
            fixed, runs["raspa3"] = 2 * FIXED * (twice.seconds - once.seconds) / cycles, [theirs]
            others = [f"{theirs.seconds:,.0f}", f"~{fixed:,.0f}"]
            others += [f"{theirs.seconds / seconds:.0f}", f"~{fixed / seconds:.0f}"]
        short = [
            f"{engine} at {point['parameters']['pressure']:g} Pa"
            for engine, done in runs.items()
            for each in done
            for point in each.campaign.results()
            if point["status"] != "converged"
        ]
        row(name, f"{seconds:.1f}", *others, "; ".join(short))


def coverage(given):
    """A run is *flagged* if it is not called converged, or if its sampling has a flag."""
    header("Point", "Observable", "Reference", "Covered", "Or flagged", "Interval", "CPU, s")
    for name in given.cases or HARD:
        campaign, cycles = HARD[name]
        long = campaign | lasting(given.scale * cycles)
        references = run_each(
            given, {f"{name}-long-{n}": long | {"seed": 10**6 + n} for n in range(4)}
        )
        seeds = range(1, (given.seeds or 200) + 1)
        runs = run_each(given, {f"{name}-{seed}": campaign | {"seed": seed} for seed in seeds})
        truths, points = (
            [next(iter(each.campaign.results())) for each in done] for done in (references, runs)
        )
        always = set.intersection(*(set(each["flags"]) for each in truths))  # those of the model
        flagged = np.array(
            [p["status"] != "converged" or bool({*p["flags"]} - always) for p in points]
        )
        seconds = f"{np.mean([each.seconds for each in runs]):.1f} a seed, "
        seconds += f"{sum(each.seconds for each in references):.0f} the reference"
        for key in measured(truths[0]):
            means = [each["observables"][key]["mean"] for each in truths]
            truth = {"mean": np.mean(means), "half_width": 3.18 * np.std(means, ddof=1) / 2}
            absent = {"mean": np.nan, "half_width": np.nan}
            found = [measured(each).get(key, absent) for each in points]
            gaps, widths = np.array([[e["mean"] - truth["mean"], e["half_width"]] for e in found]).T
            covered = abs(gaps) <= widths
            shares = (f"{each.mean():.1%}" for each in (covered, covered | flagged))
            row(name, key, shown(truth), *shares, f"± {np.nanmedian(widths):.2g}", seconds)


def large(given):
    """CO2 in a unit cell 105 Å across with 39,936 atoms: 64 cells of Cu-BTC, written as one."""
    from isopilot.chemistry import ForceFieldSettings, FrameworkSettings, Library

    library = Library(ForceFieldSettings(), Path())
    host = library.framework(FrameworkSettings(file=str(DATA / "structures" / "Cu-BTC.cif")))
    host = library.system(host, library.mixture("CO2"), 298.0, 1e4).framework
    lines = ["data_large", *(f"_cell_length_{edge} {4 * host.cell.a}" for edge in "abc")]
    lines += [f"_cell_angle_{angle} 90" for angle in ("alpha", "beta", "gamma")]
    lines += ["_symmetry_space_group_name_H-M 'P 1'", "loop_"]
    columns = "label", "type_symbol", "fract_x", "fract_y", "fract_z", "charge"
    lines += [f"_atom_site_{column}" for column in columns]
    for shift in np.ndindex(4, 4, 4):
        for site, (x, y, z), q in zip(
            host.sites, (host.fractional + shift) / 4, host.charges, strict=True
        ):
            lines.append(f"{site}{len(lines)} {site} {x:.7f} {y:.7f} {z:.7f} {q:.6f}")
    (given.keep / "large.cif").write_text("\n".join(lines) + "\n")
    campaign = AGREEMENT["CO2"] | {"frameworks": ["large.cif"], "pressures": ["0.1 bar"]}
    compile_kernels(given)
    with without_grids():
        (done,) = run_each(given, {"large": campaign | lasting(100)})
    (point,) = done.campaign.results()
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(
        f"{point['cycles']} cycles in {done.seconds:.0f} s; the largest process took {peak:.0f} MB"
    )


def main():
    benchmarks = {each.__name__: each for each in (agreement, crafted, cost, coverage, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("cases", nargs="*", metavar="CASE")
    parser.add_argument("--precision", help="1%% for agreement, and otherwise 2%%")
    parser.add_argument("--limit", default="2 h", help="of each point")
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--scale", type=float, default=1.0, help="of the runs of a set length")
    parser.add_argument("--alone", action="store_true", help="the cost with no baselines")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the campaigns")
    given = parser.parse_args()
    given.precision = given.precision or ("1%" if given.benchmark == "agreement" else "2%")
    with TemporaryDirectory() as scratch:
        given.keep = (given.keep or Path(scratch)).absolute()
        given.keep.mkdir(exist_ok=True)
        benchmarks[given.benchmark](given)


if __name__ == "__main__":
    main()
