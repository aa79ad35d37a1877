"""Pore diameters against CoRE 2019's table, and the CPU time of a survey, on random frameworks.

python benchmarks/pore_sizes.py FOLDER TABLE.csv [--count 200] [--surveys 40]

CoRE's table comes from Zeo++ with its own radii, which are the CCDC's and not σ/2.
"""

import argparse
import csv
import random
import time
from pathlib import Path

import numpy as np

from isopilot import InputError
from isopilot.chemistry import FrameworkSettings, Library
from isopilot.chemistry.settings import ForceFieldSettings
from isopilot.porosity.geometry import limiting_radius, measure, widest_spheres
from isopilot.porosity.pockets import find_pockets
from isopilot.porosity.survey import TEMPERATURES

# In Å, from Bondi, J. Phys. Chem. 68, 441 (1964), as the CCDC lists them; any other is 2.
RADII = {"H": 1.09, "C": 1.7, "N": 1.55, "O": 1.52, "F": 1.47, "Si": 2.1, "P": 1.8, "S": 1.8}
RADII |= {"Cl": 1.75, "As": 1.85, "Se": 1.9, "Br": 1.85, "Te": 2.06, "I": 1.98, "Li": 1.82}
RADII |= {"Na": 2.27, "Mg": 1.73, "K": 2.75, "Ni": 1.63, "Cu": 1.4, "Zn": 1.39, "Ga": 1.87}
RADII |= {"Pd": 1.63, "Ag": 1.72, "Cd": 1.58, "In": 1.93, "Sn": 2.17, "Pt": 1.72, "Au": 1.66}
RADII |= {"Hg": 1.55, "Tl": 1.96, "Pb": 2.02, "U": 1.86}


def hosts(library, folder, table, count):
    """So many usable frameworks, each with its row of the table."""
    with table.open(encoding="utf-8", errors="replace") as file:
        rows = list(csv.DictReader(file))
    random.Random(0).shuffle(rows)
    for row in rows:
        try:
            host = library.framework(FrameworkSettings(file=f"{folder / row['filename']}.cif"))
        except InputError:
            continue
        yield host, row
        count -= 1
        if not count:
            return


def diameters(host):
    framework = host.framework
    radii = np.array([RADII.get(host.sites[name].element, 2.0) for name in framework.sites])
    room = widest_spheres(framework.fractional, radii, framework.cell.matrix)
    return 2 * room.max(), 2 * limiting_radius(room)


def survey(library, host):
    """The CPU seconds of the geometry and of methane's pockets, and those pockets."""
    system = library.system(host, library.mixture("methane"), 298.0, 1e5)
    began = time.process_time()
    measure(system)
    between = time.process_time()
    found = find_pockets(system, system.components[0], None, TEMPERATURES)
    return between - began, time.process_time() - between, found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("table", type=Path)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--surveys", type=int, default=40)
    given = parser.parse_args()
    library = Library(ForceFieldSettings(), Path())
    errors, surveys = {}, []
    for host, row in hosts(library, given.folder, given.table, given.count):
        errors[host.name] = np.subtract(diameters(host), [float(row["LCD"]), float(row["PLD"])])
        if len(surveys) < given.surveys:
            surveys.append(survey(library, host))
    names, sizes = list(errors), abs(np.array(list(errors.values())))
    for title, each in zip(("largest cavity", "limiting diameter"), sizes.T, strict=True):
        print(
            f"{title}: median error {np.median(each):.3f} Å, {(each < 0.1).sum()} of {len(each)}"
            f" within 0.1 Å, worst {each.max():.2f} Å ({names[each.argmax()]})"
        )
    if surveys:
        geometry, pockets, found = zip(*surveys, strict=True)
        for title, seconds in (("geometry", geometry), ("methane's pockets", pockets)):
            print(f"{title}: mean {np.mean(seconds):.2f} s of CPU, most {max(seconds):.1f} s")
        flags = [flag for each in found for flag in each.flags(298, blocked=False)]
        print(
            f"of {len(found)}: {sum(each.closed for each in found)} closed,"
            f" {flags.count('sealed_pockets')} sealed_pockets,"
            f" {flags.count('borderline_window')} borderline_window;"
            f" at most {max(len(each.spheres) for each in found)} spheres"
        )


if __name__ == "__main__":
    main()
