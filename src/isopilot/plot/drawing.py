"""What all figures share: their panels, their text, and estimates as dots with error bars."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from isopilot.arrays import Floats
from isopilot.errors import InputError

Plain = Mapping[str, Any]
#: One set of axes, or several in a list or an array.
Panels = Axes | Sequence[Any] | np.ndarray[Any, Any]


def panels(
    given: Panels | None,
    count: int,
    *,
    columns: int | None = None,
    size: tuple[float, float] = (4.6, 3.6),
    **grid: Any,
) -> list[Axes]:
    """The ``count`` axes that were given, or those of a new figure, row by row.

    ``size`` is that of one panel, in inches, and ``grid`` goes to ``Figure.subplots``.
    """
    if given is not None:
        found = list(np.ravel(np.array(given, dtype=object)))
        if len(found) != count:
            raise InputError(f"this figure needs {count} axes, and was given {len(found)}")
        return found
    columns = columns or math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    found = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for ax in found[count:]:
        ax.remove()
    for ax in found[:count]:
        ax.tick_params(which="both", direction="in", top=True, right=True)
    return found[:count]


def literal(text: str) -> str:
    """A user's text, escaped: matplotlib reads what stands between dollars as mathematics."""
    return text.replace("$", r"\$")


def dot_style(colour: str, face: str | None = None) -> dict[str, Any]:
    """The arguments of ``errorbar`` for an estimate."""
    return {"fmt": "o", "color": colour, "mfc": face or colour, "ms": 4, "capsize": 2, "lw": 1}


def floats(values: Sequence[float | None]) -> Floats:
    """An array in which ``None`` is NaN, which matplotlib leaves as a gap."""
    return np.array(values, dtype=np.float64)


def unzipped(estimates: Sequence[Plain]) -> tuple[Floats, Floats]:
    """The estimates' means and half-widths. A missing half-width draws no bar."""
    widths = floats([each["half_width"] for each in estimates])
    return floats([each["mean"] for each in estimates]), np.nan_to_num(widths)
