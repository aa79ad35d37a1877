"""Series that seldom leave one value: an all but empty pore, or a full one."""

from __future__ import annotations

import numpy as np

from isopilot.stats.spectrum import Series

# With no visit in n cycles, 3 were still possible (at 95%); each is taken to last 20 cycles.
_UNSEEN_CYCLES = 3 * 20


def late_values(x: Series) -> Series:
    """A thousand or so samples from the second half, sorted."""
    return np.sort(x[len(x) // 2 :: len(x) // 2048 | 1])


def resting_value(late: Series) -> float | None:
    """The value that over three quarters of ``late_values`` have, if there is one."""
    usual = float(late[len(late) // 2])
    return usual if np.count_nonzero(late == usual) > 0.75 * len(late) else None


def first_rest(x: Series, value: float) -> int:
    """Where the series first stays at ``value``, rather than passing through it."""
    edges = np.flatnonzero(np.diff(x == value, prepend=False, append=False))
    starts, stays = edges[::2], edges[1::2] - edges[::2]
    return int(starts[np.argmax(stays >= stays.max() / 100)])


def visits(x: Series, value: float) -> int:
    """How often the series leaves ``value``."""
    away = x != value
    return int(away[0] + np.count_nonzero(away[1:] > away[:-1]))


def unseen(quantum: float, samples: int) -> float:
    """The most that visits too rare to have been seen could add to the mean."""
    return _UNSEEN_CYCLES * quantum / samples
