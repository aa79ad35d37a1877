"""Runs configs/gibbs.yaml, and sets its densities beside NIST's for the Lennard-Jones fluid.

python benchmarks/gibbs_lj.py PATH/TO/lj_srsw_equil.csv [--at 1.05]
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml

import isopilot

CAMPAIGN = Path(__file__).parents[1] / "configs" / "gibbs.yaml"
EPSILON = 100.0  # K, in that campaign


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nist", type=Path, help="NIST's table of saturation properties")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--at", type=float, nargs="+", metavar="T*", help="other temperatures")
    arguments = parser.parse_args()
    nist = np.genfromtxt(arguments.nist, delimiter=",", names=True, skip_header=1)
    campaign = yaml.safe_load(CAMPAIGN.read_text(encoding="utf-8"))
    if arguments.at:
        campaign["temperatures"] = [f"{reduced * EPSILON:g} K" for reduced in arguments.at]
    with TemporaryDirectory() as folder:
        file = Path(folder, "lj.yaml")
        file.write_text(yaml.safe_dump(campaign))
        points = list(isopilot.run(file, jobs=arguments.jobs).results())
    print("| T* | Phase | isopilot | NIST | Gap / half-width | Cycles | CPU s | Status |")
    print("|---|---|---|---|---|---|---|---|")
    worst = 0.0
    for point in points:
        reduced = point["parameters"]["temperature"] / EPSILON
        for phase, column in (("liquid", "rho_liq"), ("vapour", "rho_vap")):
            found = point["observables"][f"density:{phase}"]
            expected = np.interp(reduced, nist["T"], nist[column])
            gap = abs(found["mean"] - expected) / found["half_width"]
            worst = max(worst, gap)
            print(
                f"| {reduced:g} | {phase} | {found['mean']:.4f} ± {found['half_width']:.4f} "
                f"| {expected:.4f} | {gap:.1f} | {point['cycles']:,} | {point['cpu_seconds']:.0f} "
                f"| {' '.join([point['status'], *point['flags']])} |"
            )
    sys.exit(int(worst > 1.5))  # three standard errors


if __name__ == "__main__":
    main()
