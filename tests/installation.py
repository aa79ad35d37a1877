"""Installs the built wheel in a new environment, and uses it as a newcomer would.

    python tests/installation.py WHEEL PYTHON [--lowest]

`make installed` runs it on each Python that docs/how-to/install.md names.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
CAMPAIGN = """\
frameworks: [IRMOF-1.cif]
gases: [methane]
temperatures: [298 K]
pressures: [0.5 bar, 1 bar]
stop: {{production_cycles: {cycles}, check_every: 250}}
"""
NOISE = re.compile(r"Traceback|\wWarning: |leaked")  # what a library prints when it is ill-suited
# A dependency that is imported late would otherwise go untried.
IMPORT_ALL = """
import importlib, pkgutil, isopilot, isopilot_adapters
for package in (isopilot, isopilot_adapters):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if not {"__main__", "examples", "testing"} & set(module.name.split(".")):
            importlib.import_module(module.name)
"""


def floors():
    """Each dependency, pinned to the lowest version that pyproject.toml allows."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pinned = [each.replace(">=", "==") for each in project["dependencies"]]
    assert all("==" in each for each in pinned), f"a dependency has no floor: {pinned}"
    return pinned


def check(wheel, python, pins, folder):
    programs = folder / "environment" / "bin"
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables["XDG_STATE_HOME"] = str(folder / "state")
    variables["ISOPILOT_CACHE"] = str(folder / "cache")

    def call(*words):
        options = {"capture_output": True, "text": True, "timeout": 900}
        done = subprocess.run(words, cwd=folder, env=variables, **options)
        told = f"{words} exited with {done.returncode}:\n{done.stdout}{done.stderr[-4000:]}"
        assert done.returncode == 0, told
        assert not NOISE.search(done.stderr), told
        return done.stdout

    def isopilot(*words):
        return call(programs / "isopilot", *words)

    def listed(key, *words):
        return json.loads(isopilot(*words, "--format", "json"))[key]

    def status_of_raspa3():
        return {each["name"]: each["status"] for each in listed("engines", "engines")}["raspa3"]

    def loadings(campaign):
        points = listed("points", "results", campaign)
        low, high = (point["observables"]["loading"]["mean"] for point in points)
        assert 0.1 < low < 0.3 < high < 0.6, f"{campaign} has {low} and {high} mol/kg"
        return f"{low:.3f} and {high:.3f} mol/kg"

    call(python, "-m", "venv", programs.parent)
    call(programs / "pip", "install", "-qq", "--no-compile", "--only-binary=:all:", wheel, *pins)
    call(programs / "python", "-c", IMPORT_ALL)
    assert "run" in isopilot("--help")
    assert status_of_raspa3() == "found"

    (folder / "IRMOF-1.cif").write_bytes((ROOT / "example_data" / "IRMOF-1.cif").read_bytes())
    isopilot("init", "IRMOF-1.cif", "--gas", "methane", "--to", "draft.yaml")
    isopilot("check", "draft.yaml")
    for cycles in (1000, 2000):  # the second run goes on from the first's checkpoints
        (folder / "mine.yaml").write_text(CAMPAIGN.format(cycles=cycles))
        isopilot("run", "mine.yaml")
    by_raspa3 = loadings("mine.campaign")

    call(programs / "pip", "uninstall", "-qqy", "raspalib")  # all else must work without it
    assert status_of_raspa3() == "not found"
    (folder / "native.yaml").write_text("engine: native\n" + CAMPAIGN.format(cycles=1000))
    isopilot("run", "native.yaml")  # which compiles the engine with this environment's numba
    own = loadings("native.campaign")
    for command in ("status", "report", "export"):
        isopilot(command, "mine.campaign")
    isopilot("reweight", "mine.campaign", "--plot", "curve.png")
    assert (folder / "curve.png").stat().st_size
    version = call(programs / "python", "--version").strip()
    print(f"{version}{', lowest versions' if pins else ''}: RASPA3 {by_raspa3}, native {own}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("python", type=Path)
    parser.add_argument("--lowest", action="store_true", help="of every dependency")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="isopilot-") as name:
        pins = floors() if asked.lowest else []
        check(asked.wheel.absolute(), asked.python.absolute(), pins, Path(name))
