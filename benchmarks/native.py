"""The native engine against RASPA3, against CRAFTED, and in cost.

python -m benchmarks.native agreement [CASE ...] [--precision 1%] [--limit "20 min"]
python -m benchmarks.native crafted [FRAMEWORK ...] [--precision 2%]
python -m benchmarks.native cost [CASE ...] [--seeds 3] [--jobs 2] [--alone] [--up-to 60]
python -m benchmarks.native large

It needs the real files in ../shared/data. CPU is that of `isopilot run` with all that it starts.
`--limit` bounds each point's CPU time. With `--keep FOLDER` the campaigns stay, and a second call
of `agreement` or `crafted` goes on with them. RASPA3 needs hours for the CO2 of `cost`; with
`--up-to` it gets so many times the native engine's CPU, which proves a least ratio.
"""

import argparse
import csv
import os
import resource
from compileall import compile_dir
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from pathlib import Path
from shutil import copy
from tempfile import TemporaryDirectory

import numpy as np

import isopilot
import isopilot_adapters
from benchmarks.cost import BARS, FIXED, run
from benchmarks.coverage import row
from isopilot.native import cache

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CRAFTED = ("ASACON", "BEPNIV", "DAXHIV", "HAMJOW", "IRMOF-1", "IYIHUU", "PEVQAK")
TIMED = 5  # CPU seconds of each point, from which the fixed protocol is extrapolated
TAIL = {"forcefield": {"shifted": False, "tail_correction": True}}


def state(cif, gas, temperature, *pressures, **more):
    chemistry = {"frameworks": [str(DATA / f"{cif}.cif")], "gases": [gas], "engine": "native"}
    return chemistry | {"temperatures": [f"{temperature} K"], "pressures": list(pressures), **more}


def small(cutoff, **more):
    """A cutoff so short that the box is one or two unit cells."""
    return {"forcefield": {"cutoff": f"{cutoff} Å", **more}}


AGREEMENT = {
    "methane": state("structures/IRMOF-1", "methane", 298, "20 bar"),
    "cold": state("structures/IRMOF-1", "methane", 140, "30 kPa"),
    "tail": state("structures/MIL-47", "methane", 298, "2 bar", **TAIL),
    "mixture": state("structures/IRMOF-1", {"Xe": 0.2, "Kr": 0.8}, 298, "10 bar"),
    "CO2": state("structures/Cu-BTC", "CO2", 298, "1 bar"),
    "skewed": state("crafted/PEVQAK", "CO2", 298, "5 bar", **small(7.3)),
    "flue": state("crafted/HAMJOW", {"CO2": 0.15, "N2": 0.85}, 298, "5 bar", **small(6.5)),
    "water": state("crafted/Zn-DOBDC", "water", 400, "0.5 bar", **small(6.4)),
}
COST = {
    "Cu-BTC": state("structures/Cu-BTC", "CO2", 298, "0.3 bar", "1 bar", "3 bar", "10 bar"),
    "methane": state("structures/IRMOF-1", "methane", 298, *BARS),
    "stepped": state("structures/IRMOF-1", "methane", 140, "2 kPa", "6 kPa", "30 kPa"),
} | {name: state(f"crafted/{name}", "CO2", 298, "0.1 bar", "0.4 bar", "1 bar") for name in CRAFTED}


def run_each(given, campaigns, environment=None):
    """Run campaigns, given by name, to the precision unless they have a stop of their own."""
    stop = {"precision": given.precision, "max_cycles": 10**8, "max_cpu_time": given.limit}
    files = [given.keep / f"{name}.yaml" for name in campaigns]
    with ThreadPoolExecutor(given.jobs) as pool:
        settings = ({"seed": 1, "stop": stop} | each for each in campaigns.values())
        return list(pool.map(run, files, settings, repeat(environment)))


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


def from_nothing(given, name, campaign):
    """Run with a cache that holds the machine code alone, so the grids and survey are paid for."""
    with TemporaryDirectory() as fresh:
        copy_code(cache.folder(), Path(fresh))
        (done,) = run_each(given, {name: campaign}, os.environ | {cache.VARIABLE: fresh})
        copy_code(Path(fresh), cache.folder())
    return done


