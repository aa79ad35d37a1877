"""The Lennard-Jones isotherm at T* = 1.5 on DL_MONTE, against NIST's ln Π; and parser speed.

DLMONTE=PROGRAM python benchmarks/dlmonte_isotherm.py [FOLDER]

It runs configs/dlmonte-template.yaml, in FOLDER if one is given, in about two CPU-minutes.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.special import softmax

import isopilot
from isopilot_adapters.dlmonte import DLMonte

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
NIST_LN_Z = -1.568214


def nist_mean(ln_z):
    table = np.genfromtxt(DATA / "nist_lj" / "stat150.csv", delimiter=",", names=True)
    return softmax(table["lnPI"] + (ln_z - NIST_LN_Z) * table["N"]) @ table["N"]


def isotherm(folder):
    campaign = isopilot.run(ROOT / "configs" / "dlmonte-template.yaml", out=folder, jobs=1)
    print("ln z        DL_MONTE         NIST     in half-widths   cycles   CPU")
    for point in campaign.results():
        ln_z, found = point["parameters"]["ln_z"], point["observables"]["loading"]
        mean, half_width, nist = found["mean"], found["half_width"], nist_mean(ln_z)
        print(
            f"{ln_z:<10}{mean:8.2f} ± {half_width:<5.2f}{nist:8.2f}"
            f"{(mean - nist) / half_width:+12.2f}"
            f"{point['cycles']:16,}{point['cpu_seconds']:5.0f} s  {point['status']}"
        )


def speed(name):
    path = DATA / "dlmonte" / "recorded" / "lj_gcmc_seg1" / name
    data = path.read_bytes()
    parser = DLMonte.recognise(path, data).parsers[path]
    repeats, start = 10**7 // len(data), time.process_time()
    frames = sum(len(parser.feed(data)) for _ in range(repeats))
    seconds = time.process_time() - start
    print(
        f"{name}: {repeats * len(data) / seconds / 1e6:.0f} MB/s, {frames / seconds:,.0f} frames/s"
    )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        isotherm(Path(sys.argv[1] if len(sys.argv) > 1 else f"{scratch}/isotherm"))
    speed("YAMLDATA.000")
    speed("PTFILE.000")
