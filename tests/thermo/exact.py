"""Correlated samples of systems whose means are known exactly."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import poisson

from isopilot.thermo import Trajectory


def noise(rng, size, tau):
    """AR(1), of unit variance, with correlation time tau."""
    keep = np.exp(-1 / tau) if tau else 0.0
    start = [keep * rng.normal()]
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=size), zi=start)[0]


def drawn(rng, probabilities, size, tau=0):
    """Indices with these probabilities."""
    return np.searchsorted(np.cumsum(probabilities)[:-1], ndtr(noise(rng, size, tau))).astype(float)


def ideal_gas(rng, mean, size, tau=0):
    return drawn(rng, poisson.pmf(np.arange(2 * mean + 50), mean), size, tau)


def boxes(rng, size, tau=5, liquid=0.6, vapour=0.1, width=0.02):
    """Densities in g/mL, by cycle and box."""
    return np.transpose([each + width * noise(rng, size, tau) for each in (liquid, vapour)])


def gibbs_run(density, temperature=300.0):
    """Boxes of 10⁵ Å³, with a molar mass of 60.22 g/mol and a pressure of 1000 kPa per g/mL."""
    volume = np.full_like(density, 1e5)
    return Trajectory(density, density * 1000, volume, 1000 * density, temperature)
