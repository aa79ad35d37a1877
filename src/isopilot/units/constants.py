"""Physical constants, and the factors between units."""

import math

# Exact in the SI since 2019.
AVOGADRO = 6.02214076e23  # 1/mol
BOLTZMANN = 1.380649e-23  # J/K
ELEMENTARY_CHARGE = 1.602176634e-19  # C
GAS_CONSTANT = AVOGADRO * BOLTZMANN  # J/(mol K)
GAS_CONSTANT_KJ = GAS_CONSTANT / 1000  # kJ/(mol K)
# Not BOLTZMANN * 1e30, which differs in its last bit and would change the samples of a seeded run.
BOLTZMANN_PA_A3 = 1.380649e7  # Pa Å³/K
CALORIE = 4.184  # J, thermochemical
ATMOSPHERE = 101325.0  # Pa
BAR = 1e5  # Pa
ZERO_CELSIUS = 273.15  # K
STP_VOLUME = 1e6 * GAS_CONSTANT * ZERO_CELSIUS / ATMOSPHERE  # cm³/mol, ideal, at 0 °C and 1 atm
KELVIN_PER_KJ_MOL = 1000 / GAS_CONSTANT
KELVIN_PER_KCAL_MOL = CALORIE * KELVIN_PER_KJ_MOL
VACUUM_PERMITTIVITY = 8.8541878188e-12  # F/m, CODATA 2022
COULOMB = 1e10 * ELEMENTARY_CHARGE**2 / (4 * math.pi * VACUUM_PERMITTIVITY * BOLTZMANN)  # K Å/e²
