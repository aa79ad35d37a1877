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
from contextlib import contextmanager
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
TIMED = 6  # CPU seconds of each point, from which the fixed protocol is extrapolated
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
    "methane": state("structures/IRMOF-1", "methane", 298, *BARS),
    "stepped": state("structures/IRMOF-1", "methane", 140, "2 kPa", "6 kPa", "30 kPa"),
    "Cu-BTC": state("structures/Cu-BTC", "CO2", 298, "0.3 bar", "1 bar", "3 bar", "10 bar"),
} | {name: state(f"crafted/{name}", "CO2", 298, "0.1 bar", "0.4 bar", "1 bar") for name in CRAFTED}


def run_each(given, campaigns):
    """Run campaigns, given by name, to the precision unless they have a stop of their own."""
    stop = {"precision": given.precision, "max_cycles": 10**8, "max_cpu_time": given.limit}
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
    """And the Python files, as installing does: a checkout may be told not to keep their code."""
    for package in (isopilot, isopilot_adapters):
        compile_dir(package.__path__[0], quiet=1)
    run_each(given, {"compile": AGREEMENT["skewed"] | lasting(10)})


def engine_seconds(point, campaign):
    return sum(each["cpu_seconds"] for each in campaign.segments(point["id"]))


def on_native(given, name):
    """The CPU of each seed's isotherm, begun with no grids and no survey."""
    seconds = []
    for seed in range(1, given.seeds + 1):
        with without_grids():
            (done,) = run_each(given, {f"cost-{name}-{seed}": COST[name] | {"seed": seed}})
        assert all(point["status"] == "converged" for point in done.campaign.results())
        seconds.append(done.seconds)
    return seconds


def on_raspa3(given, name, ours):
    """The engine's own CPU under the same stop rule, and whether every point converged."""
    campaign, seeds = COST[name] | {"engine": "raspa3"}, given.seeds
    if campaign["gases"] == ["CO2"]:
        seeds = 1
        campaign |= {"cpu_budget": f"{given.up_to * ours:.0f} s"} if given.up_to else {}
    seconds, whole = 0.0, True
    for seed in range(1, seeds + 1):
        (done,) = run_each(given, {f"cost-{name}-raspa3-{seed}": campaign | {"seed": seed}})
        for point in done.campaign.results():
            seconds += engine_seconds(point, done.campaign) / seeds
            whole &= point["status"] == "converged"
    return seconds, whole


def fixed_protocol(given, name):
    """From the first seconds of RASPA's cycle, less start-up. The pore is still filling then."""
    usual = COST[name] | {"engine": {"name": "raspa3", "cycle": "raspa"}}
    timed = {"stop": {"precision": "0.01%", "max_cpu_time": f"{TIMED} s"}, "chains": 1}
    (start,) = run_each(given, {f"cost-{name}-start": usual | lasting(2)})
    (done,) = run_each(given, {f"cost-{name}-usual": usual | timed})
    return sum(
        (engine_seconds(point, done.campaign) - engine_seconds(first, start.campaign))
        * (2 * FIXED / point["cycles"])
        for first, point in zip(start.campaign.results(), done.campaign.results(), strict=True)
    )


def cost(given):
    """All the native runs come first, one at a time; then the baselines, the longest first."""
    if any(given.keep.glob("cost-*")):
        raise SystemExit(f"{given.keep} holds earlier runs, which would seem free; name a new one")
    compile_kernels(given)
    ours = {name: on_native(given, name) for name in given.cases or COST}

    def cells(name):
        seconds = np.mean(ours[name])
        found = [f"{seconds:.1f}", ", ".join(f"{each:.1f}" for each in ours[name])]
        if not given.alone:
            theirs, whole = on_raspa3(given, name, seconds)
            found += [f"{'' if whole else 'over '}{x:,.0f}" for x in (theirs, theirs / seconds)]
        if not given.alone and name not in ("stepped", "Cu-BTC"):
            fixed = fixed_protocol(given, name)
            found += f"~{fixed:,.0f}", f"~{fixed / seconds:,.0f}"
        return found

    header("Case", "native, s", "By seed", "raspa3, s", "Ratio", "Fixed, s", "Ratio")
    names = sorted(ours, key=lambda name: -sum(ours[name]))
    with ThreadPoolExecutor(given.jobs) as pool:
        for name, found in zip(names, pool.map(cells, names), strict=True):
            row(name, *found)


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
