"""Screen random files of a database as they come, and count all the CPU that it takes.

python benchmarks/screen.py FOLDER [--files 200]

Each framework gets its pores, its sealed pockets, and methane's Henry coefficient and loadings at
two pressures, to 5%. The native engine should have been compiled already, by any earlier run.
Grids and pores are cached, so a second measurement needs another --seed.
"""

import argparse
import json
import os
import random
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import isopilot

CAMPAIGN = {
    "engine": "native",
    "frameworks": [{"file": "cifs/*.cif", "block": "auto"}],
    "gases": ["methane"],
    "temperatures": ["298 K"],
    "henry": True,
    "pressures": ["5.8 bar", "65 bar"],
    "stop": {"precision": ["5%", "0.01 mol/kg"]},
}


def command(*words):
    """Run isopilot, and give the CPU seconds of all the processes so far."""
    done = subprocess.run([sys.executable, "-m", "isopilot", *map(str, words)], check=False)
    if done.returncode > 1:
        sys.exit(done.returncode)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def screen(files, folder, jobs):
    (folder / "cifs").mkdir(parents=True)
    for file in files:
        (folder / "cifs" / file.name).symlink_to(file)
    file = folder / "screen.yaml"
    file.write_text(json.dumps(CAMPAIGN))
    command("run", file, "--jobs", jobs)
    command("rank", file, "--by", "capacity", "--per", "volume", "--top", 10)
    seconds = command("report", file)

    campaign = isopilot.open(file)
    points = list(campaign.results())
    frameworks = len({point["parameters"]["framework"] for point in points})
    print(f"\n{frameworks} frameworks of {len(files)} files:", end=" ")
    print(dict(Counter(point["status"] for point in points)))
    print("flags:", dict(campaign.status().flags))
    parts = Counter()
    for point in points:
        engine = sum(each["cpu_seconds"] for each in campaign.segments(point["id"]))
        parts[f"{point['parameters']['pressure'] / 1e5:g} bar"] += engine
        parts["pores"] += point["cpu_seconds"] - engine
    parts["supervisor, ranking and report"] = seconds - parts.total()
    print("\n| Part | CPU seconds a framework |\n|---|---|")
    for part, spent in [*parts.items(), ("all", seconds)]:
        print(f"| {'Henry' if part == '0 bar' else part} | {spent / frameworks:.1f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--files", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, help="a new folder in which to keep the campaign")
    given = parser.parse_args()
    files = sorted(given.folder.resolve().glob("*.cif"))
    chosen = random.Random(given.seed).sample(files, min(given.files, len(files)))
    with tempfile.TemporaryDirectory() as scratch:
        screen(chosen, given.out or Path(scratch), given.jobs)


if __name__ == "__main__":
    main()
