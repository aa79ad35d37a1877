"""Samples as Python users hold them: lists, arrays, pandas objects, or columns by name."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isopilot import stats
from isopilot.errors import InputError, suggest
from isopilot.files.columns import Floats

_METHODS = ("MSER", "MSER-m", "LLM", "LLM-m")
_USUAL_BATCH = 5


def analyze(
    samples: ArrayLike, *, method: str = "MSER", batch: int | None = None
) -> stats.Analysis:
    """The transient, the mean and its 95% interval, for one finished series.

    ``method`` and ``batch`` are those of a campaign's ``stop:`` section.
    """
    series = as_series(samples)
    method, batch = cut_options(method, batch)
    quantum = 1.0 if are_counts(series) else None
    return stats.analyze(series, method=method, batch=batch, quantum=quantum)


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
    try:
        if np.iscomplexobj(samples):
            raise TypeError("they are complex")
        series = np.asarray(samples, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the samples must be a series of real numbers ({error})") from None
    if np.ma.is_masked(samples):
        series = np.where(samples.mask, np.nan, series)
    if not series.ndim or series.size not in series.shape:
        raise InputError(f"the samples have shape {series.shape}; give one column of numbers")
    return series.ravel()


def as_columns(samples: Any) -> dict[str, Floats]:
    """The columns of a mapping or a data frame, or a lone series as the only column."""
    if not hasattr(samples, "keys") or getattr(samples, "ndim", 2) == 1:
        return {"the series": as_series(samples)}
    columns = {str(name): as_series(values) for name, values in samples.items()}
    if len({len(values) for values in columns.values()}) != 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in columns.items())
        raise InputError(f"give columns with equally many samples; {lengths or 'there are none'}")
    return columns


def are_counts(series: Floats) -> bool:
    """Whether the numbers could be molecules, for which a run of zeros gives an upper bound."""
    finite = series[np.isfinite(series)]
    return bool((finite >= 0).all() and (finite == np.rint(finite)).all())
