"""What ``isopilot.chemistry`` offers of ``isopilot.units``: its stub names only its own modules."""

from isopilot.units.constants import (
    ATMOSPHERE,
    BOLTZMANN,
    BOLTZMANN_PA_A3,
    ELEMENTARY_CHARGE,
    GAS_CONSTANT,
    KELVIN_PER_KCAL_MOL,
)
from isopilot.units.loadings import loading_unit, per_molecule
from isopilot.units.quantities import parse_quantity

__all__ = [
    "ATMOSPHERE",
    "BOLTZMANN",
    "BOLTZMANN_PA_A3",
    "ELEMENTARY_CHARGE",
    "GAS_CONSTANT",
    "KELVIN_PER_KCAL_MOL",
    "loading_unit",
    "parse_quantity",
    "per_molecule",
]
