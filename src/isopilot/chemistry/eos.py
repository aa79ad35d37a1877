"""The bulk phase by Peng and Robinson, Ind. Eng. Chem. Fundam. 15, 59 (1976), with k_ij = 0."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import lru_cache
from operator import mul

from isopilot.chemistry.fluids import fluid_of, is_water
from isopilot.chemistry.system import CriticalPoint
from isopilot.units.constants import GAS_CONSTANT
from isopilot.units.quantities import normalised

_OMEGA_A = 0.4572355289213822
_OMEGA_B = 0.07779607390388846
_CRITICAL_VOLUME = 0.30740130869870386 / _OMEGA_B  # in units of the covolume b
_ROOT_2 = math.sqrt(2)
_ROUNDING = 1e-8
_NEGLIGIBLE = 0.02  # in ln φ: the equation is no better than this anywhere near saturation

#: Each gas's critical point and mole fraction. A gas without one has no size and no attraction.
Composition = tuple[tuple[CriticalPoint | None, float], ...]
_Phase = tuple[float, float, tuple[float, ...]]


@dataclass(frozen=True)
class Bulk:
    """One homogeneous phase."""

    fugacity_coefficients: tuple[float, ...]
    density: float  # mol/m³


@lru_cache(maxsize=4096)
def bulk(composition: Composition, temperature: float, pressure: float) -> Bulk:
    """The phase of this composition, at a temperature in K and a pressure in Pa.

    The equation would condense water at 85% humidity. So up to the measured dew point the phase is
    the vapour, and beyond it the liquid's fugacity goes on from the vapour's.
    """
    phases = _phases(composition, temperature, pressure)
    dew = dew_pressure(composition, temperature)
    if dew is not None and not exceeds(pressure, dew):
        z, _, logs = max(phases)
    else:
        z, _, logs = _stable(composition, phases)
        offset = _liquid_offset(composition, temperature)
        logs = tuple(log + offset for log in logs)
    return Bulk(tuple(map(math.exp, logs)), pressure / (z * GAS_CONSTANT * temperature))


def corrected_pressures(
    composition: Composition, temperature: float, highest: float
) -> tuple[float, float] | None:
    """The range in Pa over which ``bulk`` is not the equation's stable phase.

    It is None if that range is empty, or begins above ``highest``.
    """

    def condenses(pressure: float) -> bool:
        phases = _phases(composition, temperature, pressure)
        return _stable(composition, phases) != max(phases)

    dew = dew_pressure(composition, temperature)
    if dew is None or not condenses(min(dew, highest)):
        return None
    low, high = 0.0, dew
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if condenses(middle) else (middle, high)
    liquid_too = _liquid_offset(composition, temperature)
    return normalised(low), sys.float_info.max if liquid_too else normalised(dew * (1 + _ROUNDING))


def exceeds(pressure: float, dew: float) -> bool:
    """Whether a pressure is above a dew point by more than rounding, as 100% humidity is not."""
    return pressure > dew * (1 + _ROUNDING)


@lru_cache(maxsize=4096)
def saturation_pressure(critical: CriticalPoint, temperature: float) -> float | None:
    """Compute the vapour pressure of a pure gas, by the Peng–Robinson equation of state.

    Args:
        critical: The gas's critical point.
        temperature: In K.

    Returns:
        The pressure in Pa, or None at and above the critical temperature.
    """
    if temperature >= critical.temperature:
        return None
    low, high = math.log(critical.pressure) - 120, math.log(critical.pressure)
    for _ in range(55):
        middle = (low + high) / 2
        phases = _phases(((critical, 1.0),), temperature, math.exp(middle))
        _, volume, _ = min(phases, key=lambda phase: phase[2])
        low, high = (middle, high) if volume > _CRITICAL_VOLUME else (low, middle)
    return math.exp(high)


def dew_pressure(composition: Composition, temperature: float) -> float | None:
    """The pressure in Pa at which liquid first forms; None if none can.

    Each gas's saturation pressure is the measured one where that is known. Water condenses on its
    own, and the other gases together, by Raoult's law.
    """
    inverse = {True: 0.0, False: 0.0}
    for critical, fraction in composition:
        fluid = fluid_of(critical)
        saturated = fluid and fluid.saturation_pressure(temperature)
        if critical and (saturated := saturated or saturation_pressure(critical, temperature)):
            inverse[is_water(critical)] += fraction / saturated
    most = max(inverse.values())
    return 1 / most if most else None


def _stable(composition: Composition, phases: list[_Phase]) -> _Phase:
    """The phase of lowest Gibbs energy."""
    fractions = [fraction for _, fraction in composition]
    return min(phases, key=lambda phase: sum(map(mul, fractions, phase[2])))


def _liquid_offset(composition: Composition, temperature: float) -> float:
    """What ln φ of a pure liquid lacks to meet the vapour's at the measured saturation pressure."""
    dew = dew_pressure(composition, temperature)
    if dew is None or len(composition) > 1:
        return 0.0
    phases = _phases(composition, temperature, dew)
    offset = max(phases)[2][0] - min(phases)[2][0]
    return offset if offset > _NEGLIGIBLE else 0.0


def _phases(composition: Composition, temperature: float, pressure: float) -> list[_Phase]:
    """Z, v/b and each ln φ, for the liquid and the vapour root where they exist."""
    terms = [_reduced(critical, temperature, pressure) for critical, _ in composition]
    root_a = sum(y * each for (_, y), (each, _) in zip(composition, terms, strict=True))
    b = sum(y * each for (_, y), (_, each) in zip(composition, terms, strict=True))
    if b == 0:
        return [(1.0, math.inf, (0.0,) * len(terms))]
    phases = []
    for z in _roots(root_a**2, b):
        attraction = math.log1p(2 * _ROOT_2 * b / (z + (1 - _ROOT_2) * b)) / (2 * _ROOT_2 * b)
        logs = tuple(
            b_i / b * (z - 1) - math.log(z - b) - root_a * (2 * a_i - root_a * b_i / b) * attraction
            for a_i, b_i in terms
        )
        phases.append((z, z / b, logs))
    return phases


def _reduced(critical: CriticalPoint | None, t: float, p: float) -> tuple[float, float]:
    """√A and B of one gas."""
    if critical is None:
        return 0.0, 0.0
    t, p, omega = t / critical.temperature, p / critical.pressure, critical.acentric_factor
    kappa = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
    return math.sqrt(_OMEGA_A * p) / t * abs(1 + kappa * (1 - math.sqrt(t))), _OMEGA_B * p / t


def _roots(a: float, b: float) -> list[float]:
    """The outer roots of the cubic in Z.

    Newton's method approaches each from outside without overshooting, and unlike the closed
    formula it keeps its digits when the liquid's Z is 1e-12.
    """
    c2, c1, c0 = b - 1, a - 2 * b - 3 * b**2, b * (b**2 + b - a)
    inflection = -c2 / 3
    roots = []
    for z, side in ((b, -1), (1 + b, 1)):
        for _ in range(200):
            slope = (3 * z + 2 * c2) * z + c1
            if slope <= 0 or side * (z - inflection) < 0:
                break  # this side has no root
            step = (((z + c2) * z + c1) * z + c0) / slope
            z -= step
            if side * step <= 1e-14 * z:
                roots.append(z)
                break
    return roots or [inflection]
