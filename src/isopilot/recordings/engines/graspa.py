"""gRASPA's output: a line for each printed cycle, and the averages of five blocks at the end."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from isopilot.engine.interface import Parser, Recording, Sample
from isopilot.engine.layout import ENERGY, Adsorbate, Adsorption, Layout, Value, count_column
from isopilot.engine.runs import Average, Run
from isopilot.errors import InputError
from isopilot.units.constants import KELVIN_PER_KJ_MOL

_KELVIN = KELVIN_PER_KJ_MOL / 100  # its unit of energy is 10 J/mol
_PASCALS = 1.6605402e7  # its unit of pressure, amu/(Å ps²)
_LEAST_MOVES = 20  # in a cycle
_SIGNS = re.compile(
    rb"^(?:[A-Z]* ?Cycle: \d+, \d+ Adsorbate Molecules|-+ SIMULATION BOX PARAMETERS -)", re.M
)
_CYCLE = re.compile(
    r"^([A-Z]*) ?Cycle: (\d+), \d+ Adsorbate Molecules, Total Energy: (\S+)(.*)", re.M
)
_COUNT = re.compile(r"Component \d+ \[(.*?)\], (\d+) Molecules +\|\|")
_NUMBER = r"(-?(?:[\d.]+(?:e[-+]?\d+)?|nan|inf))"
_MODEL = re.compile(r"^(?:i: \d+, ii: .*|.*[Cc]ut[Oo]ff.*|Box Volume: .*|.*[Pp]ocket.*)", re.M)
_ROUTINE = re.compile(r"^(?:[A-Z]* ?Cycle: |Printing: |Component \d+, Molsize).*\n", re.M)
_LONGEST_PROSE = 32 << 20  # characters that are not about a cycle


class _Cycles(Parser):
    """The molecules of each gas and the energy in K, in every phase; they follow ``hosts``."""

    def __init__(self, names: list[str], hosts: int) -> None:
        self._names = names
        self._hosts = hosts
        self._count = self.preparing = 0
        self.every: int | None = None

    def feed(self, lines: bytes) -> list[Sample]:
        samples: list[Sample] = []
        for phase, cycle, energy, rest in _CYCLE.findall(lines.decode(errors="replace")):
            counts = _COUNT.findall(rest)
            if len(counts) != len(self._names) or not re.fullmatch(r"-?\d+\.\d+", energy):
                self.flags |= {"damaged_output"}
                continue
            samples.append([*(float(n) for _, n in counts[self._hosts :]), float(energy) * _KELVIN])
            self._count += 1
            if phase not in ("PRODUCTION", ""):
                self.preparing = self._count
            elif not (phase or int(cycle)):  # old versions name no phase, but count each from 0
                self.preparing = self._count - 1
            self.every = self.every or int(cycle) or None
        return samples


def recognise(path: Path, head: bytes) -> Recording | None:
    """The recording of an output that begins with ``head``, if gRASPA wrote it."""
    if not _SIGNS.search(head):
        return None
    text = head.decode(errors="replace")
    if (boxes := text.count("Box Temperature:")) > 1:
        raise InputError(
            f"it mixes {boxes} boxes of gRASPA; run with `SaveOutputToFile yes`, for a file each"
        )
    first = _CYCLE.search(text[: text.rfind("\n") + 1])
    names = [name for name, _ in _COUNT.findall(first[4])] if first else []
    # Older versions print their cycles to standard error, which may not have been kept.
    listed = dict(re.findall(r"^COMPONENT \[(\d+)\] \((.*)\)", text, re.M))
    names = names or [listed[index] for index in sorted(listed, key=int)]
    hosts = re.search(r"There are (\d+) framework", text)
    guest = re.search(r"^Component \[(\d+)\] .*Mol Fraction", text, re.M)
    count = int(found[1]) if (found := hosts or guest) else 1
    if len(names) <= count:
        return None
    layout = _layout(names[count:], text)
    return Recording(layout, {path: _Cycles(names, count)}, partial(_runs, path, names, count))


def _last(label: str, text: str) -> float:
    """The last number after the pattern ``label``, or 0 if there is no finite one."""
    found = re.findall(rf"{label} *{_NUMBER}", text)
    return float(found[-1]) if found and math.isfinite(float(found[-1])) else 0.0


def _layout(gases: list[str], text: str) -> Layout:
    """The framework's mass is printed only at the end, and the gases' masses are not."""
    shares = (_last(rf"\({re.escape(gas)}\), Mol Fraction:", text) or 1.0 for gas in gases)
    adsorbates = tuple(Adsorbate(gas, 0.0, share) for gas, share in zip(gases, shares, strict=True))
    temperature, volume = _last("Box Temperature:", text), _last("Box Volume:", text)
    mass = _last("Framework total mass:", text)
    ideal = (0.0,) * len(gases) if temperature else None  # its molecules are rigid
    return Layout.of_adsorption(
        Adsorption(adsorbates, temperature, mass, volume, ideal_energies=ideal)
    )


def _runs(path: Path, names: list[str], hosts: int, content: Iterable[bytes]) -> list[Run]:
    gases = names[hosts:]
    parser, parts, text = _Cycles(names, hosts), [np.empty((0, len(gases) + 1))], ""
    for lines in content:
        if rows := parser.feed(lines):
            parts.append(np.array(rows))
        if len(text) < _LONGEST_PROSE:
            text += _ROUTINE.sub("", lines.decode(errors="replace"))
    text = re.sub(r"[ \r]+\n", "\n", text)
    samples, layout = np.concatenate(parts), _layout(gases, text)
    state, exact = _state(path, names[0], layout, text)
    totals = samples[:, :-1].sum(axis=1)
    # A fixed number of steps in a cycle has no bias.
    biased = len(totals) and np.ptp(totals) and totals.max() > _LEAST_MOVES
    flags = {"cycle_bias"} if biased and "Max Step = " not in text else set()
    flags |= {"biased_samples"} if "TMMC STATISTICS" in text.upper() else set()
    sizes = re.findall(r"BLOCK \[(\d+)\], Blocksize: (\d+)", text)
    run = Run(
        layout,
        samples,
        state,
        repr(_MODEL.findall(text)) + ("" if exact else str(path)),
        dict(_averages(gases, text)),
        every=parser.every,
        cycles=sum(map(int, dict(sizes).values())) or None,
        preparing=parser.preparing,
        engine="gRASPA",
        flags=parser.flags | flags,
        notes=("it prints its pressure only to ±83 Pa",)
        if "pressure" in state and not exact
        else (),
    )
    return [run]


def _state(path: Path, host: str, layout: Layout, text: str) -> tuple[dict[str, Value], bool]:
    """The state, and whether its pressure is known to all its digits."""
    box = layout.adsorption
    assert box is not None
    mixed = len(box.adsorbates) > 1
    gases = (f"{gas.name} {gas.fraction:g}" if mixed else gas.name for gas in box.adsorbates)
    state: dict[str, Value] = {"framework": host.removesuffix(".cif"), "gas": " + ".join(gases)}
    if not box.temperature:
        return state, False
    exact = _last(r"pres: (?=\S+ \[Pa\])", text) or _last(r"excess_volume: \S+ Pressure:", text)
    rough = _last("\nPressure:", text) * _PASCALS
    named = re.search(r"_(\d+\.\d{6})\.data", path.name)
    if not exact and named and abs(float(named[1]) - rough) < 1e-5 * _PASCALS:
        exact = float(named[1])
    return state | {"temperature": box.temperature, "pressure": exact or round(rough)}, bool(exact)


def _averages(gases: list[str], text: str) -> Iterator[tuple[str, Average]]:
    for title, kind, unit in (
        ("LOADING: # MOLECULES", "molecules", ""),
        ("HEAT OF ADSORPTION: kJ/mol", "enthalpy", "kJ/mol"),
    ):
        section = text.partition(f"BLOCK AVERAGES ({title})")[2].partition("BLOCK AVERAGES")[0]
        for gas in gases:
            part = section.partition(f"] ({gas})\n")[2]
            if found := re.search(rf"Overall: Average: {_NUMBER}, ErrorBar: {_NUMBER}\n", part):
                blocks = re.findall(rf"\d, Average: {_NUMBER}", part[: found.start()])
                average = Average(unit, float(found[1]), float(found[2]), [*map(float, blocks)])
                if kind == "molecules":
                    yield count_column(gas), average
                elif average.mean and math.isfinite(average.mean):
                    yield f"{kind}:{gas}", average
    energies = re.findall(
        r"AVERAGE ENERGY (?:ERRORBAR )?\*.*?Total Energy: +\S+ \((-?[\d.]+) \[K", text, re.S
    )
    if len(energies) == 2:
        yield ENERGY, Average("K", float(energies[0]), float(energies[1]))
    for gas, summary in zip(gases, text.split("Rosenbluth Summary")[1:], strict=False):
        yield from _widom(gas, summary)


def _widom(gas: str, summary: str) -> Iterator[tuple[str, Average]]:
    """The Henry coefficient is a multiple of the weight, whose blocks have more digits."""
    weights = re.findall(rf"\(Total\) Averaged Rosenbluth Weight: {_NUMBER}", summary)
    weight = _last("\nAveraged Rosenbluth Weight:", summary)
    for kind, unit, label in (
        ("rosenbluth_weight", "", "Rosenbluth Weight"),
        ("henry", "mol/kg/Pa", r"Henry Coefficient \[mol/kg/Pa\]"),
    ):
        found = re.search(rf"\nAveraged {label}: {_NUMBER} \+/- {_NUMBER}\n", summary)
        if found and weight and math.isfinite(mean := float(found[1])):
            blocks = [float(each) * mean / weight for each in weights]
            yield f"{kind}:{gas}", Average(unit, mean, float(found[2]), blocks)
