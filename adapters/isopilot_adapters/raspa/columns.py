"""Which of a report's numbers make the columns of a sample, and which of them are targets."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from isopilot import (
    ENERGY,
    Column,
    InputError,
    Layout,
    Recording,
    Sample,
    count_column,
    read_chunks,
    suggest,
)
from isopilot_adapters.raspa import widom
from isopilot_adapters.raspa.averages import read_runs
from isopilot_adapters.raspa.header import Header
from isopilot_adapters.raspa.report import CYCLE, Dialect, Reading, Report

DENSITY = "density"
PHASES = ("liquid", "vapour")
_OF_LOADING = ("loading", "enthalpy", "molecules")
_HEAD = 1_000_000  # bytes: no less than this is handed to `recognise` of a longer file
_LONGEST_HEADER = 256 << 20  # it lists every pair of sites, and each atom of a CIF may be one


def needs_report(observables: Sequence[str]) -> bool:
    """Whether any observable is one that only a report can tell of."""
    return any(name.partition(":")[0] not in (*_OF_LOADING, ENERGY) for name in observables)


def choose(
    header: Header, observables: Sequence[str], *, widom_energy: bool = False
) -> tuple[Layout, Reading]:
    """The columns of one box, or of both boxes of a Gibbs run, with the observables as targets.

    ``widom_energy`` says whether this RASPA prints the energy of its Widom insertions.
    """
    if header.probes:
        usual, header = widom.layout(header, enthalpy=widom_energy), replace(header, printed={})
    else:
        usual = _usual(header, adsorbs=header.open)
    printed = {_plain(name): name for name in header.printed}
    known = _aliases(usual) | {_plain(name): name for name in _phased(usual, header).names}
    wanted, more = set(), {}
    for observable in observables:
        stem, _, phase = observable.rpartition(":")
        stem = stem if header.gibbs and phase in PHASES else observable
        if _plain(stem) in known:
            wanted.add(_plain(observable))
        elif name := printed.get(_plain(stem)):
            wanted.add(_plain(observable))
            more[name] = Column(stem, header.printed[name])
        else:
            cure = suggest(observable, [*known.values(), *header.printed], most=40)
            raise InputError(
                f'RASPA prints no "{observable}" in a cycle of this run; {cure}',
                key=("observables",),
            )
    layout = _phased(replace(usual, columns=(*usual.columns, *more.values())), header)
    if wanted:
        layout = replace(layout, columns=tuple(_with_role(each, wanted) for each in layout.columns))
    return layout, Reading(header, DENSITY in usual.names, tuple(more))


def by_phase(sample: Sample) -> Sample:
    """A sample of two boxes, as each column of the denser box and then of the other.

    The boxes may change roles during a run.
    """
    half = len(sample) // 2
    liquid, vapour = sorted((sample[:half], sample[half:]), key=lambda box: -box[0])
    return [value for pair in zip(liquid, vapour, strict=True) for value in pair]


def recording(dialect: Dialect, path: Path, head: bytes) -> Recording | None:
    """The columns and parser of a report that begins with ``head``, if it is in this dialect."""
    if not dialect.banner.search(head, 0, 4096):
        return None
    header = dialect.read_header(head)
    if header is None and len(head) >= _HEAD and path.is_file():
        header = dialect.read_header(top_of(path))
    if header is None:
        return None
    layout = _usual(header, adsorbs=bool(header.guests) and (header.open or header.box.mass > 0))
    report = partial(Report, dialect, Reading(header, DENSITY in layout.names))
    return Recording(layout, {path: report()}, partial(read_runs, layout, header, report))


def top_of(path: Path) -> bytes:
    """A report as far as its first cycles."""
    text = bytearray()
    with suppress(InputError):  # gzip data that is cut off still has its top
        for chunk in read_chunks(path):
            begun = CYCLE in text[-2 * len(chunk) :]
            text += chunk
            if begun or len(text) > _LONGEST_HEADER:
                break
    return bytes(text)


def _usual(header: Header, *, adsorbs: bool) -> Layout:
    if adsorbs:
        return Layout.of_adsorption(header.adsorption)
    names = (header.species[index].gas.name for index in header.guests)
    counts = [Column(count_column(name), role="extra", counts=True) for name in names]
    if header.gibbs or header.resizes:
        return Layout((Column(DENSITY, "g/mL"), *counts, Column(ENERGY, "K", "witness")))
    return Layout((*counts, Column(ENERGY, "K")))


def _phased(layout: Layout, header: Header) -> Layout:
    if not header.gibbs:
        return layout
    columns = (
        replace(column, name=f"{column.name}:{phase}")
        for column in layout.columns
        for phase in PHASES
    )
    return Layout(tuple(columns))


def _aliases(layout: Layout) -> dict[str, str]:
    """The names that stand for columns, apart from the columns' own in a Gibbs run."""
    names = list(layout.names)
    if layout.adsorption:
        gases = ["", *(f":{gas.name}" for gas in layout.adsorption.adsorbates)]
        names += [f"{kind}{gas}" for kind in _OF_LOADING for gas in gases]
    return {_plain(name): name for name in names}


def _with_role(column: Column, wanted: set[str]) -> Column:
    stem, _, phase = column.name.rpartition(":")
    names = {column.name, stem if phase in PHASES else column.name}
    if column.counts and column.role == "target":
        names |= {f"{kind}{gas}" for kind in _OF_LOADING for gas in ("", f":{phase}")}
    if wanted & {_plain(name) for name in names}:
        return replace(column, role="target")
    return replace(column, role="witness") if column.role == "target" else column


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()
