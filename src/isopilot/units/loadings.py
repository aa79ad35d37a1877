"""The units of a loading."""

from __future__ import annotations

import re

from isopilot.errors import InputError
from isopilot.units.constants import AVOGADRO, STP_VOLUME
from isopilot.units.numbers import plain_text

_LOADINGS = {
    "mol/kg": r"mol/kg|mmol/g",
    "mg/g": r"mg/g|g/kg",
    "molecules/uc": r"(molecules?|molec)/(uc|cell|unitcell)",
    "cm3(STP)/g": r"cm3stp/g|cm3/gstp",
    "cm3(STP)/cm3": r"cm3stp/cm3|cm3/cm3stp",
}
LOADING_UNITS = tuple(_LOADINGS)


def loading_unit(text: str) -> str:
    """Give the standard spelling of a unit of loading.

    Args:
        text: The unit as typed, such as ``mmol/g`` or ``cc(STP) g-1``.

    Returns:
        One of mol/kg, mg/g, molecules/uc, cm3(STP)/g and cm3(STP)/cm3.

    Raises:
        InputError: If the text is no unit of loading, or is ambiguous, as cm3/g is.
    """
    word = re.sub(r"\s+per\s+", "/", plain_text(text).casefold())
    word = re.sub(r"[\s·*]+(k?g)\^?-1", r"/\1", word)
    word = re.sub(r"cc|ml", "cm3", re.sub(r"[\s^()._,]", "", word))
    for unit, pattern in _LOADINGS.items():
        if re.fullmatch(pattern, word):
            return unit
    if word in ("cm3/g", "cm3/cm3"):
        cure = word.replace("cm3", "cm3(STP)", 1)
        raise InputError(
            f'loading unit "{text}" is ambiguous, since it may be a volume of gas or of liquid;'
            f" write {cure} for gas at 0 °C and 1 atm"
        )
    raise InputError(f'"{text}" is not a unit of loading; choose from {", ".join(LOADING_UNITS)}')


def per_molecule(
    unit: str, *, molar_mass: float, mass: float, volume: float, unit_cells: int
) -> float:
    """Give the loading that one molecule in a simulation box amounts to.

    Args:
        unit: The unit of the result, in any spelling that `loading_unit` takes.
        molar_mass: That of the gas, in g/mol.
        mass: That of the framework in the whole box, in g/mol.
        volume: That of the box, in Å³.
        unit_cells: How many the box holds.

    Returns:
        The factor from a count of molecules to a loading in ``unit``.

    Raises:
        InputError: If the unit is unknown, or is per mass and the box has no framework.
    """
    unit = loading_unit(unit)
    if unit == "molecules/uc":
        return 1 / unit_cells
    if unit == "cm3(STP)/cm3":
        return STP_VOLUME / (AVOGADRO * volume * 1e-24)
    if mass <= 0:
        raise InputError(
            f"an empty box has no mass, so no loading in {unit}; use molecules/uc or cm3(STP)/cm3"
        )
    return {"mol/kg": 1000, "mg/g": 1000 * molar_mass, "cm3(STP)/g": STP_VOLUME}[unit] / mass
