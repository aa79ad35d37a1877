"""The constants and units that ``isopilot.chemistry`` offers to adapters."""

from isopilot.units.constants import ATMOSPHERE as ATMOSPHERE
from isopilot.units.constants import BOLTZMANN as BOLTZMANN
from isopilot.units.constants import BOLTZMANN_PA_A3 as BOLTZMANN_PA_A3
from isopilot.units.constants import ELEMENTARY_CHARGE as ELEMENTARY_CHARGE
from isopilot.units.constants import GAS_CONSTANT as GAS_CONSTANT
from isopilot.units.constants import KELVIN_PER_KCAL_MOL as KELVIN_PER_KCAL_MOL
from isopilot.units.loadings import loading_unit as loading_unit
from isopilot.units.loadings import per_molecule as per_molecule
from isopilot.units.quantities import parse_quantity as parse_quantity
