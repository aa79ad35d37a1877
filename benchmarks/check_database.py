"""CPU time of `isopilot check` on a folder of CIFs, and the share that gets each flag.

python benchmarks/check_database.py FOLDER
"""

import argparse
import glob
import json
import re
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path


def check(folder, scratch):
    """What the command prints for CO2 at one state, which makes a point of each framework."""
    campaign = {
        "frameworks": [f"{glob.escape(str(folder))}/*.cif"],
        "gases": ["CO2"],
        "temperatures": ["298 K"],
        "pressures": ["1 bar"],
    }
    file = scratch / "screen.yaml"
    file.write_text(json.dumps(campaign))
    command = [sys.executable, "-m", "isopilot", "check", "--all", str(file)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return done


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        done = check(folder, Path(scratch))
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    files = len(list(folder.glob("*.cif")))
    seconds = used.ru_utime + used.ru_stime
    print(f"{files:,} files: {seconds:.0f} s of CPU, {used.ru_maxrss / 1024:.0f} MB at the peak\n")

    counts = Counter()
    for line in done.stderr.splitlines():
        if skipped := re.search(r"warning: skipped .*?\.cif: (.*)", line):
            reason = "overlapping atoms" if " overlap, " in skipped[1] else skipped[1]
            counts[f"skipped: {reason}"] += 1
        elif line.endswith("and runs once"):
            counts["the same as another"] += 1
    for flag, points in re.findall(r"(\w+) on ([\d,]+) points?$", done.stdout, re.M):
        counts[f"`{flag}`"] = int(points.replace(",", ""))
    print("| Outcome | Files | Share |\n|---|---|---|")
    for outcome, count in counts.most_common():
        print(f"| {outcome} | {count:,} | {count / files:.1%} |")


if __name__ == "__main__":
    main()
