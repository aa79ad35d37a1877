"""The critical point that coexisting densities point to.

ρ_liquid − ρ_vapour = B (Tc − T)^β is the scaling law, and (ρ_liquid + ρ_vapour)/2 = ρc + A (Tc − T)
the law of rectilinear diameters.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import ndtri, stdtrit

from isopilot.arrays import Floats
from isopilot.stats import Estimate

BETA = 0.326  # of the three-dimensional Ising class
#: Further below Tc than this the scaling law is poor, so such points are used only if needed.
LOWEST_REDUCED = 0.7
_NORMAL = float(ndtri(0.975))


@dataclass(frozen=True)
class Binodal:
    """The coexistence curve, as the scaling law and the law of rectilinear diameters give it.

    The intervals are statistical: they hold no error of the laws themselves. Units are those of the
    fitted data.

    Attributes:
        temperature: The critical temperature, Tc.
        density: The critical density, ρc.
        slope: A, in (ρ_liquid + ρ_vapour)/2 = ρc + A (Tc − T).
        amplitude: B, in ρ_liquid − ρ_vapour = B (Tc − T)^β.
        fitted: The temperatures that were used.
    """

    temperature: Estimate
    density: Estimate
    slope: float
    amplitude: float
    fitted: tuple[float, ...]

    def densities(self, temperatures: ArrayLike) -> Floats:
        """Return a row of liquid and a row of vapour densities at these ``temperatures``."""
        laws = np.array([self.temperature.mean, self.density.mean, self.slope, self.amplitude])
        return _densities(laws, np.asarray(temperatures, dtype=np.float64))


def fit_binodal(
    temperatures: ArrayLike, densities: ArrayLike, half_widths: ArrayLike
) -> Binodal | None:
    """Extrapolate coexisting densities to the critical point.

    Args:
        temperatures: In K, or in reduced units. Those under 0.7 Tc are used only to make up three.
        densities: A row for the liquid and a row for the vapour, with a column for each
            temperature, in any one unit.
        half_widths: Those of the densities' 95% intervals, in the same shape and unit.

    Returns:
        The fitted curve. It is None with fewer than three temperatures, or if the phases do not
        draw together as the temperature rises.
    """
    at, values, widths = (
        np.asarray(each, dtype=np.float64) for each in (temperatures, densities, half_widths)
    )
    rough = _fit(at, values, widths) if len(np.unique(at)) >= 3 else None
    if rough is None:
        return None
    near = at >= min(LOWEST_REDUCED * rough.temperature.mean, np.unique(at)[-3])
    return _fit(at[near], values[:, near], widths[:, near])


def _densities(laws: Floats, at: Floats) -> Floats:
    critical, density, slope, amplitude = laws
    below = np.maximum(critical - at, 0)
    return np.asarray(density + slope * below + np.outer([0.5, -0.5], amplitude * below**BETA))


def _fit(at: Floats, values: Floats, widths: Floats) -> Binodal | None:
    gap = values[0] - values[1]
    if not (gap > 0).all():
        return None
    rate, start = np.polyfit(at, gap ** (1 / BETA), 1)
    if rate >= 0:
        return None
    critical = max(-start / rate, 1.001 * at.max())
    slope, density = np.polyfit(critical - at, values.mean(axis=0), 1)
    # Both phases count alike: a thin vapour is known far better than the laws hold.
    errors = np.sqrt(np.mean(widths**2, axis=0)) / _NORMAL
    fit = least_squares(
        lambda laws: ((_densities(laws, at) - values) / errors).ravel(),
        [critical, density, slope, (-rate) ** BETA],
        x_scale="jac",
    )
    if not fit.success or fit.x[0] <= at.max():
        return None
    response = np.linalg.pinv(fit.jac)[:2]
    own = np.linalg.norm(response * (widths / _NORMAL / errors).ravel(), axis=1)
    freedom = values.size - 4
    misfit = np.linalg.norm(response, axis=1) * math.sqrt(2 * fit.cost / freedom)
    half_widths = np.maximum(_NORMAL * own, stdtrit(freedom, 0.975) * misfit)
    found = np.transpose([fit.x[:2], half_widths, np.maximum(own, misfit)]).tolist()
    return Binodal(
        Estimate(*found[0]),
        Estimate(*found[1]),
        float(fit.x[2]),
        float(fit.x[3]),
        tuple(at.tolist()),
    )
