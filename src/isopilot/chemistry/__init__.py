"""Structures, force fields, gases and units: what a campaign's words mean as physics."""

from __future__ import annotations

from typing import TYPE_CHECKING

from isopilot.lazy import LazyNames

if TYPE_CHECKING:
    from isopilot.chemistry.eos import saturation_pressure as saturation_pressure
    from isopilot.chemistry.host import Host as Host
    from isopilot.chemistry.library import Library as Library
    from isopilot.chemistry.mixture import Mixture as Mixture
    from isopilot.chemistry.raspa.write import raspa2_files as raspa2_files
    from isopilot.chemistry.raspa.write import raspa3_files as raspa3_files
    from isopilot.chemistry.settings import ForceFieldSettings as ForceFieldSettings
    from isopilot.chemistry.settings import FrameworkSettings as FrameworkSettings
    from isopilot.chemistry.system import Cell as Cell
    from isopilot.chemistry.system import Component as Component
    from isopilot.chemistry.system import CriticalPoint as CriticalPoint
    from isopilot.chemistry.system import ForceField as ForceField
    from isopilot.chemistry.system import Framework as Framework
    from isopilot.chemistry.system import Gas as Gas
    from isopilot.chemistry.system import Pocket as Pocket
    from isopilot.chemistry.system import Site as Site
    from isopilot.chemistry.system import System as System
    from isopilot.chemistry.units import ATMOSPHERE as ATMOSPHERE
    from isopilot.chemistry.units import BOLTZMANN as BOLTZMANN
    from isopilot.chemistry.units import ELEMENTARY_CHARGE as ELEMENTARY_CHARGE
    from isopilot.chemistry.units import KELVIN_PER_KCAL_MOL as KELVIN_PER_KCAL_MOL
    from isopilot.chemistry.units import loading_unit as loading_unit
    from isopilot.chemistry.units import parse_quantity as parse_quantity
    from isopilot.chemistry.units import per_molecule as per_molecule

# Names are imported on first use, so that reading a unit loads neither numpy nor pydantic.
_HOMES = {
    "eos": "saturation_pressure",
    "host": "Host",
    "library": "Library",
    "mixture": "Mixture",
    "raspa.write": "raspa2_files raspa3_files",
    "settings": "ForceFieldSettings FrameworkSettings",
    "system": "Cell Component CriticalPoint ForceField Framework Gas Pocket Site System",
    "units": "ATMOSPHERE BOLTZMANN ELEMENTARY_CHARGE KELVIN_PER_KCAL_MOL"
    " loading_unit parse_quantity per_molecule",
}
_NAMES = LazyNames(__name__, _HOMES)
__all__ = _NAMES.names()
__getattr__ = _NAMES.load
__dir__ = _NAMES.names
