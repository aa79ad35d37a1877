"""Series that seldom leave one value: an all but empty pore, or a full one."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from isopilot.arrays import Floats

_UNSEEN_VISITS = 3  # a Poisson count of 0 allows a mean of 3, at 95%
_ASSUMED_STAY = 20  # cycles, until visits have been seen


def late_values(x: Floats) -> Floats:
    """A thousand or so samples from the second half, sorted."""
    return np.sort(x[len(x) // 2 :: len(x) // 2048 | 1])


def usual_value(late: Floats) -> float | None:
    """The value that over three quarters of ``late_values`` have, if there is one."""
    usual = float(late[len(late) // 2])
    return usual if np.count_nonzero(late == usual) > 0.75 * len(late) else None


def first_stay(x: Floats, value: float) -> int:
    """Where the series first stays at ``value``, rather than passing through it."""
    edges = np.flatnonzero(np.diff(x == value, prepend=False, append=False))
    starts, stays = edges[::2], edges[1::2] - edges[::2]
    return int(starts[np.argmax(stays >= stays.max() / 100)])


def count_visits(away: NDArray[np.bool_]) -> int:
    """How many separate stretches are marked."""
    return int(away[0]) + int(np.count_nonzero(away[1:] > away[:-1]))


def missed_visits(quantum: float, samples: int, visits: int = 0, cycles_away: int = 0) -> float:
    """Bound what excursions that happened not to occur could add to the mean.

    They are given twice the usual stay, as the long ones are those that matter and are missed.
    """
    stay = (_ASSUMED_STAY + 2 * cycles_away) / (1 + visits)
    return _UNSEEN_VISITS * stay * quantum / samples
