"""Flat records as a pandas table that knows its units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from isopilot.errors import optional_module

if TYPE_CHECKING:
    import pandas

_UNITS = {
    "cpu_seconds": "s",
    "density": "g/cm³",
    "largest_cavity": "Å",
    "limiting_diameter": "Å",
    "surface_area": "m²/g",
}
_OF_ESTIMATE = ("", "_half_width", "_uSE", "_upper_bound")


def data_frame(
    records: Sequence[Mapping[str, Any]], units: Mapping[str, str] | None = None
) -> pandas.DataFrame:
    """A table whose ``attrs["units"]`` has these units, and those that the records state.

    An estimate X states its unit in ``X_unit``. If that differs by row, only that column gives it.
    """
    frame = optional_module("pandas").DataFrame(list(records))
    known = _UNITS | dict(units or {})
    for column in frame.columns:
        name = column.removesuffix("_unit")
        if name != column and name in frame:
            stated = frame[column].dropna().unique()
            unit = stated[0] if len(stated) == 1 else ""
            known |= {name + ending: unit for ending in _OF_ESTIMATE}
    frame.attrs["units"] = {name: known[name] for name in frame.columns if known.get(name)}
    return frame
