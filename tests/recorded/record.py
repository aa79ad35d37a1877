"""Makes the recordings of RASPA2, RASPA3 and LAMMPS anew: ``python record.py [ENGINE/NAME ...]``.

It needs the raspa2 and lammps extras, and the programs that RASPA2_SIMULATE and RASPA3_EXECUTABLE
name. Each run is of the engine alone, on the project's own force field and example framework.
The runs called cut_midline are killed, and their output is cut short, as a full disk leaves it.
"""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from isopilot.campaign.plan import Plan
from isopilot.chemistry import raspa2_files, raspa3_files
from isopilot_adapters.external import ExternalOptions
from isopilot_adapters.lammps.program import LammpsProgram
from isopilot_adapters.lammps.system import SCRIPT, SystemWriter
from isopilot_adapters.raspa2 import inputs
from isopilot_adapters.raspa2.program import Raspa2Program
from isopilot_adapters.raspa3.standalone import simulation

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
MIXTURE = {"CO2": 0.5, "methane": 0.5}
OF_THE_MACHINE = re.compile(rb"(?m)^(Hostname|OS release|OS version|RASPA directory set to):.*")
RASPA2_GIBBS = """\
SimulationType MonteCarlo
NumberOfInitializationCycles 30
NumberOfCycles 40
PrintEvery 1
RandomSeed 1
Forcefield Local
CutOff 10
ChargeMethod None
GibbsVolumeChangeProbability 0.02
Box 0
BoxLengths 24 24 24
ExternalTemperature 150
Box 1
BoxLengths 30 30 30
ExternalTemperature 150
Component 0 MoleculeName methane
MoleculeDefinition Local
TranslationProbability 1
GibbsSwapProbability 0.5
CreateNumberOfMolecules 170 20
"""


def system_of(gas):
    """The gas in one cell of IRMOF-1, at 298 K and 10 bar."""
    campaign = {
        "frameworks": [str(ROOT / "example_data" / "IRMOF-1.cif")],
        "gases": [gas],
        "temperatures": ["298 K"],
        "pressures": ["10 bar"],
    }
    with TemporaryDirectory() as folder:
        Path(folder, "campaign.yaml").write_text(json.dumps(campaign))
        plan = Plan.read(Path(folder, "campaign.yaml"))
        return plan.point(*next(iter(plan.grid))).system


def record(name, command, files, kept, size=None, environment=None):
    """Run ``command`` among ``files``, and store what matches ``kept``, gzipped unless input.

    With a ``size``, the run is killed when the last of ``kept`` has grown past it.
    """
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for file, text in files.items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_text(text)
        environment = os.environ | (environment or {})
        with subprocess.Popen(command, cwd=folder, env=environment) as engine:
            while size and engine.poll() is None:
                if any(each.stat().st_size > size for each in folder.glob(kept[-1])):
                    engine.kill()
                time.sleep(0.01)
        assert size or not engine.returncode
        for path in (path for pattern in kept for path in folder.glob(pattern)):
            file = path.relative_to(folder)
            content = OF_THE_MACHINE.sub(rb"\1: removed", path.read_bytes())[:size]
            if str(file) not in files or len(content) > 4096:
                file, content = f"{file}.gz", gzip.compress(content, mtime=0)
            (HERE / name / file).parent.mkdir(parents=True, exist_ok=True)
            (HERE / name / file).write_bytes(content)


def raspa2(name, gas="methane", cycles=60, *, native=False, change=("", ""), size=None):
    system = system_of(gas)
    lengths = {"NumberOfInitializationCycles": 20, "NumberOfCycles": cycles}
    directives = inputs.of_system(system).first(**lengths, PrintEvery=1, RandomSeed=1)
    directives = directives.in_each_system("ExternalTemperature", 298)
    text = str(directives.in_each_system("ExternalPressure", 1e6))
    files = {**raspa2_files(system), "simulation.input": RASPA2_GIBBS if "gibbs" in name else text}
    files = {file: re.sub(*change, text) for file, text in files.items()}
    kept = ["simulation.input", "Output/*/*"]
    if name.endswith("bad_restart"):  # cut inside the positions, so the rest lie at the origin
        (whole,) = HERE.glob("raspa2/methane/Restart/*/*")
        text = gzip.decompress(whole.read_bytes()).decode()
        files[f"RestartInitial/System_0/{whole.stem}"] = text[: text.index("-atom-position:") + 300]
        kept.append("RestartInitial/*/*")
    elif not (size or change[0] or "gibbs" in name):
        kept.append("Restart/*/*")
    options = ExternalOptions(executable=os.environ["RASPA2_SIMULATE"] if native else None)
    record(name, Raspa2Program.find(options, HERE).command, files, kept, size)


