"""The Ewald sum: RASPA3's choice of parameters, and the sum over waves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import float32, int32, uint64
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.native.compiled import Struct, helper
from isopilot.units.constants import COULOMB

TURN = 2.0**32  # a whole edge of the box, or a whole period, in the units of a 32-bit integer
_LANES = 16  # single-precision numbers in the widest vector
_MOST_WAVES = 2_000_000


@helper
def padded(count: int) -> int:
    """A count rounded up to whole vectors."""
    return (count + _LANES - 1) & -_LANES


@dataclass(frozen=True, eq=False)
class Ewald(Struct):
    """The parameters of an Ewald sum. Its polynomials list their highest power first.

    Attributes:
        alpha: The screening, in 1/Å.
        waves: [axis, wave]: the periods along each edge of the box; one of each opposite pair.
        weights: [wave]: the energy is the sum of these times the squared structure factors.
        screening: erf(αr)/r, as a polynomial in 2 (r / cutoff)² − 1.
        sine: sin(πx)/x, as a polynomial in x².
        cosine: cos(πx), likewise.
    """

    alpha: float
    waves: NDArray[np.int32]
    weights: Floats
    screening: tuple[float, ...]
    sine: tuple[float, ...]
    cosine: tuple[float, ...]

    @classmethod
    def of(cls, cell: Floats, cutoff: float, precision: float, charged: bool) -> Ewald:
        """The sum that RASPA3 makes in a box whose edges are the rows of ``cell``."""
        scale = min(precision, 0.5) * cutoff
        tolerance = math.sqrt(abs(math.log(scale)))
        alpha = math.sqrt(abs(math.log(scale * tolerance))) / cutoff
        waves = np.empty((0, 3), np.int64)
        inverse = np.linalg.inv(cell)
        if charged:
            reach = alpha * math.sqrt(abs(math.log(scale * (2 * tolerance * alpha) ** 2))) / math.pi
            waves = _waves(np.rint(0.25 + reach / np.linalg.norm(inverse, axis=0)).astype(int))
        squares = np.sum((2 * np.pi * waves @ inverse.T) ** 2, axis=1)
        weights = 4 * np.pi * COULOMB * np.exp(-squares / (2 * alpha) ** 2) / squares
        blanks = (0, padded(len(waves)) - len(waves))
        return cls(
            alpha,
            np.ascontiguousarray(np.pad(waves.T, ((0, 0), blanks)), np.int32),
            np.pad(weights / np.linalg.det(cell), blanks),
            _fitted(lambda x: _screened(alpha, cutoff * math.sqrt((x + 1) / 2)), 14, -1),
            _fitted(lambda x: math.sin(math.pi * math.sqrt(x)) / math.sqrt(x), 8, 0),
            _fitted(lambda x: math.cos(math.pi * math.sqrt(x)), 8, 0),
        )

    def self_energy(self, charges: Sequence[float], positions: Sequence[Sequence[float]]) -> float:
        """What takes a rigid molecule's action on itself out of the sum over waves, in K."""
        atoms = list(zip(charges, positions, strict=True))
        terms = (p * q * _screened(self.alpha, math.dist(a, b)) for p, a in atoms for q, b in atoms)
        return -COULOMB * math.fsum(terms) / 2


@helper
def polynomial(terms: tuple[float, ...], x: Any) -> Any:
    """A polynomial of an even number of terms, as two sums that the processor makes at once."""
    square, odd, even = x * x, terms[0], terms[1]
    for pair in range(1, len(terms) // 2):
        odd = odd * square + terms[2 * pair]
        even = even * square + terms[2 * pair + 1]
    return odd * x + even


@helper
def add_charge(ewald: Ewald, places: Any, atom: int, charge: Any, factors: Any) -> None:
    """Add a charge at an atom's place to the structure ``factors``: [real or imaginary, wave]."""
    a, b, c = places[0, atom], places[1, atom], places[2, atom]
    waves, sine, cosine = ewald.waves, ewald.sine, ewald.cosine
    for wave in range(uint64(len(ewald.weights))):
        phase = int32(waves[0, wave] * a + waves[1, wave] * b + waves[2, wave] * c)
        x = float32(phase) * float32(2 / TURN)
        factors[0, wave] += charge * polynomial(cosine, x * x)
        factors[1, wave] += charge * x * polynomial(sine, x * x)


@helper
def wave_energy(ewald: Ewald, factors: Floats, change: Any) -> float:
    """The energy gained when the structure ``factors`` grow by ``change``."""
    total = 0.0
    for wave in range(uint64(len(ewald.weights))):
        real, imaginary = change[0, wave], change[1, wave]
        gain = real * (2 * factors[0, wave] + real) + imaginary * (2 * factors[1, wave] + imaginary)
        total += ewald.weights[wave] * gain
    return total


def _screened(alpha: float, distance: float) -> float:
    return math.erf(alpha * distance) / distance if distance else 2 * alpha / math.sqrt(math.pi)


def _waves(most: NDArray[np.int64]) -> NDArray[np.int64]:
    if 2 * math.prod(most.tolist()) > _MOST_WAVES:
        raise InputError(
            f"the Ewald sum of this box would need over {_MOST_WAVES:,} waves; "
            "make the box smaller, or the cutoff longer"
        )
    waves = np.indices(tuple(2 * most + 1)).reshape(3, -1).T - most
    half = waves[len(waves) // 2 + 1 :]
    return np.asarray(half[np.sum(half**2, axis=1) <= most.max() ** 2])


def _fitted(function: Callable[[float], float], terms: int, low: float) -> tuple[float, ...]:
    """The polynomial that meets a function at the Chebyshev points from ``low`` to 1."""
    points = low + (1 - low) * (1 + np.cos(np.pi * (np.arange(terms) + 0.5) / terms)) / 2
    return tuple(np.linalg.solve(np.vander(points), [function(x) for x in points]))
