"""The end of the transient, by the marginal standard error rule (MSER)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from isopilot.arrays import Floats
from isopilot.errors import InputError, suggest
from isopilot.stats.blocks import block_averages
from isopilot.stats.mostly_constant import first_stay, late_values, usual_value

METHODS = ("MSER", "LLM")

# The last quarter is not searched: a few like values at the end always have a small error.
_SEARCHED = 0.75
# A transient that noise hides is sought in this many blocks, and must lower their MSE this much.
_BLOCKS, _CLEAR_GAIN = 128, 0.85
_PIECE = 1 << 16  # samples that are summed at once, so that a long series is copied only once


def mser_curve(samples: ArrayLike, batch: int = 1) -> Floats:
    """Compute the marginal standard error for every place at which a series could be cut.

    Args:
        samples: One finite number for each cycle, in order.
        batch: The number of samples averaged into each batch. A last, partial batch is dropped.

    Returns:
        For each k, the variance of the batches from k on, over their number, in the square of the
        samples' unit. Entry k belongs to a cut at sample k × batch.
    """
    x = np.asarray(samples, dtype=float) if batch == 1 else block_averages(samples, batch)
    if not len(x):
        return x
    # Summing from the end keeps an offset, and a huge transient, out of the later sums.
    curve: Floats = x[::-1] - x[-1]
    total = squares = 0.0
    for start in range(0, len(x), _PIECE):
        piece = curve[start : start + _PIECE]
        count, sums = np.arange(start + 1.0, start + len(piece) + 1), piece.copy()
        np.square(piece, out=piece)
        sums[0], piece[0] = sums[0] + total, piece[0] + squares
        total, squares = sums.cumsum(out=sums)[-1], piece.cumsum(out=piece)[-1]
        piece -= np.divide(np.square(sums, out=sums), count, out=sums)
        piece /= np.square(count, out=count)
    return np.maximum(curve, 0, out=curve)[::-1]


def transient(samples: ArrayLike, method: str = "MSER", batch: int = 1) -> int:
    """Find how many samples at the start of a series belong to its transient.

    Args:
        samples: One finite number for each cycle, in order.
        method: "MSER" takes the lowest point of ``mser_curve``, and "LLM" its left-most local
            minimum. Any letter case will do.
        batch: The number of samples averaged into each batch: the m of MSER-m and LLM-m.

    Returns:
        The index of the first sample after the transient; 0 if there is no transient.

    Raises:
        InputError: The method is unknown, or the batch is under 1.
    """
    method = checked_method(method, batch)
    x = np.asarray(samples, dtype=float)
    if len(x) < 4 * batch:
        return 0
    late = late_values(x)
    usual = usual_value(late)
    if usual is not None:
        return first_stay(x, usual)  # MSER would cut away the rare visits, which are the signal
    x = _clipped(x, late)
    curve = mser_curve(x, batch)
    if method == "LLM":
        return _first_dip(curve) * batch
    t0 = _lowest(curve) * batch
    return t0 + _hidden_transient(x[t0:], batch) if 2 * t0 < len(x) else t0


def checked_method(method: str, batch: int) -> str:
    """Return the method as ``METHODS`` spells it; refuse an unknown one, or a bad batch."""
    name = str(method).upper()
    if name not in METHODS:
        raise InputError(f'unknown method "{method}"; {suggest(name, METHODS)}')
    if batch < 1:
        raise InputError(f"batch is {batch}; it must be at least 1")
    return name


def _lowest(curve: Floats) -> int:
    searched = curve[: int(_SEARCHED * len(curve)) + 1]
    return int(np.argmax(searched <= searched.min() * (1 + 1e-9)))  # rounding breaks no tie


def _first_dip(curve: Floats) -> int:
    end = int(_SEARCHED * len(curve))
    rises = np.flatnonzero(curve[1 : end + 1] > curve[:end] * (1 + 1e-9))
    return int(rises[0]) if len(rises) else end


def _clipped(x: Floats, late: Floats) -> Floats:
    """Clip a series' outliers, and scale it so that no square overflows.

    ``late`` holds sorted samples from its second half.
    """
    skip = len(late) // 100 + 1 if len(late) >= 16 else 0
    low, high = float(late[skip]), float(late[-1 - skip])
    span = high - low
    low, high = low - span, high + span
    clipped = np.clip(x, low, high)
    arrival = int(np.argmax(clipped == x))
    start = np.clip(x[0], low - 1e9 * span, high + 1e9 * span)
    clipped[:arrival] = np.clip(x[:arrival], min(low, start), max(high, start))
    clipped -= low
    clipped /= span
    return clipped


def _hidden_transient(x: Floats, batch: int) -> int:
    """The length of a transient that is smaller than the noise, and so shows only in blocks."""
    size = len(x) // (_BLOCKS * batch) * batch
    if size <= batch:
        return 0
    curve = mser_curve(x, size)
    best = int(np.argmin(curve[: len(curve) // 2]))
    return best * size if curve[best] < _CLEAR_GAIN * curve[0] else 0
