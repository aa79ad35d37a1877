"""Mixtures from pure isotherms, by ideal adsorbed solution theory (IAST).

Each gas behaves as it would alone at some fugacity f°, and all the f° have one spreading pressure,
∫ n d ln f. The adsorbed mole fractions are then f / f°, and they add up to one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq

from isopilot.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_FLATTEST = 1e-3  # d ln n / d ln f of a pore that is full
_FARTHEST = 200.0  # in ln f beyond the data; no root is sought farther out
_NUDGE = 0.01  # of a half-width, for a derivative


@dataclass(frozen=True, eq=False)
class PureIsotherm:
    """The loading of one gas at rising fugacities, with the half-widths of 95% intervals.

    ``slopes`` are d ln n / d ln f, which in a grand-canonical run is var N / ⟨N⟩. ``henry`` is the
    limit of n / f at zero pressure, if it is known.
    """

    fugacities: Floats
    loadings: Floats
    loading_widths: Floats
    slopes: Floats
    slope_widths: Floats
    henry: float | None = None
    henry_width: float = 0.0

    @property
    def lowest_filling(self) -> float:
        """The share of its sites that a Langmuir isotherm would have filled at the lowest point."""
        if self.henry:
            return float(1 - self.loadings[0] / (self.henry * self.fugacities[0]))
        return float(1 - self.slopes[0] - self.slope_widths[0])

    def nudged(self) -> Iterator[PureIsotherm]:
        """Copies in which one value at a time is moved by a small part of its half-width."""
        for step in np.eye(len(self.loadings)) * _NUDGE:
            yield replace(self, loadings=self.loadings + step * self.loading_widths)
            yield replace(self, slopes=self.slopes + step * self.slope_widths)
        if self.henry:
            yield replace(self, henry=self.henry + _NUDGE * self.henry_width)

    def without_slopes(self) -> PureIsotherm:
        """A cruder copy, whose slopes come from neighbouring loadings alone."""
        if len(self.loadings) == 1:
            return replace(self, slopes=np.ones(1), henry=None)
        order = min(len(self.loadings) - 1, 2)
        ln_n, ln_f = np.log(self.loadings), np.log(self.fugacities)
        return replace(self, slopes=np.gradient(ln_n, ln_f, edge_order=order))  # type: ignore[call-overload]


@dataclass(frozen=True, eq=False)
class MixedLoadings:
    """What IAST gives for one state.

    ``errors`` has a row for each independent source of error: the change in each loading that its
    half-width makes. Its last row is the error of interpolation. ``pure_fugacities`` are the f°.
    """

    loadings: Floats
    errors: Floats
    pure_fugacities: Floats

    def half_width(self, gradient: Floats) -> float:
        """The half-width of a function of the loadings, given its derivative by each."""
        return float(np.linalg.norm(self.errors @ gradient))

    @property
    def interpolation_share(self) -> float:
        """The largest error of interpolation, as a share of its loading."""
        return float(np.max(np.abs(self.errors[-1]) / self.loadings))


def mix(isotherms: Sequence[PureIsotherm], fugacities: Sequence[float]) -> MixedLoadings:
    """Predict the loading of each gas, at its fugacity in the bulk mixture."""
    curves = [_Curve(each) for each in isotherms]
    ln_f = np.log(fugacities)
    loadings, pure = _solve(curves, ln_f)
    errors = []
    for index, isotherm in enumerate(isotherms):
        for nudged in isotherm.nudged():
            changed = [*curves[:index], _Curve(nudged), *curves[index + 1 :]]
            errors.append((_solve(changed, ln_f)[0] - loadings) / _NUDGE)
    crude = [_Curve(each.without_slopes()) for each in isotherms]
    errors.append(_solve(crude, ln_f)[0] - loadings)
    return MixedLoadings(loadings, np.array(errors), np.exp(pure))


def _solve(curves: Sequence[_Curve], ln_f: Floats) -> tuple[Floats, Floats]:
    """The loadings, and each ln f°."""

    def pure(ln_spreading: float) -> Floats:
        return np.array([curve.ln_fugacity(math.exp(ln_spreading)) for curve in curves])

    def excess_of_fractions(ln_spreading: float) -> float:
        return float(np.logaddexp.reduce(ln_f - pure(ln_spreading)))

    def highest(ln_fugacities: Floats) -> float:
        return math.log(max(map(_Curve.spreading, curves, ln_fugacities)))

    # No fraction is above 1, and the largest is at least 1 / (the number of gases).
    low, high = highest(ln_f) - 1e-6, highest(ln_f + math.log(len(curves))) + 1e-6
    ln_pure = pure(brentq(excess_of_fractions, low, high, xtol=1e-12))
    fractions = np.exp(ln_f - ln_pure)
    alone = np.array([*map(_Curve.loading, curves, ln_pure)])
    return fractions / np.sum(fractions / alone), ln_pure


class _Curve:
    """An isotherm at any fugacity: cubic in ln n and ln f, and Langmuir's beyond either end."""

    def __init__(self, isotherm: PureIsotherm) -> None:
        self._ln_f, self._n = np.log(isotherm.fugacities), isotherm.loadings
        slopes = _keep_rising(self._ln_f, np.log(self._n), isotherm.slopes)
        lowest = 1 - isotherm.lowest_filling if isotherm.henry else slopes[0]
        self._low_slope = max(lowest, _FLATTEST)
        self._high_slope = min(max(slopes[-1], _FLATTEST), 1)
        if len(self._n) > 1:
            self._ln_n = CubicHermiteSpline(self._ln_f, np.log(self._n), slopes)

    def loading(self, ln_f: float) -> float:
        """The loading at this fugacity."""
        if ln_f <= self._ln_f[0]:
            return float(self._n[0] * _langmuir(ln_f - self._ln_f[0], self._low_slope))
        if ln_f >= self._ln_f[-1]:
            return float(self._n[-1] * _langmuir(ln_f - self._ln_f[-1], self._high_slope))
        return math.exp(self._ln_n(ln_f))

    def spreading(self, ln_f: float) -> float:
        """∫ n d ln f, from zero pressure to this fugacity."""
        if ln_f <= self._ln_f[0]:
            return float(self._n[0] * _langmuir_area(ln_f - self._ln_f[0], self._low_slope))
        below = int(np.searchsorted(self._ln_f, ln_f)) - 1
        if below < len(self._n) - 1:
            return self._at_points[below] + self._area(self._ln_f[below], ln_f)
        ends = [_langmuir_area(each, self._high_slope) for each in (0, ln_f - self._ln_f[-1])]
        return float(self._at_points[-1] + self._n[-1] * (ends[1] - ends[0]))

    def ln_fugacity(self, spreading: float) -> float:
        """The inverse of ``spreading``."""
        above = int(np.searchsorted(self._at_points, spreading))
        edges = [self._ln_f[0] - _FARTHEST, *self._ln_f, self._ln_f[-1] + _FARTHEST]
        low, high = edges[above] - 1e-9, edges[above + 1] + 1e-9
        if self.spreading(high) < spreading:  # this gas is crowded out altogether
            return float(high)
        return float(brentq(lambda ln_f: self.spreading(ln_f) - spreading, low, high, xtol=1e-12))

    @cached_property
    def _at_points(self) -> list[float]:
        areas = map(self._area, self._ln_f[:-1], self._ln_f[1:])
        return [*np.cumsum([self.spreading(self._ln_f[0]), *areas])]

    def _area(self, start: float, end: float) -> float:
        half = (end - start) / 2
        return float(half * _WEIGHTS @ np.exp(self._ln_n(start + half * (1 + _NODES))))


def _keep_rising(x: Floats, y: Floats, slopes: Floats) -> Floats:
    """Limit slopes to three times the chords beside them, so that the cubic overshoots no step."""
    chords = np.maximum(np.diff(y) / np.diff(x), 0)
    limits = 3 * np.minimum(np.append(chords, np.inf), np.append(np.inf, chords))
    return np.clip(slopes, 0, limits)


def _langmuir(ln_ratio: float, slope: float) -> float:
    """n / n₁ at f / f₁, on the Langmuir isotherm whose d ln n / d ln f is ``slope`` at f₁."""
    ratio = math.exp(ln_ratio)
    return ratio / (slope + (1 - slope) * ratio)


def _langmuir_area(ln_ratio: float, slope: float) -> float:
    """The integral of ``_langmuir`` over ln f, from zero pressure."""
    linear = math.exp(ln_ratio) / slope
    return math.log1p((1 - slope) * linear) / (1 - slope) if slope != 1 else linear
