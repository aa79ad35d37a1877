"""Coverage of the interval of ``analyze`` on RASPA2 runs that print seldom.

``python -m benchmarks.coverage_printed FOLDER [RUNS]`` runs RASPA2 (``RASPA2_SIMULATE``) with
PrintEvery 100, unless FOLDER holds the runs already. Each output is then thinned to 1,000 and
5,000, which gives the file that RASPA2 would have written. A run's truth is the mean of the others.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

import isopilot

CYCLES = 25_000
#: The probability of a swap. The second system's loading is correlated over hundreds of cycles.
SYSTEMS = {"fast": 1.0, "slow": 0.002}
FILES = {
    "pseudo_atoms.def": "#\n1\n#\nX yes C C 0 16.04 0 0 1 1 0 0 relative 0\n",
    "force_field_mixing_rules.def": "#\nshifted\n#\nno\n#\n1\n#\nX lennard-jones 148 3.73\n"
    "#\nLorentz-Berthelot\n",
    "gas.def": "#\n190.6\n4599200\n0.011\n#\n1\n#\n1\n#\nrigid\n#\n1\n#\n0 X 0 0 0\n#\n"
    "0 0 0 0 0 0 0 0 0 0 0 0 0 0 0\n#\n0\n",
}
INPUT = """\
SimulationType MonteCarlo
NumberOfCycles {cycles}
NumberOfInitializationCycles 1000
PrintEvery 100
RandomSeed {seed}
Forcefield Local
ChargeMethod None
CutOff 7.5
NumberOfTrialPositionsForTheFirstBead 1
Box 0
BoxLengths 16 16 16
ExternalTemperature 200
ExternalPressure 2e6
Component 0 MoleculeName gas
MoleculeDefinition Local
TranslationProbability 1
SwapProbability {swap}
"""


def output_of(folder, seed, swap):
    if not folder.exists():
        folder.mkdir(parents=True)
        files = FILES | {"simulation.input": INPUT.format(cycles=CYCLES, seed=seed, swap=swap)}
        for name, text in files.items():
            (folder / name).write_text(text)
        program = os.environ.get("RASPA2_SIMULATE", "simulate")
        subprocess.run([program], cwd=folder, check=True, capture_output=True, timeout=300)
    return next(folder.glob("Output/*/*.data"))


def thinned(text, every):
    """The output without the cycles that PrintEvery ``every`` would not have printed."""
    block = re.compile(
        r"^(?:\[Init\] )?Current cycle: (\d+) .*?potential energy.*?\n\n", re.M | re.S
    )
    return block.sub(lambda found: "" if int(found[1]) % every else found[0], text)


def main(folder, runs=60):
    outputs = {name: [] for name in SYSTEMS}
    for seed in range(1, int(runs) + 1):
        for name, swap in SYSTEMS.items():
            outputs[name].append(output_of(Path(folder, f"{name}-{seed}"), seed, swap))
    print("system  PrintEvery  with interval  covered  converged  covered of those  width / ideal")
    for name, files in outputs.items():
        texts = [file.read_text() for file in files]
        means = np.array([float(re.search(r"loading absolute +(\S+)", x)[1]) for x in texts])
        truths = (means.sum() - means) / (len(means) - 1)
        for every in (100, 1000, 5000):
            found, scratch = [], Path(folder, "thinned.data")
            for text in texts:
                scratch.write_text(thinned(text, every))
                found.append(isopilot.analyze(scratch, column="molecules"))
            widths = np.array([each.half_width or np.nan for each in found])
            covered = abs(np.array([each.mean for each in found]) - truths) <= widths
            converged = np.array([each.status == "converged" for each in found])
            print(
                f"{name:6}  {every:10}  {np.isfinite(widths).sum():7} of {len(found)}"
                f"  {covered.sum():7}  {converged.sum():9}  {covered[converged].sum():16}"
                f"  {np.nanmedian(widths) / (1.96 * means.std(ddof=1)):13.2f}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
