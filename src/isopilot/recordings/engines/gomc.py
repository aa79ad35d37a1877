"""GOMC's console output, and its ``Blk_*_BOX_0.dat`` of block averages. Box 0 is read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from isopilot.arrays import Floats
from isopilot.engine.interface import Parser, Recording, Sample
from isopilot.engine.layout import (
    ENERGY,
    Adsorbate,
    Adsorption,
    Column,
    Layout,
    Value,
    count_column,
)
from isopilot.engine.runs import Average, Run
from isopilot.errors import InputError
from isopilot.files.tables import read_table
from isopilot.units.constants import BAR

_TITLE = re.compile(r"^([ES])TITLE: +STEP (.*)\n", re.M)
_ROW = re.compile(rb"^(ENER|STAT)_0: +(\d+) (.*)", re.M)
_RESERVOIR = re.compile(r"^Info: (Fugacity|Chemical potential) +(\S+) +(-?[\d.]+) ", re.M)
_KIND = re.compile(r"^Molecule Kind: (\S+)\s+Idx.*\n((?:\d.*\n)+)", re.M)
_MODEL = re.compile(
    r"^(?:.*(?:Cutoff|Long Range|Ewald Summ|potential +Active|Box +0: +Periodic).*"
    r"|\S+ +\S+ +[\d.]+ +[\d.]+ +[\d.]+ *)$",
    re.M,
)
_NEVER = -1e5  # K; a chemical potential that keeps a framework's atoms from being exchanged
#: The other columns, by GOMC's headings in the console output and in the block averages.
_OTHERS = {
    "density": ("kg/m³", "TOT_DENSITY", "TOT_DENS"),
    "volume": ("Å³", "VOLUME", "VOLUME"),
    "pressure": ("bar", "PRESSURE", "PRESSURE"),
    ENERGY: ("K", "TOTAL", "TOT_EN"),
}


@dataclass(frozen=True)
class _Setup:
    """What the top of the console output says."""

    text: str
    headings: tuple[list[str], list[str]]  # of the lines of energies, and of statistics

    @property
    def reservoirs(self) -> dict[str, tuple[str, float]]:
        """For each kind that is exchanged, its fugacity in Pa or its chemical potential in K."""
        found = {}
        for what, kind, value in _RESERVOIR.findall(self.text):
            if what == "Fugacity" and float(value):
                found[kind] = "fugacity", float(value) * BAR
            elif what != "Fugacity" and float(value) > _NEVER:
                found[kind] = "mu", float(value)
        return found

    @property
    def kinds(self) -> list[str]:
        """Every kind of molecule; a framework's atoms are molecules too."""
        named = [x.partition("_")[2] for x in self.headings[1] if x.startswith("MOLFRAC_")]
        return named or [*self.reservoirs][:1] or ["all"]

    @property
    def others(self) -> list[str]:
        """The columns after the molecules."""
        printed = {*self.headings[0], *self.headings[1]}
        return [name for name, (_, heading, _) in _OTHERS.items() if heading in printed]

    def number(self, label: str) -> float | None:
        found = re.search(rf"^Info: {label} +([\d.]+)", self.text, re.M)
        return float(found[1]) if found else None

    def counts(self, row: Mapping[str, float]) -> dict[str, float]:
        """The molecules of each kind, from their total and their fractions."""
        total = row["TOTALMOL"]
        return {kind: round(total * row.get(f"MOLFRAC_{kind}", 1)) for kind in self.kinds}

    @property
    def guests(self) -> list[str]:
        """The kinds that are counted."""
        return [kind for kind in self.kinds if kind in self.reservoirs] or self.kinds

    def layout(self, first: Mapping[str, float]) -> Layout:
        """The columns; the framework's mass comes from the first row."""
        masses = {
            kind: sum(float(atom.split()[-1]) for atom in atoms.splitlines())
            for kind, atoms in _KIND.findall(self.text)
        }
        is_open = bool(self.reservoirs)
        target = "density" if "volume" in self.others and "density" in self.others else ENERGY
        columns = [
            Column(count_column(kind), role="target" if is_open else "extra", counts=True)
            for kind in self.guests
        ]
        for name in self.others:
            column = Column(name, _OTHERS[name][0], "witness" if name == ENERGY else "extra")
            columns.append(column if is_open or name != target else replace(column, role="target"))
        if not is_open:
            return Layout(tuple(columns))
        hosts = {kind: n for kind, n in self.counts(first).items() if kind not in self.guests}
        mass = sum(n * masses[kind] for kind, n in hosts.items()) if set(hosts) <= {*masses} else 0
        gases = tuple(Adsorbate(kind, masses.get(kind, 0.0)) for kind in self.guests)
        ideal = (0.0,) * len(gases) if self._rigid else None
        temperature = self.number("Input Temperature") or 0.0
        return Layout(tuple(columns), Adsorption(gases, temperature, mass, 0, ideal_energies=ideal))

    @property
    def _rigid(self) -> bool:
        """Whether every bond and angle is fixed, and there is no dihedral."""
        listed = re.search(r"Bonds parameter:(.*?)NonBonded", self.text, re.S)
        rows = [line for line in (listed[1] if listed else "").split("\n") if "\t" in line]
        return listed is not None and all("FIX" in row for row in rows)

    def state(self) -> dict[str, Value]:
        state: dict[str, Value] = {"gas": " + ".join(self.guests)}
        if temperature := self.number("Input Temperature"):
            state["temperature"] = temperature
        if pressure := self.number("Input Pressure"):
            state["pressure"] = pressure * BAR
        for kind, (name, value) in self.reservoirs.items():
            state[f"{name}:{kind}" if len(self.reservoirs) > 1 else name] = value
        return state


