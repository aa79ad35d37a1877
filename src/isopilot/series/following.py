"""Follows a file that another program is writing: a table, or an engine's output."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from isopilot.errors import InputError
from isopilot.files.columns import Floats
from isopilot.files.dialect import is_comment, split
from isopilot.files.numbers import decimal_marks, is_text, to_float
from isopilot.files.tables import Table, parse_table
from isopilot.files.text import MEBIBYTE, is_plain, name_of
from isopilot.layout import Column, Layout
from isopilot.series import headings
from isopilot.series.observables import choose_observable
from isopilot.series.reading import engine_columns, table_in
from isopilot.series.recognition import peek, recognise, whole_lines
from isopilot.series.samples import are_counts
from isopilot.supervisor.tail import Output
from isopilot.task import Parser, Recording, Sample

_ROWS_TO_KNOW_A_TABLE = 200  # fewer could be the parameters that open an engine's output


class Follower:
    """The samples of a run so far. With no ``output`` to tail, they are all there will be."""

    def __init__(self, layout: Layout, notes: Sequence[str]) -> None:
        self.layout = layout
        self.notes = tuple(notes)
        self.output: Output | None = None
        self._store = np.empty((len(layout.columns), 0))
        self.length = 0

    @property
    def columns(self) -> dict[str, Floats]:
        return dict(zip(self.layout.names, self._store[:, : self.length], strict=True))

    def read(self) -> bool:
        """Take in some new samples, and say whether there were any."""
        if samples := self.output.read() if self.output else []:
            self.append(np.array(samples, dtype=np.float64).T)
        return bool(samples)

    def append(self, columns: Floats) -> None:
        end = self.length + columns.shape[1]
        if end > self._store.shape[1]:
            self._store = np.pad(self._store, ((0, 0), (0, end)))
        self._store[:, self.length : end] = columns
        self.length = end

    @property
    def ended(self) -> str | None:
        """Why no more samples will come, if that is known."""
        if self.output is None:
            return "the recording ends"
        if self.output.failure:
            return f"the run failed ({self.output.failure.reason})"
        if self.output.finished:
            return f"the run ended ({self.output.finished})"
        return "the file was written anew" if self.output.rewritten else None


def follow(path: Path, column: str | None, *, last_chance: bool) -> Follower | None:
    """A follower, or None while the file is too short to tell what it is."""
    head, content = peek(whole_lines(path, []))
    if not is_plain(path):
        if recording := recognise(path, head):
            return _complete(_of_engine(recording, path, column), recording, path, content)
        table = table_in(content, name_of(path))
        follower, indices = _of_table(table, column)
        follower.append(np.array([table.column(index) for index in indices]))
        return follower
    last_chance |= len(head) == MEBIBYTE
    try:
        found = recognise(path, head) or parse_table(head[: head.rfind(b"\n") + 1], name_of(path))
    except InputError:
        if last_chance:
            raise
        return None
    if isinstance(found, Recording):
        follower, parsers = _of_engine(found, path, column), found.parsers
    elif last_chance or len(found) >= _ROWS_TO_KNOW_A_TABLE:
        follower, indices = _of_table(found, column)
        parsers = {path: _Rows(found, indices)}
    else:
        return None
    by_name = {os.path.relpath(file, path.parent): parser for file, parser in parsers.items()}
    follower.output = Output(path.parent, by_name)
    return follower


def _complete(
    follower: Follower, recording: Recording, path: Path, content: Iterator[bytes]
) -> Follower:
    follower.append(np.array(list(engine_columns(recording, path, content, []).values())))
    return follower


def _of_engine(recording: Recording, path: Path, wanted: str | None) -> Follower:
    """The layout's own targets are judged, unless one column is asked for."""
    layout = recording.layout
    if wanted is None:
        return Follower(layout, [])
    chosen, notes = choose_observable(layout, wanted, name_of(path))
    columns = (
        replace(each, role="target")
        if each == chosen.column
        else replace(each, role="extra" if each.role == "extra" else "witness")
        for each in layout.columns
    )
    return Follower(replace(layout, columns=tuple(columns)), notes)


def _of_table(table: Table, wanted: str | None) -> tuple[Follower, list[int]]:
    """A follower of the chosen column, with the energy as its witness; and where those lie."""
    index, notes = headings.choose_column(table, wanted)
    counts = are_counts(table.column(index))
    columns = {index: Column(table.names[index], headings.unit_of(table, index), counts=counts)}
    if (energy := headings.energy_column(table)) is not None and energy in table.numeric:
        columns.setdefault(energy, Column(table.names[energy], table.units[energy], "witness"))
    return Follower(Layout(tuple(columns.values())), notes), list(columns)


class _Rows(Parser):
    """Reads some columns of a table's rows, laid out as its first ones are."""

    def __init__(self, table: Table, indices: Sequence[int]) -> None:
        self._indices = indices
        self._separator = table.separator
        self._width = max(table.numeric) + 1
        self._above = table.lines[0] - 1
        marks = decimal_marks(cell for index in indices for cell in table.text(index))
        self._mark = marks.pop() if len(marks) == 1 else "," if table.separator == ";" else "."

    def feed(self, lines: bytes) -> list[Sample]:
        rows = lines.decode(errors="replace").replace("\ufeff", "").split("\n")[:-1]
        rows, self._above = rows[self._above :], max(0, self._above - len(rows))
        filled = (row for row in rows if row.strip(" \t\r,;") and not is_comment(row.lstrip()))
        return [sample for row in filled if (sample := self._sample(row))]

    def _sample(self, row: str) -> Sample | None:
        cells = split(row, self._separator)
        if len(cells) < self._width or any(is_text(cells[index]) for index in self._indices):
            self.flags = frozenset({"lines that are no rows of numbers were left out"})
            return None
        return [to_float(cells[index], self._mark) for index in self._indices]
