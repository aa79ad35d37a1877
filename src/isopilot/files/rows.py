"""Rows of plain values as an aligned table, CSV or JSON."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Mapping, Sequence

from isopilot.files.spreadsheet import write_csv

Rows = Sequence[Mapping[str, object]]


def as_json(value: object) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


def as_csv(rows: Rows) -> str:
    out = io.StringIO()
    write_csv(out, _names(rows), rows)
    return out.getvalue().rstrip("\n")


def as_table(rows: Rows) -> str:
    names = _names(rows)
    cells = [names, *([_cell(row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)


def plus_minus(mean: float | None, half_width: float | None) -> str:
    """A mean to the second digit of its half-width."""
    if mean is None or not half_width:
        return _cell(mean)
    places, size = 1 - math.floor(math.log10(half_width)), max(abs(mean), half_width)
    if math.isfinite(mean) and (places > 7 or size >= 1e7):
        return f"{mean:.{math.floor(math.log10(size)) + places}e} ± {half_width:.1e}"
    places = max(places, 0)
    return f"{mean:.{places}f} ± {half_width:.{places}f}"


def _names(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _cell(value: object) -> str:
    return "–" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
