"""From Widom insertions to the Henry coefficient and the enthalpy at zero loading."""

from __future__ import annotations

from operator import truediv

import numpy as np

from isopilot.arrays import Floats
from isopilot.stats import Estimate, jackknife
from isopilot.units.constants import BOLTZMANN, GAS_CONSTANT_KJ

#: In mol/kg/Pa. A smaller sample is taken as zero, since no number of insertions would settle it.
NEGLIGIBLE = 1e-20


def henry_sample(
    weight: float, weighted_energy: float, temperature: float, volume: float, mass: float
) -> tuple[float, float]:
    """Turn the means of one batch of Widom insertions into a sample.

    Args:
        weight: The mean of exp(−U/kT), over that of a molecule in the ideal gas.
        weighted_energy: The mean of that weight times U/k, in K.
        temperature: In K.
        volume: Of the box, in Å³.
        mass: Of the framework in the box, in g/mol.

    Returns:
        The Henry coefficient in mol/kg/Pa, and its product with the enthalpy in kJ/mol. The
        enthalpy at zero loading is the ratio of the means of many such samples.
    """
    scale = volume * 1e-30 / (BOLTZMANN * temperature) * 1000 / mass
    if abs(scale * weight) < NEGLIGIBLE:
        return 0.0, 0.0
    return scale * weight, scale * (weighted_energy - weight * temperature) * GAS_CONSTANT_KJ


def zero_loading_enthalpy(henry: Floats, weighted: Floats) -> Estimate | None:
    """The enthalpy in kJ/mol from the two columns of ``henry_sample``; None if nothing fitted.

    It has no interval if a few samples hold most of the weight.
    """
    found = jackknife(truediv, [weighted, henry])
    if found and np.nanmax(henry) > 0.2 * np.nansum(henry):
        return Estimate(found.mean, None, None)
    return found
