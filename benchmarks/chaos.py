"""Kill supervisors and engines at random instants, and see that nothing is lost.

    python -m benchmarks.chaos [--kills 200] [--seed 1]

Half of the kills fall on a stand-in engine whose rows count their own cycles, half on raspalib.
"""

import argparse
import json
import random
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import isopilot

ROOT = Path(__file__).parents[1]
_OUTLIVES = 5  # seconds for which an engine may outlive its supervisor


def stand_in(points):
    model = [str(ROOT / "tests/fakes/model.py"), "{x}", "{seed}", "{cycles}", "{previous}"]
    return {
        "engine": {
            "name": "command",
            "run": [sys.executable, "-S", *model, "rate=1500"],
            "cycles": 900,
        },
        "sweep": {"x": list(range(points))},
        "observables": ["y", "cycle"],
        "stop": {"max_cycles": 3000},
    }


def raspalib(points):
    return {
        "frameworks": [str(ROOT / "example_data/IRMOF-1.cif")],
        "gases": ["methane"],
        "temperatures": ["298 K"],
        "pressures": {"from": "1 bar", "to": "1.01 bar", "points": points},
        "stop": {"production_cycles": 3000},
    }


def chaos(folder, campaign, kills, seed):
    """Runs the campaign through the kills and on to its end; it raises if anything is amiss."""
    file, choice = folder / "chaos.yaml", random.Random(seed)
    file.write_text(json.dumps(campaign))
    command = [sys.executable, "-m", "isopilot", "run", str(file), "--jobs", "2"]
    finished, done, longest = {}, 0, 0.0
    while done < kills:
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            family = psutil.Process(run.pid)
            while done < kills and _await_instant(run, family, choice):
                done += 1
                engines = _engines(family)
                if engines and choice.random() < 0.5:
                    with suppress(psutil.NoSuchProcess):
                        choice.choice(engines).kill()
                    continue
                run.send_signal(signal.SIGKILL)
                run.wait()
                longest = max(longest, _time_to_end(engines))
        if run.returncode != -signal.SIGKILL:
            break
        _compare(file, finished)
    stored = isopilot.run(file, jobs=2)
    _compare(file, finished)
    points = list(stored.results())
    launches = sum(_check_point(stored, point) for point in points)
    assert longest < _OUTLIVES, f"an engine outlived its supervisor by {longest:.1f} s"
    return {"kills": done, "points": points, "launches": launches, "outlived": longest}


def _engines(supervisor):
    found = []
    with suppress(psutil.Error):
        for child in supervisor.children():
            with suppress(psutil.Error):
                found += [child] if "ISOPILOT_SEGMENT" in child.environ() else []
    return found


def _await_instant(run, supervisor, choice):
    """Mostly while engines run, and now and then while the supervisor is starting."""
    if choice.random() < 0.85:
        while run.poll() is None and not _engines(supervisor):
            time.sleep(0.02)
    time.sleep(choice.uniform(0, 1))
    return run.poll() is None


def _time_to_end(engines):
    began = time.monotonic()
    for engine in engines:
        with suppress(psutil.NoSuchProcess):
            while engine.status() != psutil.STATUS_ZOMBIE and time.monotonic() < began + 60:
                time.sleep(0.01)
    return time.monotonic() - began


def _compare(file, finished):
    if not (file.with_suffix(".campaign") / "campaign.json").exists():
        return
    for point in isopilot.open(file).results():
        key = point["id"]
        assert finished.get(key, point) == point, f"{key} was finished, and has changed"
        if point["status"] in ("converged", "unconverged"):
            finished[key] = point


def _check_point(stored, point):
    assert point["status"] in ("converged", "unconverged"), point
    segments = stored.segments(point["id"])
    assert len({segment["seed"] for segment in segments}) == len(segments), "a seed was reused"
    chains = stored.samples(point["id"])
    assert sum(len(next(iter(chain.columns.values()))) for chain in chains) == point["cycles"]
    if "cycle" in chains[0].columns:
        counted = np.concatenate([chain.columns["cycle"] for chain in chains])
        assert np.array_equal(counted, np.arange(1, 3001)), "a cycle was lost, or counted twice"
    return len(segments)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    for kind in (stand_in, raspalib):
        with tempfile.TemporaryDirectory() as folder:
            found = chaos(Path(folder), kind(given.kills // 3), given.kills // 2, given.seed)
        print(
            f"{kind.__name__}: {found['kills']} kills, {len(found['points'])} points, "
            f"{found['launches']} launches, nothing lost; the longest-lived orphan took "
            f"{found['outlived']:.2f} s to end"
        )


if __name__ == "__main__":
    main()
