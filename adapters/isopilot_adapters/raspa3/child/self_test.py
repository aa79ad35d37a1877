"""Tries this build of raspalib on an ideal gas, using all that is reached in its memory."""

from __future__ import annotations

import sys

from isopilot_adapters.raspa3.child import memory
from isopilot_adapters.raspa3.child.adsorption import GrandCanonical
from isopilot_adapters.raspa3.child.library import raspalib
from isopilot_adapters.raspa3.child.protocol import JobSpec, Refusal

_CYCLES = 1500
_EXACT = 5.0  # molecules: fV/kT of the job below
_JOB: JobSpec = {
    "seed": 1,
    "cycles": _CYCLES,
    "start": "empty",
    "temperature": 300.0,
    "sites": [(100.0, 9.0)],  # far from ideal, unless the pair below takes its place
    "pairs": [(0, 0, 1e-3, 0.1)],
    "cutoff": 12.0,
    "shifted": True,
    "tail_correction": False,
    "charged": False,
    "gases": [
        {
            "name": "ideal",
            "atoms": [(0, (0.0, 0.0, 0.0), 0.0)],
            "fugacity": 1.32542e6,
            "pockets": [],
        }
    ],
    "host": {"cell": [25.0, 25.0, 25.0, 90.0, 90.0, 90.0], "unit_cells": (1, 1, 1), "atoms": []},
    "boxes": [{"edges": [25.0, 25.0, 25.0], "positions": [[]]}],
    "cycle": "fixed",
    "moves": None,
    "configurations": 0,
}


def main() -> str | None:
    """What is wrong with this build, if anything is."""
    try:
        atom, pair = raspalib.PseudoAtom("S", False, 1.0, 0.0), raspalib.VDWParameters(1.0, 1.0)
        memory.set_trials(raspalib.ForceField([atom], [pair]), 1, 1)
        chain = GrandCanonical(_JOB, None)
    except Refusal as refusal:
        return str(refusal)
    mean = sum(int(chain.cycle(done).split()[0]) for done in range(_CYCLES)) / _CYCLES
    if abs(mean / _EXACT - 1) > 0.15:
        return f"it puts {mean:.2f} molecules of an ideal gas where {_EXACT:g} belong"
    return None


if __name__ == "__main__":
    sys.exit(main())
