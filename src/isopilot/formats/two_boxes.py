"""A Gibbs-ensemble run as a plain table.

It has a row for each cycle and two columns for each quantity, such as ``density 1`` and
``density 2``; or a column ``box``, and a row for each box. Two bare columns are the densities.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError, blame_file
from isopilot.files.tables import Table, read_table
from isopilot.thermo.gibbs import Trajectory
from isopilot.units.constants import AVOGADRO
from isopilot.units.quantities import parse_quantity

_BOX = r"(?:box)?(?:\d+|[ablvg]|i+|liq(?:uid)?|vap(?:ou?r)?|gas)?"
_HEADINGS = {
    "density": "(?:mass)?dens(?:ity)?|rho|ρ",
    "molecules": "n|nmols?|molecules",
    "volume": "v|vol(?:ume)?",
    "pressure": "p|press(?:ure)?",
}
_CUBIC_ANGSTROMS = {"a3": 1.0, "å3": 1.0, "nm3": 1000.0}
_EXAMPLE = '"density 1 (g/mL)" and "density 2 (g/mL)"'


def read_two_boxes(path: Path, molar_mass: float | None) -> Trajectory:
    """The trajectory in a table. Without densities it needs the molar mass, in g/mol."""
    table = read_table(path)
    notes = list(table.notes)
    with blame_file(path):
        found = {name: _both(table, name, notes) for name in _HEADINGS}
    if not table.has_header and len(table.numeric) == 2:
        found["density"] = np.transpose([table.column(i, finite=True) for i in table.numeric])
        notes.append("its two columns are taken as the boxes' densities, in g/mL")
    density, molecules, volume, pressure = found.values()
    if density is None:
        if molecules is None or volume is None:
            raise InputError(
                "this is no fort.12, RASPA output or table of two boxes; a table needs the columns "
                f"{_EXAMPLE}, or the molecules and the volume of each box",
                file=path,
            )
        if not molar_mass:
            raise InputError("it has no densities; add --molar-mass, in g/mol", file=path)
        density = molecules * molar_mass / (AVOGADRO * 1e-24 * volume)
    unknown = np.full(density.shape, np.nan)
    molecules, volume, pressure = (
        unknown if x is None else x for x in (molecules, volume, pressure)
    )
    return Trajectory(density, molecules, volume, pressure, notes=tuple(notes))


def _both(table: Table, quantity: str, notes: list[str]) -> Floats | None:
    """A quantity by cycle and box, in the unit of ``Trajectory``, if the table has it."""
    pattern = re.compile(f"{_BOX}(?:{_HEADINGS[quantity]}){_BOX}")
    words = (re.sub(r"\[.*\]|[(（].*[)）]|[\W_]", "", name.casefold()) for name in table.names)
    columns = [index for index, word in enumerate(words) if pattern.fullmatch(word)]
    values = []
    for index in columns:
        scale = _scale(quantity, table.names[index], table.units[index], notes)
        if scale is None:
            return None
        values.append(table.column(index, finite=quantity != "pressure") * scale)
    if len(values) == 1 and table.find("box") is not None:
        labels = np.array(table.text("box"))
        values = [values[0][labels == label] for label in dict.fromkeys(labels.tolist())]
    if values and len(values) != 2:
        raise InputError(f"it gives the {quantity} of {len(values)} boxes; give that of two")
    return np.transpose([each[: min(map(len, values))] for each in values]) if values else None


def _scale(quantity: str, heading: str, unit: str, notes: list[str]) -> float | None:
    """The factor from a column's unit, or None for a column that cannot be used without one."""
    if quantity == "molecules":
        return 1.0
    if not unit:
        if quantity == "density":
            notes.append(f'"{heading}" has no unit, and is taken as g/mL')
            return 1.0
        example = "kPa" if quantity == "pressure" else "A^3"
        notes.append(f'"{heading}" is left out for want of a unit; write "{heading} ({example})"')
        return None
    if quantity == "volume":
        scale = _CUBIC_ANGSTROMS.get(unit.casefold().replace("^", "").replace("³", "3"))
        if scale is None:
            raise InputError(f'"{heading}" has an unknown unit; give volumes in A^3 or nm^3')
        return scale
    return parse_quantity(f"1 {unit}", "density" if quantity == "density" else "pressure") / 1000
