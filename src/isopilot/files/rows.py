"""Rows of plain values as an aligned table, CSV or JSON."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping, Sequence

from isopilot.files.spreadsheet import write_csv
from isopilot.units.printing import cell_text

Rows = Sequence[Mapping[str, object]]


def as_json(value: object) -> str:
    """Indented JSON, which may hold no NaN."""
    return json.dumps(value, indent=2, allow_nan=False)


def as_csv(rows: Rows) -> str:
    """CSV with a header, and a column for each key that any row has."""
    out = io.StringIO()
    write_csv(out, _names(rows), rows)
    return out.getvalue().rstrip("\n")


def as_table(rows: Rows) -> str:
    """Aligned columns under a header, for a terminal."""
    names = _names(rows)
    cells = [names, *([cell_text(row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)


def _names(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))