class _Steps(Parser):
    """A sample for each step that has both its line of energies and its line of statistics."""

    def __init__(self, setup: _Setup) -> None:
        self._setup = setup
        self._kinds = setup.guests
        self._others = [_OTHERS[name][1] for name in setup.others]
        self._energies: tuple[int, dict[str, float]] = (-1, {})
        self._last = -1
        self.first: dict[str, float] = {}
        self.every: int | None = None

    def feed(self, lines: bytes) -> list[Sample]:
        samples: list[Sample] = []
        for kind, number, numbers in _ROW.findall(lines):
            step, headings = int(number), self._setup.headings[kind == b"STAT"]
            try:
                row = dict(zip(headings, map(float, numbers.split()), strict=True))
                if kind == b"ENER":
                    self._energies = step, row
                elif self._last != step == self._energies[0]:
                    samples.append(self._sample(row | self._energies[1]))
                    self.every, self._last = step - self._last if self._last >= 0 else None, step
            except (ValueError, OverflowError):
                self.flags |= {"damaged_output"}
        return samples

    def _sample(self, row: dict[str, float]) -> Sample:
        self.first = self.first or row
        shares = (row.get(f"MOLFRAC_{kind}", 1) for kind in self._kinds)
        return [*(round(row["TOTALMOL"] * x) for x in shares), *(row[x] for x in self._others)]


def recognise(path: Path, head: bytes) -> Recording | None:
    """The recording of a console output that begins with ``head``, if GOMC wrote it."""
    if b"\nSTITLE:" not in head and not head.startswith(b"STITLE:"):
        return None
    text = re.sub(r" *\r\n", "\n", head.decode(errors="replace"))
    titles = {kind: words.split() for kind, words in _TITLE.findall(text)}
    if "E" not in titles or "TOTALMOL" not in titles.get("S", ()):
        raise InputError("GOMC printed no energies or no molecules; set OutEnergy and OutMolNum")
    setup = _Setup(text[: text.find("TITLE:")], (titles["E"], titles["S"]))
    trial = _Steps(setup)
    if not trial.feed(head[: head.rfind(b"\n") + 1]):
        return None
    layout = setup.layout(trial.first)
    return Recording(layout, {path: _Steps(setup)}, partial(_runs, path, setup, layout))


def _runs(path: Path, setup: _Setup, layout: Layout, content: Iterable[bytes]) -> list[Run]:
    parser = _Steps(setup)
    samples = np.concatenate([np.array(rows) for rows in map(parser.feed, content) if rows])
    notes, blocks = [], dict[str, Floats]()
    if name := re.search(r"^Info: Output name +(\S+)", setup.text, re.M):
        file = path.with_name(f"Blk_{Path(name[1]).name}_BOX_0.dat")
        with suppress(InputError):
            blocks = _blocks(file, setup)
    averages = {
        column.name: Average(column.unit, blocks=blocks[column.name].tolist())
        for column in layout.columns
        if column.name in blocks
    }
    size = setup.number("Average output frequency") or 0
    steps = round(size * max(map(len, blocks.values()), default=0))
    if averages and abs(steps - (parser.every or 0) * (len(samples) - 1)) > max(
        size, parser.every or 0
    ):
        averages = {}
        notes.append(f"{file.name} is of another length, and so of another run; it was not used")
    elif averages:
        notes.append(f"the block averages are those of {file.name}")
    if "GIBBS" in setup.text:
        notes.append("it is a Gibbs run, of which this is box 0")
    hosts = {} if setup.reservoirs else setup.counts(parser.first)
    model = repr((_MODEL.findall(setup.text), _KIND.findall(setup.text), hosts))
    run = Run(
        layout,
        samples,
        setup.state(),
        model,
        averages,
        every=parser.every,
        cycles=steps or None,
        clock="steps",
        engine="GOMC",
        flags=parser.flags,
        notes=tuple(notes),
    )
    return [run]


def _blocks(file: Path, setup: _Setup) -> dict[str, Floats]:
    """Each column's block averages. A mean of mole fractions would not give the mean count."""
    table = read_table(file)
    found = {name: table.column(x) for name, (_, _, x) in _OTHERS.items() if x in table.names}
    densities = {x[8:]: table.column(x) for x in table.names if x.startswith("MOLDENS_")}
    total = table.column("TOT_MOL")
    if len(setup.kinds) == 1:
        found[count_column(setup.kinds[0])] = total
    elif setup.reservoirs:  # so the volume is fixed
        for kind, density in densities.items():
            found[count_column(kind)] = total * density / sum(densities.values())
    return found
