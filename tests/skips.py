"""Groups skipped tests by what they lack, and says how to get each thing."""

import re
from collections import Counter

#: A pattern in the reason for a skip, and the advice. The first that matches is taken.
ADVICE = {
    r"shared.data": "need the real files: put the project's shared/data folder beside the checkout",
    r"DLMONTE": "need DL_MONTE: build it from CCP5's source, and set DLMONTE to its executable",
    r"RASPA3_EXECUTABLE": "need RASPA3's executable: install conda-forge's raspa3, and set "
    "RASPA3_EXECUTABLE",
    r"RASPA2_SIMULATE": "need a native RASPA2: install conda-forge's raspa2, and set "
    "RASPA2_SIMULATE",
    r"(?i)raspa2": "need RASPA2: pip install -e '.[raspa2]'",
    r"(?i)lammps": "need LAMMPS: pip install -e '.[lammps]'",
    r"Slurm": "need a Slurm of your own on this machine: start one, and set SLURM_CONF",
    r"chromedriver": "need a browser: apt-get install chromium chromium-driver",
    r"objdump": "need a disassembler on x86-64: apt-get install binutils",
    r"C compiler": "need Linux and a C compiler: apt-get install gcc",
    r"systemd": "need systemd-analyze: apt-get install systemd",
    r"import '(CoolProp|selenium|jsonschema|pygaps|pymbar|pandas|hatchling"
    r"|ase|pymatgen|nbclient|ipykernel)": (
        "need other Python packages: pip install -e '.[test,peers,notebook]'"
    ),
    r"a recording has|about the package": "do not apply to their engine: nothing is missing",
}


def summary(reasons):
    """A line for each thing that was lacking, with its number of tests, the commonest first."""
    counts = Counter(map(_advice, reasons))
    return [f"{count:5} {advice}" for advice, count in counts.most_common()]


def _advice(reason):
    for pattern, advice in ADVICE.items():
        if re.search(pattern, reason):
            return advice
    return reason.removeprefix("Skipped: ")
