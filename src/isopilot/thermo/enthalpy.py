"""The enthalpy of adsorption from fluctuations, and the selectivity of a mixture."""

from __future__ import annotations

from functools import partial
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from isopilot.stats import Estimate, jackknife

R = 8.314462618e-3  # kJ/(mol K)


def enthalpy(counts: ArrayLike, energy: ArrayLike, temperature: float) -> list[Estimate | None]:
    """Each gas's enthalpy of adsorption, ∂U/∂N − RT, in kJ/mol; it is negative for binding."""
    u = np.asarray(energy, dtype=float)
    n = np.asarray(counts, dtype=float)
    n = n[:, None] if n.ndim == 1 else n
    found: list[Estimate | None] = [None] * n.shape[1]
    present = [i for i, x in enumerate(n.T) if len(x) and np.ptp(x) > 0]
    if not present:
        return found
    x = [*(n.T[present]), u]
    x = [c - c.mean() for c in x]
    columns = x + [a * b for a, b in combinations_with_replacement(x, 2)]
    for place, gas in enumerate(present):
        found[gas] = jackknife(partial(_enthalpy, place, len(x), temperature), columns)
    return found


def _enthalpy(gas: int, size: int, temperature: float, *means: float) -> float:
    moments = np.zeros((size, size))
    moments[np.triu_indices(size)] = means[size:]
    cov = moments + np.triu(moments, 1).T - np.outer(means[:size], means[:size])
    return R * (float(np.linalg.lstsq(cov[:-1, :-1], cov[:-1, -1])[0][gas]) - temperature)


def selectivity(
    counts_a: ArrayLike, counts_b: ArrayLike, fraction_a: float, fraction_b: float
) -> Estimate | None:
    """(⟨N_a⟩ / ⟨N_b⟩) / (y_a / y_b), for the mole fractions y of the gas."""
    return jackknife(lambda a, b: a / b * fraction_b / fraction_a, [counts_a, counts_b])
