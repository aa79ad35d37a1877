"""Structures, force fields, gases and units: what a campaign's words mean as physics.

``Library`` turns settings into a ``System``, which is what an engine's adapter is given. The
constants and parsers of units that adapters need are here too. The models are in
docs/concepts/chemistry.md.
"""

from isopilot.chemistry.eos import saturation_pressure
from isopilot.chemistry.host import Host
from isopilot.chemistry.library import Library
from isopilot.chemistry.mixture import Mixture
from isopilot.chemistry.raspa.write import raspa2_files, raspa3_files
from isopilot.chemistry.settings import ForceFieldSettings, FrameworkSettings
from isopilot.chemistry.system import (
    Cell,
    Component,
    CriticalPoint,
    ForceField,
    Framework,
    Gas,
    Pocket,
    Site,
    System,
)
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
    "Cell",
    "Component",
    "CriticalPoint",
    "ForceField",
    "ForceFieldSettings",
    "Framework",
    "FrameworkSettings",
    "Gas",
    "Host",
    "Library",
    "Mixture",
    "Pocket",
    "Site",
    "System",
    "loading_unit",
    "parse_quantity",
    "per_molecule",
    "raspa2_files",
    "raspa3_files",
    "saturation_pressure",
]
