"""The causes for a second chain from a full pore: those of one point, and those of an isotherm.

Along an isotherm, d⟨N⟩/d ln f = var N, where N counts the molecules of all gases. A chain that is
caught in one state sees only that state's fluctuations, and so breaks this with its neighbour.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from isopilot.chemistry import CriticalPoint, saturation_pressure
from isopilot.engine.layout import Layout
from isopilot.stats import Verdict
from isopilot.store.summary import Summary

_NEAR_SATURATION = 0.5  # of the bulk's saturation pressure
_NOISE = 1.5  # joint half-widths: three standard errors
_LEEWAY = 1.5  # a factor, for the error of a variance and of the bounds below
_STEP_PACE = 2.0  # of d ln var N / d ln f; what only a faster climb explains is a step
_FEWEST = 2.0  # molecules that make a step
_CLUSTERING = 2.0  # var N / N, which is at most 1 where molecules do not attract each other

STEP = "the isotherm has a step just above this pressure"
FALL = "the loading is lower than at the pressure below"
SLOPE = "the isotherm's slope disagrees with the fluctuations"
UPTURN = "the isotherm ends as it turns upwards"
BESIDE_SPLIT = "the chains of the next point stay apart"


def cause_at_point(layout: Layout, verdict: Verdict) -> str:
    """Why a point needs a second chain, judged by itself; empty if it does not."""
    if box := layout.adsorption:
        for gas in box.adsorbates:
            critical = gas.critical and CriticalPoint(*gas.critical)
            limit = critical and saturation_pressure(critical, box.temperature)
            if limit and gas.fugacity and gas.fugacity > _NEAR_SATURATION * limit:
                return f"{gas.name} is near saturation"
    return "the chain relaxed slowly" if verdict.slow else ""


class Filling(NamedTuple):
    """The molecules in the box at one pressure."""

    pressure: float
    ln_f: float
    mean: float
    half_width: float
    variance: float
    split: bool

    @property
    def clustering(self) -> float:
        """The ratio var N / N, with N at the top of its interval."""
        return self.variance / (self.mean + self.half_width or 1)


def causes_along(summaries: Mapping[float, Summary]) -> dict[float, str]:
    """The pressures of one isotherm that need a second chain, each with its cause.

    One second chain changes no other cause, except that chains which stay apart call for second
    chains at their neighbours. So the order in which they finish does not matter.
    """
    fillings = list(_fillings(summaries))
    causes = [cause for low, high in pairwise(fillings) for cause in _between(low, high)]
    if fillings and turns_upwards(fillings[-1]):
        causes.append((fillings[-1].pressure, UPTURN))
    for low, high in pairwise(fillings):
        if high.split:
            causes.append((low.pressure, BESIDE_SPLIT))
        if low.split and not _is_step(low, high):
            causes.append((high.pressure, BESIDE_SPLIT))
    return dict(reversed(causes))  # the first cause stands


def turns_upwards(last: Filling) -> bool:
    """Whether a step may lie just beyond the last point of an isotherm."""
    return last.clustering > _CLUSTERING


def _fillings(summaries: Mapping[float, Summary]) -> Iterator[Filling]:
    for pressure, each in sorted(summaries.items()):
        if each.moments and each.adsorption and (variance := each.moments["variance"]) is not None:
            gases = each.adsorption["adsorbates"]
            fugacity = sum(gas["fugacity"] or gas["fraction"] * pressure for gas in gases)
            mean, half_width = each.moments["molecules"]
            split = bool(each.branches)
            yield Filling(pressure, math.log(fugacity), mean, half_width, variance, split)


def _between(low: Filling, high: Filling) -> list[tuple[float, str]]:
    rise, noise = high.mean - low.mean, _NOISE * math.hypot(low.half_width, high.half_width)
    if high.ln_f <= low.ln_f:  # an equation of state can do that across the bulk's own step
        return []
    if rise < -noise:
        return [(high.pressure, FALL)]
    if _is_step(low, high):
        return [(low.pressure, STEP)]
    if _LEEWAY * (rise + noise) < _least_rise(low, high):
        return [(low.pressure, SLOPE), (high.pressure, SLOPE)]
    return []


def _is_step(low: Filling, high: Filling) -> bool:
    """Whether more molecules came than Henry's law, or the fluctuations, can account for."""
    henry = (low.mean + low.half_width) * math.exp(high.ln_f - low.ln_f)
    rise = high.mean - low.mean - _NOISE * math.hypot(low.half_width, high.half_width)
    beyond_henry = high.mean - high.half_width > 2 * henry and rise > _FEWEST
    return beyond_henry or rise > _LEEWAY * _most_rise(low, high)


def _pace(low: Filling, high: Filling) -> float:
    """The most that ln var N changes with ln f: 1 on independent sites, however they differ,
    and 2 var N / N − 1 in a gas that has begun to cluster."""
    return max(1.0, 2 * low.clustering - 1, 2 * high.clustering - 1)


def _most_rise(low: Filling, high: Filling) -> float:
    """The integral of a variance that climbs from both ends as fast as it can."""
    a, b = (each.variance + each.half_width for each in (low, high))
    pace, span = min(_pace(low, high), _STEP_PACE), high.ln_f - low.ln_f
    peak = max(math.sqrt(a * b) * math.exp(min(pace * span / 2, 50)), a, b)
    return max((2 * peak - a - b) / pace, max(a, b) * span)


def _least_rise(low: Filling, high: Filling) -> float:
    """The integral of a variance that falls from both ends as fast as it can."""
    a, b = low.variance, high.variance
    pace, span = _pace(low, high), high.ln_f - low.ln_f
    trough = min(math.sqrt(a * b) * math.exp(-pace * span / 2), a, b)
    return min((a + b - 2 * trough) / pace, min(a, b) * span)
