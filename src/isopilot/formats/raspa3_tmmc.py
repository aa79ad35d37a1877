"""RASPA3's tmmc_statistics.txt, with the simulation.json in the folder above it."""

from __future__ import annotations

import json
import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from isopilot.files.tables import Table
from isopilot.files.text import MEBIBYTE, read_text
from isopilot.formats.ln_pi import Window, first_count
from isopilot.thermo.macrostates import ln_pi_from_collection
from isopilot.units.constants import BOLTZMANN_PA_A3

_MATRIX = ("CM[-1]", "CM[0]", "CM[1]")
_NAMED_TEMPERATURE = re.compile(r"tmmc_statistics_([\d.]+)_w\d+")


def is_statistics(table: Table) -> bool:
    """Whether the table has the columns of RASPA3's collection matrix."""
    return table.names[1:4] == _MATRIX


def statistics_window(table: Table, path: Path) -> Window:
    """The window of ln Π in a table of statistics.

    ln Π comes from the matrix, since the file's own column is filled in where N never went.
    """
    matrix = np.transpose([table.column(name, finite=True) for name in _MATRIX])
    ln_pi = ln_pi_from_collection(matrix)
    window = Window.of(table.source, first_count(table, 0), ln_pi, table.notes)
    if named := _NAMED_TEMPERATURE.match(path.name):
        window = replace(window, temperature=float(named[1]))
    return _with_state(window, path.absolute().parent.parent / "simulation.json")


def _with_state(window: Window, path: Path) -> Window:
    """The window with as much of its state as the input gives outright."""
    if not path.is_file():
        return window
    with suppress(ValueError, LookupError, TypeError, ZeroDivisionError):
        settings = json.loads(read_text(path, limit=MEBIBYTE))
        (system,), (component,) = settings["Systems"], settings["Components"]
        temperature = window.temperature or float(system["ExternalTemperature"])
        window = replace(window, temperature=temperature)
        if "BoxLengths" in system and "BoxAngles" not in system:
            window = replace(window, volume=math.prod(map(float, system["BoxLengths"])))
        fugacity = component["FugacityCoefficient"] * system["ExternalPressure"]
        window = replace(window, ln_z=math.log(fugacity / (BOLTZMANN_PA_A3 * temperature)))
    return window
