"""Langmuir isotherms of one or two sites, n = Σ q b p / (1 + b p), fitted to loadings."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import least_squares

from isopilot.arrays import Floats
from isopilot.stats.spectrum import Z_95

_REACH = np.log(1e4)  # how far beyond the data's own scales a parameter may go
_WORST_KNOWN = 1e3  # a relative half-width beyond which the data do not fix a parameter


@dataclass(frozen=True, eq=False)
class LangmuirFit:
    """The sites, strongest first, and how well they follow the data.

    ``capacities`` are in the unit of the loadings, and ``affinities`` in the inverse of that of the
    pressures. ``relative_widths`` has a row for each of the two, with the half-widths of their 95%
    intervals as shares of the values; they are infinite where the data do not fix a value.
    """

    capacities: Floats
    affinities: Floats
    relative_widths: Floats
    worst_deviation: float  # as a share of the loading


def fit_langmuir(pressures: Floats, loadings: Floats, widths: Floats, sites: int) -> LangmuirFit:
    """Fit this many sites by least squares, weighting each loading by its half-width."""

    def model(logs: Floats) -> Floats:
        capacities, affinities = np.exp(logs).reshape(2, sites)
        activities = np.outer(pressures, affinities)
        return np.asarray(activities / (1 + activities) @ capacities)

    def residuals(logs: Floats) -> Floats:
        return (model(logs) - loadings) / widths

    ln_q, weakest, strongest = np.log([loadings.max(), 1 / pressures.max(), 1 / pressures.min()])
    lower = np.repeat([ln_q - 2 * _REACH, weakest - _REACH], sites)
    upper = np.repeat([ln_q + _REACH, strongest + _REACH], sites)
    starts = combinations(np.linspace(weakest - 1, strongest + 1, 4), sites)
    fits = (
        least_squares(residuals, [*[ln_q - np.log(sites)] * sites, *start], bounds=(lower, upper))
        for start in starts
    )
    best = min(fits, key=lambda fit: fit.cost)

    # Where the model misses the points by more than their errors, the intervals widen with it.
    misfit = 2 * best.cost * Z_95**2 / max(len(loadings) - 2 * sites, 1)
    _, strengths, directions = np.linalg.svd(best.jac, full_matrices=False)
    spread = np.linalg.norm(directions / np.maximum(strengths, 1e-12)[:, None], axis=0)
    spread *= np.sqrt(max(misfit, 1))
    spread[(spread > _WORST_KNOWN) | (best.active_mask != 0)] = np.inf
    capacities, affinities = np.exp(best.x).reshape(2, sites)
    order = np.argsort(-affinities)
    worst = float(np.abs(model(best.x) / loadings - 1).max())
    return LangmuirFit(
        capacities[order], affinities[order], spread.reshape(2, sites)[:, order], worst
    )
