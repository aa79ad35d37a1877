"""The state vectors b of the usual ensembles, in which a sample X has the weight exp(b·X)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from isopilot.arrays import Floats
from isopilot.units.constants import BOLTZMANN_PA_A3


def canonical(temperature: float) -> Floats:
    """Make the state vector b of the canonical ensemble, for ``Run`` and ``reweight``.

    Args:
        temperature: In K.

    Returns:
        b for samples with one column: the energy over k, in K.
    """
    return np.array([-1 / temperature])


def grand_canonical(temperature: float, fugacities: ArrayLike) -> Floats:
    """Make the state vector b of the grand-canonical ensemble, for ``Run`` and ``reweight``.

    Args:
        temperature: In K.
        fugacities: The fugacity of each gas, in Pa.

    Returns:
        b for samples whose columns are the energy over k, in K, then each gas's count of molecules.
    """
    activities = np.atleast_1d(fugacities) / (BOLTZMANN_PA_A3 * temperature)
    return np.concatenate([canonical(temperature), np.log(activities)])


def isobaric(temperature: float, pressure: float) -> Floats:
    """Make the state vector b of the isothermal-isobaric ensemble, for ``Run`` and ``reweight``.

    Args:
        temperature: In K.
        pressure: In Pa.

    Returns:
        b for samples whose columns are the energy over k, in K, and the volume, in Å³.
    """
    return np.array([-1 / temperature, -pressure / (BOLTZMANN_PA_A3 * temperature)])
