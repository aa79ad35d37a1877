"""Real fluids: their measured saturation pressures, and their names in CoolProp."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from isopilot.chemistry.system import CriticalPoint

_POWERS = (1, 1.5, 2, 3, 5)
_SUPERCOOLED = 0.85  # of the triple point's temperature: how far a curve is followed below it


class Fluid(NamedTuple):
    """A substance, with Wagner's form of its curve: ln(p/pc) = Σ aᵢ (1 − T/Tc)^nᵢ · Tc/T."""

    name: str  # in CoolProp
    triple_temperature: float  # K
    critical_temperature: float  # K
    critical_pressure: float  # Pa
    coefficients: tuple[float, ...]

    def saturation_pressure(self, temperature: float) -> float | None:
        """The liquid's vapour pressure in Pa; None where there is no liquid, even supercooled."""
        if not _SUPERCOOLED * self.triple_temperature <= temperature < self.critical_temperature:
            return None
        reduced = temperature / self.critical_temperature
        terms = (a * (1 - reduced) ** n for a, n in zip(self.coefficients, _POWERS, strict=True))
        return self.critical_pressure * math.exp(math.fsum(terms) / reduced)


# Least-squares fits to the reference equations of state in CoolProp 8.1, within 0.1% from the
# triple point to the critical point. A pressure written as p/p0 takes its id from these numbers.
# fmt: off
FLUIDS = tuple(Fluid(name, *row[:3], row[3:]) for name, row in {
    "Methane": (90.6941, 190.564, 4_599_200, -6.03144, 1.35078, -0.32749, -0.37458, -1.29218),
    "CO2": (216.592, 304.128, 7_377_300, -7.05772, 1.88578, -1.41718, -1.12604, -3.67493),
    "Nitrogen": (63.151, 126.192, 3_395_800, -6.13445, 1.3755, -0.44613, -0.49003, -1.69239),
    "Hydrogen": (13.957, 33.1443, 1_296_360, -4.90799, 1.04234, 0.29112, 0.58429, -0.10019),
    "Helium": (2.1768, 5.1953, 228_323, -4.09848, 0.99757, 0.59859, 0.65362, 0.17558),
    "Neon": (24.56, 44.4, 2_661_630, -5.78738, 1.14956, -0.02444, -0.07539, -1.25734),
    "Argon": (83.806, 150.687, 4_863_000, -5.93302, 1.28826, -0.29953, -0.3531, -1.46332),
    "Krypton": (115.77, 209.48, 5_525_430, -5.99172, 1.43673, -0.38407, -0.4221, -1.23817),
    "Xenon": (161.4, 289.733, 5_841_910, -6.02785, 1.57787, -0.64886, -0.24542, -1.45167),
    "Water": (273.16, 647.096, 22_064_000, -7.84989, 1.94291, -0.8498, -1.87249, -1.58297),
    "Ethane": (90.368, 305.322, 4_872_200, -6.3884, 0.90693, 0.50379, -1.74082, -1.15083),
    "Ethylene": (103.989, 282.35, 5_041_800, -6.3503, 1.20281, -0.07021, -1.23481, -1.67112),
    "Oxygen": (54.361, 154.599, 5_046_410, -6.03721, 1.16996, -0.07302, -0.68845, -1.33023),
    "CO": (68.16, 132.86, 3_498_190, -6.2339, 1.63683, -0.87072, -0.29847, -2.13429),
    "H2S": (187.7, 373.101, 8_998_870, -6.5784, 2.0998, -1.48814, -0.20385, -2.36276),
}.items())
# fmt: on


def same_critical_point(critical: CriticalPoint, temperature: float, pressure: float) -> bool:
    """Whether two critical points, in K and Pa, differ by no more than handbooks do."""
    return (
        abs(critical.temperature / temperature - 1) < 0.005
        and abs(critical.pressure / pressure - 1) < 0.025
    )


@lru_cache(maxsize=256)
def fluid_of(critical: CriticalPoint | None) -> Fluid | None:
    """The substance that has this critical point, whatever its model is called."""
    if critical is None:
        return None
    for fluid in FLUIDS:
        if same_critical_point(critical, fluid.critical_temperature, fluid.critical_pressure):
            return fluid
    return None


def is_water(critical: CriticalPoint | None) -> bool:
    """Whether this is the critical point of water."""
    fluid = fluid_of(critical)
    return fluid is not None and fluid.name == "Water"
