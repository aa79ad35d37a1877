"""Reads finished series, from a table or from an engine's output."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.engine.interface import Parser, Recording
from isopilot.engine.layout import Value
from isopilot.engine.runs import Run
from isopilot.errors import InputError, blame_file
from isopilot.files.long_tables import parse_long_table
from isopilot.files.tables import Table
from isopilot.files.text import name_of
from isopilot.recordings import headings
from isopilot.recordings.engines import cassandra
from isopilot.recordings.recognition import opened, output_in, recognise, unknown_format
from isopilot.recordings.run_series import series_of
from isopilot.recordings.series import Exchange, Series
from isopilot.units.quantities import parse_quantity


def read_series(path: Path, column: str | None = None) -> Series:
    """The named column of the last run in a file, in a folder's one output, or in ``-``."""
    return read_runs(output_in(path), column)[-1]


def read_runs(path: Path, column: str | None = None) -> list[Series]:
    """The named column, by default the loading, of each run in a file."""
    notes: list[str] = []
    try:
        head, content = opened(path, notes)
        if recording := recognise(path, head):
            found = _from_runs(engine_runs(recording, path, content, notes), path, column)
        else:
            found = [_from_table(table_in(path, head, content), column)]
            if cassandra.is_properties(head):
                found = [_of_cassandra(found[0], path)]
    except MemoryError:
        message = "its numbers do not fit into this machine's memory; keep fewer columns or rows"
        raise InputError(message, file=name_of(path)) from None
    return [replace(found[0], notes=(*notes, *found[0].notes)), *found[1:]]


def last_run(path: Path) -> Run | None:
    """The last run so far in an engine's output, if that can hold more than samples."""
    head, content = opened(path, [])
    recording = recognise(path, head)
    runs = engine_runs(recording, path, content, []) if recording and recording.runs else []
    return runs[-1] if runs else None


def table_in(path: Path, head: bytes, content: Iterable[bytes]) -> Table:
    """The table in a file that no engine is known to have written."""
    try:
        table = parse_long_table(content, name_of(path))
    except InputError as error:
        raise unknown_format(path, head) or error from None
    if not table.has_header and (unknown := unknown_format(path, head, table)):
        raise unknown
    return table


def _from_runs(runs: Sequence[Run], path: Path, wanted: str | None) -> list[Series]:
    """A run that lacks the column, or has no samples, does not keep the others from being read."""
    found, errors = [], []
    for run in runs:
        try:
            found.append(series_of(run, name_of(path), wanted))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[-1] if errors else InputError("it holds no run", file=name_of(path))
    notes = (f"a run was left out: {each.message}" for each in errors)
    return [replace(found[0], notes=(*found[0].notes, *notes)), *found[1:]]


def _of_cassandra(series: Series, path: Path) -> Series:
    series = replace(series, origin=cassandra.origin_of(path))
    if series.exchange is None:
        return series
    flexible = "for a flexible gas, subtract a free molecule's energy from the enthalpy"
    temperature = series.origin.state.get("temperature")
    if not isinstance(temperature, float):
        return series
    exchange = replace(series.exchange, temperature=temperature)
    return replace(series, exchange=exchange, notes=(*series.notes, flexible))


def _from_table(table: Table, wanted: str | None) -> Series:
    index, guess = headings.choose_column(table, wanted)
    values, notes = table.column(index), [*table.notes, *guess]
    try:
        exchange = _table_exchange(table)
    except InputError as error:  # a fault in another column need not stop this one
        exchange = None
        notes.append(f"there is no enthalpy, because of this: {error}")
    every, clock = headings.spacing(table)
    name, unit = table.names[index], headings.unit_of(table, index)
    return Series(
        table.source, name, unit, values, None, exchange, tuple(notes), every=every, clock=clock
    )


def _table_exchange(table: Table) -> Exchange | None:
    molecules, energy = headings.molecule_columns(table), headings.energy_column(table)
    if not molecules or energy is None:
        return None
    kelvins = parse_quantity(f"1 {table.units[energy] or 'K'}", "energy")  # K, as RASPA has it
    counts = {table.names[index].rpartition(":")[2]: table.column(index) for index in molecules}
    if any((np.floor(each) < each).any() for each in counts.values()):
        raise InputError("the molecules are not whole numbers; give those of the whole box")
    return Exchange(
        counts, table.column(energy) * kelvins if kelvins != 1 else table.column(energy)
    )


def engine_runs(
    recording: Recording, path: Path, content: Iterator[bytes], notes: list[str]
) -> Sequence[Run]:
    """All the runs of a recording; ``content`` is that of ``path``, which is already open."""
    if recording.runs:
        with blame_file(name_of(path)):
            return recording.runs(_whole(content))
    parsers = recording.parsers.values()
    parts = [
        _parse(parser, content if file == path else opened(file, notes)[1])
        for file, parser in recording.parsers.items()
    ]
    length = min(map(len, parts))
    samples = parts[0] if len(parts) == 1 else np.hstack([part[:length] for part in parts])
    echo = {name: value for parser in parsers for name, value in parser.ran.items()}
    box = recording.layout.adsorption
    run = Run(
        recording.layout,
        samples if length else np.empty((0, len(recording.layout.columns))),
        _state(recording, echo),
        repr((recording.layout.names, box and (box.mass, box.volume))),
        recording.averages,
        flags=frozenset(flag for parser in parsers for flag in parser.flags),
        failure=next((parser.failure.reason for parser in parsers if parser.failure), None),
    )
    return [run]


def _state(recording: Recording, echo: dict[str, object]) -> dict[str, Value]:
    """What the layout and the engine's echo say of the state."""
    state: dict[str, Value] = {}
    if box := recording.layout.adsorption:
        state["gas"] = " + ".join(gas.name for gas in box.adsorbates)
        state["temperature"] = box.temperature
        for gas in box.adsorbates:
            if gas.fugacity:
                state[f"fugacity:{gas.name}" if len(box.adsorbates) > 1 else "fugacity"] = (
                    gas.fugacity
                )
    known = ("temperature", "pressure", *(() if "fugacity" in "".join(state) else ("activity",)))
    echoed = {
        name: x for name, x in echo.items() if name.startswith(known) and isinstance(x, float)
    }
    return state | echoed


def _whole(content: Iterable[bytes]) -> Iterator[bytes]:
    """Half a line could pass for a smaller number."""
    return filter(None, (piece[: piece.rfind(b"\n") + 1] for piece in content))


def _parse(parser: Parser, content: Iterator[bytes]) -> Floats:
    values, width = array("d"), 1
    for lines in _whole(content):
        if len(samples := parser.feed(lines)):
            width = len(samples[0])
            values.frombytes(np.array(samples, dtype=np.float64).tobytes())
        if parser.failure or parser.finished:
            break
    return np.frombuffer(values).reshape(-1, width)
