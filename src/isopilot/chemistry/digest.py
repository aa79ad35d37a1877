"""Hashes of content. They are part of stored points' ids, so nothing here may ever change."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray


def digest(*parts: object) -> str:
    """A hash of strings, numbers, whole-number arrays, and lists and mappings of them."""
    return hashlib.sha256(json.dumps(_plain(parts), sort_keys=True).encode()).hexdigest()[:32]


def on_grid(fractional: ArrayLike) -> NDArray[np.int64]:
    """Fractional coordinates in steps of 0.0001, wrapped into the cell.

    A step ends at …45, where rounding to five decimals turns too, so a coordinate falls in the
    same step whether it is written with five decimals or computed by a symmetry operation.
    """
    millionths = np.rint(np.asarray(fractional, dtype=np.float64) * 1e6).astype(np.int64)
    return (millionths + 55) // 100 % 10_000


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.astype("<i8").tobytes()).hexdigest()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value + 0.0:.10g}"
    return value
