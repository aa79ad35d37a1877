"""The enthalpy of adsorption from fluctuations, and the selectivity of a mixture.

Both take samples whose transient is already cut, and leave out those that are not finite.
"""

from __future__ import annotations

from functools import partial
from math import nan

import numpy as np
from numpy.typing import ArrayLike

from isopilot.stats import Estimate, jackknife
from isopilot.stats.blocks import block_averages
from isopilot.units.constants import GAS_CONSTANT_KJ

# A count that changed less often than this gives a value, but no interval.
_FEWEST_CHANGES = 20
_SINGULAR = 1e-9
_MOST_VALUES = 1 << 20  # the moments of a longer series are averaged in blocks, to save memory


def enthalpy(counts: ArrayLike, energy: ArrayLike, temperature: float) -> list[Estimate | None]:
    """Each gas's enthalpy of adsorption, ∂U/∂N − RT, in kJ/mol; it is negative for binding.

    ``counts`` has a row per sample and a column per gas; ``energy`` is U/k, in K. ∂U/∂N is the
    slope of U on the counts, cov(N, N)⁻¹ cov(N, U). A gas whose count never changes has None.
    """
    n = np.asarray(counts, dtype=float)
    n, u = n[:, None] if n.ndim == 1 else n, np.asarray(energy, dtype=float)
    if not (finite := np.isfinite(n).all(axis=1) & np.isfinite(u)).all():
        n, u = n[finite], u[finite]
    gases = list(n.T)
    changes = [int(np.count_nonzero(np.diff(count))) for count in gases]
    present = [gas for gas, changed in enumerate(changes) if changed]
    found: list[Estimate | None] = [None] * len(gases)
    if not present:
        return found
    centred = [(gases[gas] - gases[gas].mean()) for gas in present] + [u - u.mean()]
    size = len(u) // _MOST_VALUES + 1
    columns = [block_averages(each, size) for each in centred]
    columns += [block_averages(a * b, size) for a in centred[:-1] for b in centred]
    for place, gas in enumerate(present):
        estimate = jackknife(partial(_enthalpy, place, len(present), temperature), columns)
        found[gas] = _trusted(estimate, changes[gas])
    return found


def selectivity(
    counts_a: ArrayLike, counts_b: ArrayLike, fraction_a: float, fraction_b: float
) -> Estimate | None:
    """(⟨N_a⟩ / ⟨N_b⟩) / (y_a / y_b), for the mole fractions y of the gas; None if N_b stays 0."""
    counts = np.array([counts_a, counts_b], dtype=float)
    counts = counts[:, np.isfinite(counts).all(axis=0)]
    estimate = jackknife(lambda a, b: a / b * fraction_b / fraction_a, list(counts))
    return _trusted(estimate, int(np.count_nonzero(np.diff(counts), axis=1).min()))


def _enthalpy(gas: int, gases: int, temperature: float, *moments: float) -> float:
    means = np.array(moments[: gases + 1])
    covariance = np.reshape(moments[gases + 1 :], (gases, gases + 1)) - means[:-1, None] * means
    of_counts, with_energy = covariance[:, :-1], covariance[:, -1]
    if np.linalg.det(of_counts) <= _SINGULAR * abs(of_counts.diagonal().prod()):
        return nan
    return GAS_CONSTANT_KJ * (float(np.linalg.solve(of_counts, with_energy)[gas]) - temperature)


def _trusted(estimate: Estimate | None, changes: int) -> Estimate | None:
    if estimate is None or changes >= _FEWEST_CHANGES:
        return estimate
    return Estimate(estimate.mean, None, None)
