"""The supervisor at scale.

python -m benchmarks.scale [plan] [live] [short] [overhead] [--tenth]
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

import isopilot
from isopilot.results.campaign import batches
from isopilot.store.campaign_folder import Store
from isopilot.store.index import Index
from isopilot.store.summary import Summary

ROOT = Path(__file__).parents[1]
ISOPILOT = [sys.executable, "-m", "isopilot"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def timed(label, *arguments):
    began = time.monotonic()
    with subprocess.Popen([*ISOPILOT, *map(str, arguments)], stdout=subprocess.PIPE) as command:
        command.stdout.read(1)
        first = time.monotonic() - began
        while command.stdout.read(1 << 20):
            pass
        _, status, usage = os.wait4(command.pid, 0)
    assert status == 0, label
    print(
        f"  {label}: {time.monotonic() - began:.2f} s, first byte at {first:.2f} s, "
        f"{usage.ru_utime + usage.ru_stime:.2f} CPU-s, {usage.ru_maxrss / 1024:.0f} MB"
    )


def written(folder, campaign):
    (folder / "scale.yaml").write_text(json.dumps(campaign))
    return folder / "scale.yaml"


def plan(folder, share):
    """As many frameworks and points as the CRAFTED database has."""
    cif, frameworks = (ROOT / "example_data/IRMOF-1.cif").read_text(), round(1357 * share)
    for number in range(frameworks):
        (folder / f"{number}.cif").write_text(
            cif.replace("25.832", f"{25.832 + number / 1000:.3f}")
        )
    campaign = {
        "frameworks": ["*.cif"],
        "gases": ["methane", "Ar", "Kr", "Xe"],
        "temperatures": {"from": "298 K", "to": "398 K", "points": 6},
        "pressures": {"from": "0.01 bar", "to": "10 bar", "points": 39, "spacing": "log"},
    }
    file, out = written(folder, campaign), folder / "scale.campaign"
    print(f"{frameworks * 4 * 6 * 39:,} points")
    timed("check", "check", file)
    began = time.monotonic()
    with subprocess.Popen([*ISOPILOT, "run", file], **QUIET) as run:
        while not any(out.glob("points/*/*/work/*/engine.log")):
            time.sleep(0.1)
        print(f"  first job: {time.monotonic() - began:.2f} s")
        run.terminate()
    timed("status", "status", out)
    timed("results", "results", out, "--format", "json")
    with ProcessPoolExecutor(1) as elsewhere:  # this process's memory would count in its children's
        elsewhere.submit(_fill_index, Store(out)).result()
    timed("check, all finished", "check", file)
    timed("status, all finished", "status", out)
    timed("results, all finished", "results", out, "--format", "csv")


def _fill_index(store):
    manifest = store.manifest()
    value = {
        "mean": 1.2345678901,
        "half_width": 0.0123456789,
        "uSE": 0.00623456789,
        "unit": "mol/kg",
    }
    found = {"cycles": 5000, "t0": 40, "observables": {"loading": value, "enthalpy": value}}
    found["made_by"] = [[manifest.isopilot, manifest.engine["version"]]]
    with Index(store, manifest, writer=True) as index:
        for thousands in batches(batches(manifest.grid)):
            points = (point for batch in thousands for point in batch)
            index.put(
                {key: Summary("converged", "", manifest.goal, at, **found) for key, at in points}
            )


def live(folder, share):
    """Jobs that each write 100 cycles a second."""
    jobs, seconds = round(200 * share), 45
    model = [str(ROOT / "tests/fakes/model.py"), "{x}", "{seed}", "{cycles}", "{previous}"]
    campaign = {
        "engine": {"name": "command", "run": [sys.executable, "-S", *model, "rate=100"]},
        "sweep": {"x": list(range(jobs))},
        "observables": ["y"],
        "stop": {"precision": 1e-4},
    }
    file = written(folder, campaign)
    with subprocess.Popen([*ISOPILOT, "run", file, "--jobs", str(jobs)], **QUIET) as run:
        while len(list(folder.glob("*/points/*/*/work/*/samples.csv"))) < jobs:
            time.sleep(0.5)
        supervisor = psutil.Process(run.pid)
        before, cycles = sum(supervisor.cpu_times()[:2]), isopilot.open(file).status().cycles
        time.sleep(seconds)
        spent = sum(supervisor.cpu_times()[:2]) - before
        rate = (isopilot.open(file).status().cycles - cycles) / seconds
        run.terminate()
    print(f"{jobs} live jobs, {rate:,.0f} cycles a second: {spent / seconds:.2f} of a core")


def short(folder, share):
    """Memory over many jobs."""
    jobs = round(10_000 * share)
    program = 'BEGIN {{ srand({seed}); print "y"; while (n++ < 100) print rand() }}'
    campaign = {
        "engine": {"name": "command", "run": ["awk", program], "output": "engine.log"},
        "sweep": {"x": {"from": 1, "to": jobs, "points": jobs}},
        "observables": ["y"],
        "stop": {"max_cycles": 100},
    }
    command, sizes = [*ISOPILOT, "run", written(folder, campaign)], []
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        for number, _ in enumerate(run.stderr):
            if number in (jobs // 10, jobs // 2, jobs - 10):
                supervisor = psutil.Process(run.pid)
                sizes.append(f"{supervisor.memory_info().rss / 2**20:.0f} MB after {number:,}")
                cost = sum(supervisor.cpu_times()[:2]) / number
    print(
        f"{jobs:,} short jobs in {time.monotonic() - began:.0f} s, {1000 * cost:.0f} CPU-ms each:",
        *sizes,
    )


def overhead(folder, share):
    """The example campaign, on the real engine; a tenth of it is a precision of 6%."""
    text = (ROOT / "configs/methane.yaml").read_text().replace("..", str(ROOT))
    (folder / "m.yaml").write_text(text if share == 1 else text.replace("2%", "6%"))
    began = time.monotonic()
    with subprocess.Popen([*ISOPILOT, "run", folder / "m.yaml"], **QUIET) as run:
        os.waitid(os.P_PID, run.pid, os.WEXITED | os.WNOWAIT)
        own = sum(psutil.Process(run.pid).cpu_times()[:2])
    wall, campaign = time.monotonic() - began, isopilot.open(folder / "m.yaml")
    status, before = campaign.status(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [*ISOPILOT, "run", folder / "m.yaml"], check=True, **QUIET
    )  # it launches nothing
    start_up = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])
    written = sum(
        each["samples"] for p in campaign.results() for each in campaign.segments(p["id"])
    )
    print(
        f"the methane isotherm in {wall:.0f} s: engines {status.cpu_seconds:.1f} CPU-s, supervisor "
        f"{own:.2f} CPU-s ({own / status.cpu_seconds:.1%}), or "
        f"{(own - start_up) / status.cpu_seconds:.1%} without its {start_up:.2f} s of start-up; "
        f"{1 - status.cycles / written:.2%} of the cycles came after a deciding check"
    )


def main():
    parts = {part.__name__: part for part in (plan, live, short, overhead)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--tenth", action="store_true")
    given = parser.parse_args()
    for name in given.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder), 0.1 if given.tenth else 1)


if __name__ == "__main__":
    main()
