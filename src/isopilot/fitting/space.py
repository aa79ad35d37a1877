"""The values that the parameters may take, and the moves among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

import numpy as np

from isopilot.arrays import Floats
from isopilot.fitting.equations import Constraint

Values = tuple[float, ...]  # of every parameter, in the order of the fit file

_TINY = 1e-9
_DRAWS = 1000


def rounded(values: Floats) -> Values:
    """The values to 11 digits, so that moves made in another order reach the same ones."""
    return tuple(float(f"{value:.11g}") + 0.0 for value in values)


@dataclass(frozen=True, eq=False)
class Space:
    """The parameters' names, starts, bounds and constraints.

    No move changes ``fixed @ values``: a row is a constraint, a charge or a frozen value.
    """

    names: tuple[str, ...]
    start: Values
    lower: Floats
    upper: Floats
    fixed: Floats
    inequalities: tuple[Constraint, ...] = ()

    def named(self, values: Values) -> dict[str, float]:
        """The values by their parameters' names."""
        return dict(zip(self.names, values, strict=True))

    def sizes(self, values: Values) -> Floats:
        """What a change is relative to. Products never pass zero, so near it they become sums."""
        start, signed = np.abs(self.start), (self.lower < 0) & (self.upper > 0)
        widths = self.upper - self.lower
        widths = np.where(np.isfinite(widths) & (widths > 0), widths, 1.0)
        least = np.where(start > 0, np.where(signed, 0.2, 1e-6) * start, widths / 4)
        return np.maximum(np.abs(values), least)

    def directions(self, values: Values) -> Floats:
        """Orthonormal columns that span the relative changes which the constraints allow."""
        rows = self.fixed * self.sizes(values)
        if not len(rows):
            return np.eye(len(self.names))
        _, spread, axes = np.linalg.svd(rows / np.linalg.norm(rows, axis=1, keepdims=True))
        free = axes[np.count_nonzero(spread > _TINY) :].T
        return np.where(np.abs(free) > 1e-14, free, 0.0)

    @cached_property
    def free(self) -> list[int]:
        """The parameters that can move."""
        reach = np.linalg.norm(self.directions(self.start), axis=1)
        return [index for index, each in enumerate(reach) if each > _TINY]

    def move(self, values: Values, changes: Sequence[float], random: Random) -> Values:
        """Multiply one parameter, and change the others as little as the constraints allow."""
        directions = self.directions(values)
        for _ in range(_DRAWS):  # at a bound, some moves lead nowhere
            index, change = random.choice(self.free), random.choice(changes)
            along = directions @ directions[index]
            if (moved := self.shifted(values, change * along / along[index])) != values:
                return moved
        return values

    def shifted(self, values: Values, relative: Floats) -> Values:
        """The values after this relative change, or as much of it as the limits allow.

        A change that would cross an inequality from its edge slides along it.
        """
        crossed = [each.row for each in self.at_edges(values) if self._rate(each, values, relative)]
        if crossed:
            along = replace(self, fixed=np.vstack([self.fixed, *crossed])).directions(values)
            relative = along @ (along.T @ relative)
        step = np.where(np.abs(relative) > 1e-13, relative, 0.0) * self.sizes(values)
        room = np.where(step > 0, self.upper, self.lower) - values
        share = min([1.0, *(room[step != 0] / step[step != 0])])
        for each in self.inequalities:
            if rate := self._rate(each, values, relative):
                share = min(share, self._slack(each, values) / rate)
        return rounded(np.clip(values + max(share, 0.0) * step, self.lower, self.upper))

    def at_bounds(self, values: Values) -> list[str]:
        """The free parameters whose values lie at a bound."""
        gaps = np.minimum(values - self.lower, self.upper - values) / self.sizes(values)
        return [self.names[index] for index in self.free if gaps[index] < 1e-4]

    def at_edges(self, values: Values) -> list[Constraint]:
        """The inequalities that these values only just meet."""
        return [each for each in self.inequalities if self._slack(each, values) < 1e-8]

    def overshoots(self, values: Values, relative: Floats) -> list[float]:
        """How far a relative change would go past each inequality, as a relative change."""
        return [
            max(self._rate(each, values, relative) - self._slack(each, values), 0.0)
            for each in self.inequalities
        ]

    def _slack(self, inequality: Constraint, values: Values) -> float:
        """The relative change that would reach the inequality's edge."""
        scale = np.linalg.norm(inequality.row * self.sizes(values))
        return float((inequality.total - inequality.row @ values) / scale)

    def _rate(self, inequality: Constraint, values: Values, relative: Floats) -> float:
        """The part of a relative change that goes towards the inequality's edge; 0 if none does."""
        outward = inequality.row * self.sizes(values)
        rate = float(outward @ relative / np.linalg.norm(outward))
        return rate if rate > 1e-12 else 0.0
