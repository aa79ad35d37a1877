"""Samples as Python users hold them: lists, arrays, pandas objects, or columns by name."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError, suggest
from isopilot.stats import analysis

_METHODS = ("MSER", "MSER-m", "LLM", "LLM-m")
_USUAL_BATCH = 5


def cut_options(method: str, batch: int | None) -> tuple[str, int]:
    """The method and the batch as ``stats`` takes them."""
    name = str(method).upper().replace("-M", "-m")
    if name not in _METHODS:
        raise InputError(f'there is no method "{method}"; {suggest(name, _METHODS)}')
    if batch is None:
        batch = _USUAL_BATCH if name.endswith("-m") else 1
    if not isinstance(batch, int | np.integer) or batch < 1:
        raise InputError(f"the batch is {batch!r}; give a whole number of samples, at least 1")
    return name.removesuffix("-m"), int(batch)


def as_series(samples: Any) -> Floats:
    """One number for each cycle. None, and a masked value, become nan."""
    if isinstance(samples, Iterator):
        samples = list(samples)
    if getattr(getattr(samples, "dtype", None), "kind", "") == "c":
        raise InputError("the samples are complex; give real numbers")
    if np.ma.is_masked(samples):
        samples = samples.astype(np.float64).filled(np.nan)
    return analysis.as_series(samples)


def as_columns(samples: Any) -> dict[str, Floats]:
    """The columns of a mapping or a data frame, or a lone series as the only column."""
    if not hasattr(samples, "keys") or getattr(samples, "ndim", 2) == 1:
        return {"the series": as_series(samples)}
    columns = {str(name): as_series(values) for name, values in samples.items()}
    if len({len(values) for values in columns.values()}) != 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in columns.items())
        raise InputError(f"give columns with equally many samples; {lengths or 'there are none'}")
    return columns
