"""How busy the allocated cores are, over 500 short points of uneven length, on a real Slurm.

    python benchmarks/cluster_busy.py [--allocations 2] [--cpus 2] [--median 2]

The engine sleeps, for a time that the controller cannot foresee. Only that time counts as busy.
The cores count as allocated from each job's start to its end, as Slurm records them. Run it in a
folder that the nodes share.
"""

import argparse
import json
import re
import subprocess
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np

import isopilot

POINTS = 500
TARGET = 0.9


def write_campaign(folder, seconds, allocations, cpus):
    noise = np.random.default_rng(2).normal(10, 1, 1000)
    np.savetxt(folder / "table", noise, header="y", comments="")
    engine = 'sleep "$0"; cp "$1/table" samples.csv'
    settings = {
        "engine": {"name": "command", "run": ["sh", "-c", engine, "{seconds}", "{config_dir}"]},
        "sweep": {"seconds": seconds},
        "observables": ["y"],
        "stop": {"production_cycles": 400},
        "executor": {
            "name": "slurm",
            "allocations": allocations,
            "cpus": cpus,
            "time": "10 h",
            "setup": ["echo $SLURM_JOB_ID >> jobs"],
        },
    }
    (folder / "busy.yaml").write_text(json.dumps(settings))
    return folder / "busy.yaml"


def core_seconds(job):
    shown = subprocess.run(["scontrol", "show", "job", job], capture_output=True, text=True)
    fields = dict(re.findall(r"(\w+)=(\S+)", shown.stdout))
    start, end = (datetime.fromisoformat(fields[key]) for key in ("StartTime", "EndTime"))
    return (end - start).total_seconds() * int(fields["NumCPUs"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--allocations", type=int, default=2)
    parser.add_argument("--cpus", type=int, default=2)
    parser.add_argument("--median", type=float, default=2.0, help="seconds")
    options = parser.parse_args()
    lengths = options.median * np.random.default_rng(1).lognormal(0, 0.8, POINTS)
    seconds = lengths.round(6).tolist()
    with tempfile.TemporaryDirectory(dir=".") as name:
        folder = Path(name).absolute()
        campaign = isopilot.run(write_campaign(folder, seconds, options.allocations, options.cpus))
        assert campaign.status().counts["converged"] == POINTS
        jobs = (folder / "jobs").read_text().split()
    allocated = sum(map(core_seconds, jobs))
    print(f"{POINTS} points of {min(seconds):.1f} to {max(seconds):.0f} s, in {len(jobs)} jobs")
    print(
        f"{sum(seconds):.0f} of {allocated:.0f} core-seconds: {sum(seconds) / allocated:.1%} busy"
    )
    raise SystemExit(sum(seconds) / allocated < TARGET)


if __name__ == "__main__":
    main()
