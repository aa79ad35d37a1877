"""Exact isotherms, and the summaries that noisy runs of them would leave."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from isopilot.store.summary import Summary

SITES = 200
LOW, HIGH = 1e2, 1e6  # Pa
_FILLED = (1 + np.tanh(np.linspace(-8, 8, 100_001))) / 2


@dataclass(frozen=True)
class Sites:
    """Independent sites of several kinds: for each, its number and the pressure that half fills it.

    With two ``affinities``, those are an equimolar mixture's gases, and every other kind of site
    prefers the other gas.
    """

    kinds: tuple[tuple[float, float], ...]
    affinities: tuple[float, ...] = (1.0,)

    def __call__(self, pressure):
        """The molecules of each gas, and the variance of their sum."""
        means, variance = np.zeros(len(self.affinities)), 0.0
        for index, (sites, half) in enumerate(self.kinds):
            weights = np.array(self.affinities[:: (-1) ** index]) * pressure / half
            means += sites * weights / (1 + weights.sum())
            variance += sites * weights.sum() / (1 + weights.sum()) ** 2
        return means, variance


@dataclass(frozen=True)
class Cooperative:
    """A mean-field lattice gas, half full at ``half``. It jumps if its attraction is over 4."""

    attraction: float
    half: float

    def __call__(self, pressure):
        """The branch that is reached from an empty pore."""
        ln_p = _ln_pressures(self.attraction)
        at = _FILLED[np.searchsorted(ln_p, math.log(pressure / self.half))]
        spread = at * (1 - at)
        return np.array([SITES * at]), SITES * spread / max(1 - self.attraction * spread, 1e-3)


@cache
def _ln_pressures(attraction):
    ln_p = np.log(_FILLED / (1 - _FILLED)) - attraction * (_FILLED - 0.5)
    return np.maximum.accumulate(ln_p)


def smooth(shift):
    """Isotherms with no metastable state; ``shift`` moves them along the pressure axis."""
    return {
        "Langmuir": Sites(((SITES, 1e4 * shift),)),
        "two sites": Sites(((SITES / 4, 5e2 * shift), (SITES, 2e5 * shift))),
        "mixture": Sites(((SITES / 4, 3e3 * shift), (SITES, 1e5 * shift)), (5.0, 0.2)),
        "gentle S": Cooperative(2, 1e4 * shift),
    }


def stepped(shift):
    return {"steep S": Cooperative(3.8, 1e4 * shift), "jump": Cooperative(7, 3e3 * shift)}


def half_widths(means, variance, precision):
    """The target, but no wider than the 25 independent samples that every run has."""
    return np.minimum(precision * means, 0.4 * np.sqrt(variance))


def summary(isotherm, pressure, precision, random):
    """A converged point, whose variance is known from 100 independent samples."""
    means, variance = isotherm(pressure)
    widths = half_widths(means, variance, precision)
    seen = means + widths / 1.96 * random.standard_normal(len(means))
    moments = {
        "means": dict(enumerate(zip(seen, widths, strict=True))),
        "molecules": (seen.sum(), widths.sum()),
        "variance": variance * random.chisquare(100) / 100,
    }
    box = {"adsorbates": [{"fugacity": pressure, "fraction": 1.0}]}
    return Summary("converged", adsorption=box, moments=moments)
