"""Writes CSV in which users' text stays text: no cell opens as a formula."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(to: TextIO, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """Write a header and the rows, with an apostrophe before text that looks like a formula."""
    writer = csv.writer(to, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        value = value.replace("\r", " ")
        if value.lstrip(" ").startswith(_FORMULA_STARTS):
            return f"'{value}"
    return value