def copy_code(source, target):
    for entry in source.glob("_*.cached"):
        if not (target / entry.name).exists():
            copy(entry, target)


def compile_kernels(given):
    """And the Python files, as installing does: a checkout may be told not to keep their code."""
    for package in (isopilot, isopilot_adapters):
        compile_dir(package.__path__[0], quiet=1)
    from_nothing(given, "compile", AGREEMENT["skewed"] | lasting(10))


def engine_seconds(point, campaign):
    return sum(each["cpu_seconds"] for each in campaign.segments(point["id"]))


def on_native(given, name, seed):
    done = from_nothing(given, f"cost-{name}-{seed}", COST[name] | {"seed": seed})
    assert all(point["status"] == "converged" for point in done.campaign.results())
    return done.seconds


def on_raspa3(given, name, seed, **more):
    """The engine's own CPU under the same stop rule, and whether every point converged."""
    campaign = COST[name] | {"engine": "raspa3", "seed": seed} | more
    (done,) = run_each(given, {f"cost-{name}-raspa3-{seed}": campaign})
    points = list(done.campaign.results())
    seconds = sum(engine_seconds(point, done.campaign) for point in points)
    return seconds, all(point["status"] == "converged" for point in points)


def fixed_protocol(given, name, seed):
    """From the first seconds of RASPA's cycle, less start-up. The pore is still filling then."""
    usual = COST[name] | {"engine": {"name": "raspa3", "cycle": "raspa"}, "seed": seed}
    timed = {"stop": {"precision": "0.01%", "max_cpu_time": f"{TIMED} s"}, "chains": 1}
    (start,) = run_each(given, {f"cost-{name}-start-{seed}": usual | lasting(2)})
    (done,) = run_each(given, {f"cost-{name}-usual-{seed}": usual | timed})
    return sum(
        (engine_seconds(point, done.campaign) - engine_seconds(first, start.campaign))
        * (2 * FIXED / point["cycles"])
        for first, point in zip(start.campaign.results(), done.campaign.results(), strict=True)
    )


def cost_of(given, name):
    """A row of the table. The runs take turns, since a shared machine's speed wanders."""
    ours, theirs, fixed, slow = [], [], [], COST[name]["gases"] == ["CO2"]
    for seed in range(1, given.seeds + 1):
        ours.append(on_native(given, name, seed))
        if not (given.alone or slow):
            theirs.append(on_raspa3(given, name, seed))
        if not (given.alone or name in ("stepped", "Cu-BTC")):
            fixed.append(fixed_protocol(given, name, seed))
    seconds = np.mean(ours)
    if slow and not given.alone:
        budget = {"cpu_budget": f"{given.up_to * seconds:.0f} s"} if given.up_to else {}
        theirs.append(on_raspa3(given, name, 1, **budget))
    cells = [name, f"{seconds:.1f}", ", ".join(f"{each:.1f}" for each in ours)]
    over = "" if all(whole for _, whole in theirs) else "over "
    for mark, totals in ((over, [total for total, _ in theirs]), ("~", fixed)):
        cells += [f"{mark}{np.mean(totals) / unit:,.0f}" for unit in (1, seconds) if totals]
    return cells


def cost(given):
    if any(given.keep.glob("cost-*")):
        raise SystemExit(f"{given.keep} holds earlier runs, which would seem free; name a new one")
    compile_kernels(given)
    header("Case", "native, s", "By seed", "raspa3, s", "Ratio", "Fixed, s", "Ratio")
    with ThreadPoolExecutor(given.jobs) as pool:
        for cells in pool.map(cost_of, repeat(given), given.cases or COST):
            row(*cells)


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
    done = from_nothing(given, "large", campaign | lasting(100))
    (point,) = done.campaign.results()
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(
        f"{point['cycles']} cycles in {done.seconds:.0f} s; the largest process took {peak:.0f} MB"
    )


def main():
    benchmarks = {each.__name__: each for each in (agreement, crafted, cost, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("cases", nargs="*", metavar="CASE")
    parser.add_argument("--precision", help="1%% for agreement, and otherwise 2%%")
    parser.add_argument("--limit", default="2 h", help="of each point")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--up-to", type=float, help="RASPA3's CPU for CO2, over native's")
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
