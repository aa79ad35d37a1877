"""The b of the usual ensembles, in which a sample X has the weight exp(b·X)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from isopilot.arrays import Floats
from isopilot.units.constants import BOLTZMANN_PA_A3


def canonical(temperature: float) -> Floats:
    """b for X = (U), with U in K."""
    return np.array([-1 / temperature])


def grand_canonical(temperature: float, fugacities: ArrayLike) -> Floats:
    """b for X = (U, N₁, N₂, …), with U in K and fugacities in Pa."""
    activities = np.atleast_1d(fugacities) / (BOLTZMANN_PA_A3 * temperature)
    return np.concatenate([canonical(temperature), np.log(activities)])


def isobaric(temperature: float, pressure: float) -> Floats:
    """b for X = (U, V), with U in K, V in Å³ and the pressure in Pa."""
    return np.array([-1 / temperature, -pressure / (BOLTZMANN_PA_A3 * temperature)])
