"""Where an isotherm needs more pressures, if it is to be interpolated in straight lines on ln p."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from isopilot.store.summary import Moments


class _Node(NamedTuple):
    """One point of a curve."""

    x: float  # ln p
    mean: float
    half_width: float


class _Kink(NamedTuple):
    """How a curve bends at one of its points."""

    turn: float  # the change of slope at a node, less as much of it as noise could have made
    span: float  # between the middles of the two intervals


def gaps(moments: Mapping[float, Moments | None], tolerance: float) -> list[float]:
    """The middles of the intervals that may be wrong by more than ``tolerance``, worst first.

    That is a share of each curve's highest value. A jump is only ever narrowed, so an interval is
    also good enough once its middle is within ``tolerance`` of both its pressures. A point with no
    moments, such as a failed one, is stepped over.
    """
    seen = {pressure: each for pressure, each in sorted(moments.items()) if each}
    errors = [0.0] * (len(seen) - 1)
    for name in {name for each in seen.values() for name in each["means"]}:
        if all(name in each["means"] for each in seen.values()):
            curve = [_Node(math.log(p), *each["means"][name]) for p, each in seen.items()]
            errors = list(map(max, errors, _errors(curve)))
    found = [
        (error, middle)
        for error, (low, high) in zip(errors, pairwise(seen), strict=True)
        if error > tolerance
        and high > low * (1 + tolerance) ** 2
        and low < (middle := float(f"{math.sqrt(low * high):.4g}")) < high
        and middle not in moments
    ]
    return [middle for _, middle in sorted(found, reverse=True)]


def affordable(worst_first: Sequence[float], room: int) -> list[float]:
    """The pressures to add now: half of the room, as a step will need more next round."""
    return sorted(worst_first[: max(room + 1, 0) // 2])


def _errors(curve: Sequence[_Node]) -> Iterator[float]:
    """How far the curve may be from each interval's chord, as a share of its highest value."""
    top = max(abs(node.mean) for node in curve) or math.inf
    kinks = list(map(_kink, curve, curve[1:], curve[2:]))
    rises = [after.mean - before.mean for before, after in pairwise(curve)]
    for index, (before, after) in enumerate(pairwise(curve)):
        first = max(index - 1, 0)
        rise, around = abs(rises[index]), rises[first : index + 2]
        noise = math.hypot(before.half_width, after.half_width)
        error = _error(kinks[first : index + 1], after.x - before.x) if kinks else rise
        peaked = min(around) < -noise and max(around) > noise
        yield (error if peaked else min(error, rise)) / top  # else it stays between its ends


def _error(kinks: Sequence[_Kink], width: float) -> float:
    """An interval's error: that of a parabola, or more where it may hide a step.

    An S may hide one, and so may an interval that is seen from one side only.
    """
    parabola = max(abs(kink.turn) / kink.span for kink in kinks) * width**2 / 8
    if len(kinks) == 2 and kinks[0].turn * kinks[1].turn >= 0:
        return parabola
    return max(parabola, min(abs(kink.turn) for kink in kinks) * width / 2)


def _kink(a: _Node, b: _Node, c: _Node) -> _Kink:
    left, right = 1 / (b.x - a.x), 1 / (c.x - b.x)
    turn = right * (c.mean - b.mean) - left * (b.mean - a.mean)
    noise = math.hypot(left * a.half_width, (left + right) * b.half_width, right * c.half_width)
    return _Kink(math.copysign(math.sqrt(max(turn**2 - noise**2, 0)), turn), (c.x - a.x) / 2)
