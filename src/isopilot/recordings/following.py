"""Follows a file that another program is writing: a table, or an engine's output."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.engine.interface import Recording
from isopilot.engine.layout import Column, Layout
from isopilot.engine.output import Output
from isopilot.engine.table_stream import TableStream
from isopilot.errors import InputError
from isopilot.files.growing_rows import GrowingRows
from isopilot.files.tables import Table, parse_table
from isopilot.files.text import MEBIBYTE, is_plain, name_of
from isopilot.recordings import headings
from isopilot.recordings.observables import choose, observables
from isopilot.recordings.reading import engine_runs, table_in
from isopilot.recordings.recognition import opened, recognise

_ROWS_TO_KNOW_A_TABLE = 200  # fewer could be the parameters that open an engine's output
_OPENING = 500  # lines from which a table's layout is taken


@dataclass
class Follower:
    """The samples of a run: those of a growing ``output``, or all at once in ``waiting``."""

    layout: Layout
    notes: Sequence[str]
    output: Output | None = None
    waiting: Floats | None = None

    def read(self) -> Floats:
        """Some of the new samples, a row for each; none only when there are no more for now."""
        if self.waiting is None:
            return np.array(self.output.read() if self.output else [])
        rows, self.waiting = self.waiting, None
        return rows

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
    head, content = opened(path, [])
    with path.open("rb") as file:
        can_be_tailed = is_plain(file.read(4096))
    if not can_be_tailed:
        return _of_finished(path, column, head, content)
    last_chance |= len(head) == MEBIBYTE
    opening = b"\n".join(head.split(b"\n", _OPENING)[:-1]) + b"\n"
    try:
        found = recognise(path, head) or parse_table(opening, name_of(path))
    except InputError:
        if last_chance:
            raise
        return None
    if isinstance(found, Recording):
        follower, parsers = _of_engine(found, path, column), found.parsers
    elif last_chance or len(found) >= _ROWS_TO_KNOW_A_TABLE:
        follower, indices = _of_table(found, column)
        parsers = {path: _KnownTable(found, indices)}
    else:
        return None
    by_name = {os.path.relpath(file, path.parent): parser for file, parser in parsers.items()}
    return replace(follower, output=Output(path.parent, by_name))


def _of_finished(path: Path, column: str | None, head: bytes, content: Iterator[bytes]) -> Follower:
    """A follower of a file that is read once, as gzip data, an array or UTF-16 must be."""
    if recording := recognise(path, head):
        run = engine_runs(recording, path, content, [])[-1]
        follower = _of_engine(replace(recording, layout=run.layout), path, column)
        columns = list(run.samples.T)
    else:
        table = table_in(path, head, content)
        follower, indices = _of_table(table, column)
        columns = [table.column(index) for index in indices]
    return replace(follower, waiting=np.column_stack(columns))


def _of_engine(recording: Recording, path: Path, wanted: str | None) -> Follower:
    """A follower whose target is the wanted column, or else the layout's own targets."""
    layout = recording.layout
    if wanted is None:
        return Follower(layout, [])
    chosen, notes = choose(observables(layout), wanted, name_of(path))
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
    table.column(index)  # a column that is not of numbers is refused now
    columns = {index: Column(table.names[index], headings.unit_of(table, index))}
    if (energy := headings.energy_column(table)) is not None and energy in table.numeric:
        columns.setdefault(energy, Column(table.names[energy], table.units[energy], "witness"))
    return Follower(Layout(tuple(columns.values())), notes), list(columns)


class _KnownTable(TableStream):
    """A growing table whose header and columns were found in its opening."""

    _DAMAGE = "lines that are no rows of numbers were left out"

    def __init__(self, table: Table, indices: Sequence[int]) -> None:
        super().__init__(table.source, ())
        self._rows = GrowingRows.like(table, indices)
        self._lines_above = table.lines[0] - 1

    def _below_header(self, lines: list[str]) -> list[str]:
        above = min(self._lines_above, len(lines))
        self._lines_above -= above
        return lines[above:]
