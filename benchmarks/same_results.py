"""Whether two installations give the same samples and results, bit for bit, from the same seed.

python -m benchmarks.same_results OTHER/.venv/bin/python [--tolerance 1e-10]
"""

import argparse
import json
import math
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
IRMOF = str(ROOT / "example_data" / "IRMOF-1.cif")
PORE = {"frameworks": [IRMOF], "temperatures": ["298 K"], "stop": {"precision": "8%"}}
WORDS = ["{config_dir}/langmuir.py", "{activity}", "{seed}", "{cycles}", "{previous}"]
CAMPAIGNS = {
    "command": {
        "engine": {"name": "command", "run": ["python3", *WORDS]},
        "sweep": {"activity": [0.25, 1, 4]},
        "observables": ["coverage"],
        "stop": {"precision": 0.002},
    },
    "raspa3-methane": PORE | {"gases": ["methane"], "pressures": ["1 bar", "5 bar"]},
    "raspa3-mixture": PORE
    | {
        "gases": [{"Xe": 0.2, "Kr": 0.8}],
        "pressures": ["1 bar"],
        "chains": 2,
        "stop": {"production_cycles": 500},
    },
}
# Each installation runs this, so it uses released names only. JSON keeps every bit of a float.
PROGRAM = """
import json, sys, isopilot
campaign = isopilot.run(sys.argv[1], jobs=1)
points = {}
for point in campaign.results():
    del point["cpu_seconds"]
    chains = [
        {"cut": chain.cut, "columns": {name: each.tolist() for name, each in chain.columns.items()}}
        for chain in campaign.samples(point["id"])
    ]
    points[point["id"]] = {"result": point, "chains": chains}
print(json.dumps(points))
"""


def run(python, campaign):
    with TemporaryDirectory() as folder:
        shutil.copy(ROOT / "configs" / "langmuir.py", folder)
        Path(folder, "campaign.yaml").write_text(json.dumps(campaign))
        command = [python, "-c", PROGRAM, "campaign.yaml"]
        return json.loads(subprocess.check_output(command, cwd=folder))


def differences(ours, theirs, tolerance, path=""):
    """Where two pieces of JSON data differ. ``tolerance`` is relative, and not for samples."""
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key in ours | theirs:
            yield from differences(ours.get(key), theirs.get(key), tolerance, f"{path}/{key}")
    elif tolerance and isinstance(ours, float) and isinstance(theirs, float):
        if not math.isclose(ours, theirs, rel_tol=tolerance):
            yield f"{path}: {ours} against {theirs}"
    elif json.dumps(ours) != json.dumps(theirs):
        yield f"{path}: {ours!r:.40} against {theirs!r:.40}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("python", type=Path, help="the Python of the other installation")
    parser.add_argument("--tolerance", type=float, default=0, help="relative, for results alone")
    given, same = parser.parse_args(), True
    for name, campaign in CAMPAIGNS.items():
        ours = run(sys.executable, campaign)
        found = list(differences(ours, run(given.python.absolute(), campaign), given.tolerance))
        chains = [chain for point in ours.values() for chain in point["chains"]]
        values = sum(len(column) for chain in chains for column in chain["columns"].values())
        verdict = "\n  ".join(["different", *found]) if found else "the same"
        print(f"{name}: {len(ours)} points, {values:,} sampled values: {verdict}", flush=True)
        same = same and not found
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
