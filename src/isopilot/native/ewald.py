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
from isopilot.native.compiled import Struct, helper, inlined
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
        waves: [axis, wave]: the periods along each edge of the box. They come in layers, with 0,
            1, 2... periods along the third edge. Along the other two, each layer's waves are the
            first of the layer before.
        layers: Where each layer begins, and then the end of the last. Each fills whole vectors.
        weights: [wave]: the energy is the sum of these times the squared structure factors.
        screening: erf(αr)/r, as a polynomial in 2 (r / cutoff)² − 1.
        sine: sin(πx)/x, as a polynomial in x².
        cosine: cos(πx), likewise.
    """

    alpha: float
    waves: NDArray[np.int32]
    layers: NDArray[np.int64]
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
        inverse = np.linalg.inv(cell)
        reach = alpha * math.sqrt(abs(math.log(scale * (2 * tolerance * alpha) ** 2))) / math.pi
        most = np.rint(0.25 + reach / np.linalg.norm(inverse, axis=0)).astype(int)
        layers = _layers(most) if charged else []
        waves = np.vstack([np.empty((0, 3), int), *layers])
        squares = np.sum((2 * np.pi * waves @ inverse.T) ** 2, axis=1)
        weights = np.exp(-squares / (2 * alpha) ** 2) / np.where(squares, squares, np.inf)
        weights *= np.sum(waves**2, axis=1) <= most.max() ** 2
        weights *= np.where(waves[:, 2], 2, 1)  # only the first layer holds its waves' opposites
        return cls(
            alpha,
            np.ascontiguousarray(waves.T, np.int32),
            np.cumsum([0, *map(len, layers)]),
            2 * np.pi * COULOMB * weights / np.linalg.det(cell),
            _fitted(lambda x: _screened(alpha, cutoff * math.sqrt((x + 1) / 2)), 14, -1),
            _fitted(lambda x: math.sin(math.pi * math.sqrt(x)) / math.sqrt(x), 8, 0),
            _fitted(lambda x: math.cos(math.pi * math.sqrt(x)), 8, 0),
        )

    def blank_layer(self) -> NDArray[np.float32]:
        """The room that ``add_charge`` works in."""
        return np.zeros((2, np.diff(self.layers).max(initial=0)), float32)

    def self_energy(self, charges: Sequence[float], positions: Sequence[Sequence[float]]) -> float:
        """What takes a rigid molecule's action on itself out of the sum over waves, in K."""
        atoms = list(zip(charges, positions, strict=True))
        terms = (p * q * _screened(self.alpha, math.dist(a, b)) for p, a in atoms for q, b in atoms)
        return -COULOMB * math.fsum(terms) / 2


@inlined
def polynomial(terms: tuple[float, ...], x: Any) -> Any:
    """A polynomial of an even number of terms, as two sums that the processor makes at once."""
    square, odd, even = x * x, terms[0], terms[1]
    for pair in range(1, len(terms) // 2):
        odd = odd * square + terms[2 * pair]
        even = even * square + terms[2 * pair + 1]
    return odd * x + even


@helper
def add_charge(ewald: Ewald, place: Any, charge: Any, layer: Any, factors: Any) -> None:
    """Add a charge at a place to the structure ``factors``: [real or imaginary, wave].

    The first layer's phases are put in ``layer``. Each other layer adds one phase to them all.
    """
    (a, b, c), waves, layers = place, ewald.waves, ewald.layers
    for wave in range(uint64(layer.shape[1])):
        layer[0, wave], layer[1, wave] = _phasor(ewald, waves[0, wave] * a + waves[1, wave] * b)
    for periods in range(len(layers) - 1):
        first, (real, imaginary) = uint64(layers[periods]), _phasor(ewald, periods * c)
        real, imaginary = charge * real, charge * imaginary
        for wave in range(uint64(layers[periods + 1]) - first):
            x, y = layer[0, wave], layer[1, wave]
            factors[0, first + wave] += real * x - imaginary * y
            factors[1, first + wave] += real * y + imaginary * x


@inlined
def _phasor(ewald: Ewald, phase: Any) -> tuple[Any, Any]:
    """The cosine and the sine of a phase in units of 1 / ``TURN`` of a period."""
    x = float32(int32(phase)) * float32(2 / TURN)
    return polynomial(ewald.cosine, x * x), x * polynomial(ewald.sine, x * x)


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


def _layers(most: NDArray[np.int64]) -> list[NDArray[np.int64]]:
    """The waves with up to so many periods along each edge, and all within a sphere of the most."""
    if 2 * math.prod(most.tolist()) > _MOST_WAVES:
        raise InputError(
            f"the Ewald sum of this box would need over {_MOST_WAVES:,} waves; "
            "make the box smaller, or the cutoff longer"
        )
    plane = np.indices(tuple(2 * most[:2] + 1)).reshape(2, -1).T - most[:2]
    squares = np.sum(plane**2, axis=1)
    beyond = np.full((_LANES, 2), most.max() + 1)  # padding, which gets no weight
    plane, layers = np.vstack([plane[np.argsort(squares, kind="stable")], beyond]), []
    for periods in range(most[2] + 1):
        count = padded(int(np.sum(squares + periods**2 <= most.max() ** 2)))
        layers.append(np.column_stack([plane[:count], np.full(count, periods)]))
    return layers


def _fitted(function: Callable[[float], float], terms: int, low: float) -> tuple[float, ...]:
    """The polynomial that meets a function at the Chebyshev points from ``low`` to 1."""
    points = low + (1 - low) * (1 + np.cos(np.pi * (np.arange(terms) + 0.5) / terms)) / 2
    return tuple(np.linalg.solve(np.vander(points), [function(x) for x in points]))
