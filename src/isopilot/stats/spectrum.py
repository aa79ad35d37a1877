"""The error of a mean, from the slowest fluctuations of the series.

The variance of a mean is the spectrum at zero frequency, over n. Each of the slowest cosine
coefficients of a series is nearly an independent normal draw from the spectrum close by. A fixed
list of shapes carries them to zero frequency, each shape weighted by Bayes' rule, so that doubt
about the correlation time widens the interval. docs/concepts/statistics.md has the derivation.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product
from math import inf, sqrt

import numpy as np

from isopilot.arrays import Floats

FEWEST_SAMPLES = 16
_COSINES = 48
_BINS = 256  # the slowest cosines of these bins are those of the samples
_SKEW_BLOCKS = 32
# Cornish and Fisher's first term at 95%, (2z² + 1) / 6z.
_SKEW_WIDENING = 0.74
Z_95 = 1.96  # standard errors in the half-width of a normal 95% interval

_ORDER = np.arange(1.0, _COSINES + 1)
# A spectrum at each cosine over its value at zero; its memory, τ/n; and its prior weight.
_Shape = tuple[Floats, float, float]


@dataclass(frozen=True)
class MeanError:
    """How far the mean of a series may lie from the truth."""

    likely: float  # the best guess at the standard error
    expected: float  # its root mean square, which a doubtful spectrum raises
    skewness: float  # of the mean
    drift_chance: float  # that the memory of the series is over a tenth of its length
    slow_chance: float  # that it is over an eightieth
    trending: bool  # the first cosine, a steady rise or fall, outweighs all the others

    @property
    def half_width(self) -> float:
        """Half the width of the 95% interval, widened for skewness."""
        return Z_95 * self.expected * self.widening(self.skewness)

    @staticmethod
    def widening(skewness: float) -> float:
        """The factor by which a mean of this skewness needs a wider interval."""
        return 1 + _SKEW_WIDENING * abs(skewness)


def mean_error(deviations: Floats) -> MeanError:
    """The error of a mean, from ``FEWEST_SAMPLES`` or more deviations from it, of size near 1."""
    n = len(deviations)
    bins = min(n, _BINS)
    sums = np.add.reduceat(deviations, np.arange(bins) * n // bins)
    # A series that alternates exactly has no slow power; one sample's weight is the floor.
    power = np.maximum((_cosines(bins) @ sums / n) ** 2, (1e-3 / n) ** 2)
    q = len(power)
    inverse, memory, log_prior = _shapes(q)
    variance = inverse @ power / q  # of the mean, as each shape has it
    log_variance = np.log(variance)
    log_weight = log_prior - q / 2 * log_variance  # the scale is integrated out
    weight = np.exp(np.maximum(log_weight - log_weight.max(), -100))
    weight /= weight.sum()
    return MeanError(
        likely=float(np.exp(weight @ log_variance / 2)),
        expected=sqrt(weight @ variance * q / (q - 2)),
        skewness=skewness(sums),
        drift_chance=float(weight @ (memory > 1 / 10)),
        slow_chance=float(weight @ (memory > 1 / 80)),
        trending=bool(power[0] > power[1:].sum()),
    )


def skewness(sums: Floats) -> float:
    """The skewness of a mean, from the sums of its deviations over consecutive stretches."""
    count = min(len(sums), _SKEW_BLOCKS)
    blocks = np.add.reduceat(sums, np.arange(count) * len(sums) // count)
    squares = float(blocks @ blocks)
    return float((blocks * blocks) @ blocks) / squares**1.5 if squares > 1e-100 else 0.0


@lru_cache(maxsize=4)
def _cosines(bins: int) -> Floats:
    phases = np.outer(_ORDER[: bins - 1], (np.arange(bins) + 0.5) / bins)
    return np.asarray(sqrt(2) * np.cos(np.pi * phases))


@cache
def _shapes(cosines: int) -> tuple[Floats, Floats, Floats]:
    """For each shape: 1 / spectrum, memory, and log(prior × the normal density's constant)."""
    kinds = (_flat(), 0.3), (_one_scale(), 0.45), (_two_scales(), 0.2), (_ringing(), 0.05)
    spectra, memories, priors = [], [], []
    for shapes, share in kinds:
        spectrum, memory, weight = map(np.array, zip(*shapes, strict=True))
        spectra.append(spectrum[:, :cosines])
        memories.append(memory)
        priors.append(share * weight / weight.sum())
    stacked = np.concatenate(spectra)
    log_prior = np.log(np.concatenate(priors)) - np.log(stacked).sum(axis=1) / 2
    return 1 / stacked, np.concatenate(memories), log_prior


def _decay(spans: float) -> Floats:
    """The spectrum of exp(−t/τ), in a series that is ``spans`` times τ long."""
    return 1 / (1 + (np.pi * _ORDER / spans) ** 2)


def _flat() -> Iterator[_Shape]:
    yield _decay(inf), 0.0, 1.0


def _one_scale() -> Iterator[_Shape]:
    for spans in np.geomspace(1, 512, 19):
        yield _decay(spans), 1 / spans, spans**0.3


def _two_scales() -> Iterator[_Shape]:
    """A fast decay, half the time too fast to see, and a slow one of ``ratio`` times its power."""
    fast_spans = (inf, 3), (256, 1), (128, 1)
    for (fast, weight), slow, ratio in product(
        fast_spans, np.geomspace(2, 32, 5), np.geomspace(1, 1024, 11)
    ):
        spectrum = (_decay(fast) + ratio * _decay(slow)) / (1 + ratio)
        yield spectrum, (1 / fast + ratio / slow) / (1 + ratio), weight * ratio**-0.15


def _ringing() -> Iterator[_Shape]:
    """A damped oscillation that peaks at the cosine ``peak``, over white noise."""
    for peak, quality, noise in product(np.geomspace(12, 96, 13), (2, 6), (0, 1, 4)):
        pitch = _ORDER / peak
        resonance = 1 / ((1 - pitch**2) ** 2 + (pitch / quality) ** 2)
        yield (noise + resonance) / (1 + noise), 1 / (8 * peak), 1.0