def raspa3(name, gas="methane", cycles=60, *, size=None):
    if "gibbs" in name:
        template = ROOT / "configs" / "templates" / "raspa3"
        files = {path.name: path.read_text() for path in template.iterdir()}
        settings = json.loads(files["simulation.json"])
    else:
        system = system_of(gas)
        files, settings = dict(raspa3_files(system)), simulation.of_system(system)
        settings["Systems"][0] |= {"ExternalTemperature": 298.0, "ExternalPressure": 1e6}
    settings.pop("NumberOfCycles", None)
    settings |= {os.environ.get("RASPA3_CYCLES", "NumberOfCycles"): cycles}
    settings |= {"NumberOfInitializationCycles": 20, "PrintEvery": 1, "RandomSeed": 1}
    files["simulation.json"] = json.dumps(settings, indent=2) + "\n"
    kept = ["simulation.json", "output/restart_*.json", "output/*.txt"]
    record(name, [os.environ["RASPA3_EXECUTABLE"]], files, kept, size)


def lammps(name, gas="methane", *, script=None, size=None):
    """The scripts in.* are written by hand, and stay; the files that they read are made here."""
    files = SystemWriter(system_of(gas)).files(1, full=False)
    forces = re.findall(r"(?m)^pair_(?:coeff|modify) .*\n", files[SCRIPT])
    given = {"host.data": files["host.data"], "forces.inc": "".join(forces)}
    if gas == "CO2":
        given["co2.mol"] = files["molecules/gas1_0.mol"]
    kept = ["log.lammps"] if script else [*given, "log.lammps"]
    (path,) = (HERE / (script or name)).glob("in.*")
    program = LammpsProgram.find(ExternalOptions(), HERE)
    command = [program.path, "-in", path.name, "-screen", "none", "-nocite"]
    command += ["-var", "STEPS", "1000000"] if size else []
    record(name, command, given | {path.name: path.read_text()}, kept, size, program.environment)


RUNS = {
    "raspa2/methane": lambda name: raspa2(name, cycles=100),
    "raspa2/methane_native": lambda name: raspa2(name, cycles=30, native=True),
    "raspa2/mixture": lambda name: raspa2(name, MIXTURE, 40),
    "raspa2/gibbs": lambda name: raspa2(name, native=True),
    "raspa2/cut_midline": lambda name: raspa2(name, native=True, size=200_000),
    "raspa2/small_box": lambda name: raspa2(name, cycles=2, change=(r"CutOff \S+", "CutOff 14")),
    "raspa2/missing_pair": lambda name: raspa2(
        name, cycles=2, change=(r"(?mi)^Zn\S*( +lennard)", r"Xx\1")
    ),
    "raspa2/bad_restart": lambda name: raspa2(
        name, cycles=2, change=("PrintEvery", "RestartFile yes\nPrintEvery")
    ),
    "raspa3/methane": lambda name: raspa3(name, cycles=200),
    "raspa3/mixture": lambda name: raspa3(name, MIXTURE, 40),
    "raspa3/gibbs": lambda name: raspa3(name, cycles=100),
    "raspa3/cut_midline": lambda name: raspa3(name, cycles=4000, size=200_000),
    "lammps/methane": lammps,
    "lammps/mixture": lambda name: lammps(name, {"methane": 0.5, "Ar": 0.5}),
    "lammps/co2": lambda name: lammps(name, "CO2"),
    "lammps/cut_midline": lambda name: lammps(name, script="lammps/methane", size=7984),
}

if __name__ == "__main__":
    for each in sys.argv[1:] or RUNS:
        if each.startswith("raspa"):
            shutil.rmtree(HERE / each, ignore_errors=True)
        RUNS[each](each)
