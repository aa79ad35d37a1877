"""Reads one finished series, from a table or from an engine's output."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.engine.interface import Parser, Recording
from isopilot.engine.layout import ENERGY, Layout, count_column
from isopilot.errors import InputError
from isopilot.files.tables import Table, parse_table
from isopilot.files.text import joined, name_of
from isopilot.recordings import headings
from isopilot.recordings.observables import choose_observable
from isopilot.recordings.recognition import opened, output_in, recognise
from isopilot.units.quantities import parse_quantity


@dataclass(frozen=True)
class Exchange:
    """What the enthalpy is made from: the molecules of each gas, and their energy in K."""

    counts: dict[str, Floats]
    energy: Floats
    temperature: float | None = None


@dataclass(frozen=True)
class Series:
    """One column of a file. ``quantum`` is the size of one count, where that is known."""

    source: str
    name: str
    unit: str
    values: Floats
    quantum: float | None
    exchange: Exchange | None
    notes: tuple[str, ...]
    flags: tuple[str, ...] = ()
    failure: str | None = None


def read_series(path: Path, column: str | None = None) -> Series:
    """The named column of a file, a folder's output, or ``-``; by default the loading."""
    path = output_in(path)
    notes: list[str] = []
    head, content = opened(path, notes)
    if recording := recognise(path, head):
        return _from_engine(recording, path, content, column, notes)
    return _from_table(parse_table(joined(content, path), name_of(path)), column, notes)


def _from_table(table: Table, wanted: str | None, notes: list[str]) -> Series:
    index, guess = headings.choose_column(table, wanted)
    values = table.column(index)
    try:
        exchange = _table_exchange(table)
    except InputError as error:  # a fault in another column need not stop this one
        exchange = None
        notes.append(f"there is no enthalpy, because of this: {error}")
    return Series(
        table.source,
        table.names[index],
        headings.unit_of(table, index),
        values,
        None,
        exchange,
        (*notes, *table.notes, *guess),
    )


def _table_exchange(table: Table) -> Exchange | None:
    molecules, energy = headings.molecule_columns(table), headings.energy_column(table)
    if not molecules or energy is None:
        return None
    kelvins = parse_quantity(f"1 {table.units[energy] or 'K'}", "energy")  # K, as RASPA has it
    counts = {table.names[index].rpartition(":")[2]: table.column(index) for index in molecules}
    if any((np.modf(each)[0] > 0).any() for each in counts.values()):
        raise InputError("the molecules are not whole numbers; give those of the whole box")
    return Exchange(counts, table.column(energy) * kelvins)


def _from_engine(
    recording: Recording, path: Path, content: Iterator[bytes], wanted: str | None, notes: list[str]
) -> Series:
    observable, guess = choose_observable(recording.layout, wanted, name_of(path))
    columns = engine_columns(recording, path, content, notes)
    parsers = recording.parsers.values()
    return Series(
        name_of(path),
        observable.name,
        observable.unit,
        columns[observable.column.name] * observable.scale,
        observable.quantum,
        _engine_exchange(recording.layout, columns),
        (*notes, *guess),
        tuple(sorted({flag for parser in parsers for flag in parser.flags})),
        next((parser.failure.reason for parser in parsers if parser.failure), None),
    )


def engine_columns(
    recording: Recording, path: Path, content: Iterator[bytes], notes: list[str]
) -> dict[str, Floats]:
    """All the samples of a recording; ``content`` is that of ``path``, which is already open."""
    parts = [
        _parse(parser, content if file == path else opened(file, notes)[1])
        for file, parser in recording.parsers.items()
    ]
    length = min(map(len, parts))
    if not length:
        failures = (each.failure.reason for each in recording.parsers.values() if each.failure)
        why = next(failures, "the run ended before its first, or does not print them")
        raise InputError(f"it holds no samples: {why}", file=name_of(path))
    columns = (column[:length] for part in parts for column in part.T)
    return dict(zip(recording.layout.names, columns, strict=True))


def _parse(parser: Parser, content: Iterator[bytes]) -> Floats:
    blocks = []
    for piece in content:
        lines = piece[: piece.rfind(b"\n") + 1]  # half a line could pass for a smaller number
        if lines and len(samples := parser.feed(lines)):
            blocks.append(np.array(samples, dtype=np.float64))
        if parser.failure or parser.finished:
            break
    return np.concatenate(blocks) if blocks else np.empty((0, 0))


def _engine_exchange(layout: Layout, columns: dict[str, Floats]) -> Exchange | None:
    box = layout.adsorption
    if box is None or box.ideal_energies is None or ENERGY not in columns:
        return None
    counts = {gas.name: columns[count_column(gas.name)] for gas in box.adsorbates}
    free = np.dot(box.ideal_energies, list(counts.values()))
    return Exchange(counts, columns[ENERGY] - free, box.temperature)
