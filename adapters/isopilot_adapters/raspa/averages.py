"""A whole report as ``analyze`` reads it: its state, its running averages and its closing ones."""

from __future__ import annotations

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from isopilot import ENERGY, Average, Layout, Parser, Run, Value, count_column
from isopilot.chemistry import GAS_CONSTANT
from isopilot_adapters.raspa.header import NUMBER, Header, number, numbers

_HEADING = re.compile(r"^(Average Properties at |.*)Current cycle: (\d+) out of (\d+)", re.M)
_PRODUCTION = ("", "[Production] ")
_COUNT = re.compile(
    rf"(?:reaction molecules: +[\d/]+ \((?:avg\.|average) *"
    rf"|absolute adsorption: +\S+ molecules +\( *)"
    rf"({NUMBER})"
)
_ENERGY = re.compile(rf"otal potential energy[^(\n]*\((?:avg\.)? *({NUMBER})")
_DENSITY = re.compile(rf", density: +\S+ \((?:average|avg\.) *({NUMBER})\) \[?kg/m")
_HENRY = re.compile(rf"Component (\d+): +({NUMBER}) \[mol/kg/Pa\]")
_WEIGHT = re.compile(rf"Component \[(.+)\] average Widom: +({NUMBER})")
_CLOSING = re.compile(r"Finishing simulation|Simulation finished!")
_BLOCK = re.compile(rf"\s*Block\[ *\d+\] +({NUMBER})")
_RESULT = re.compile(rf"\s*(?:\[(.+?)\] )?(.*?):? +({NUMBER})(?: \[\S+\])? +\+/- +({NUMBER})(.*)")
_COMPONENT = re.compile(r"\s*(?:Enthalpy of adsorption c|C)omponent +\d+ [\[(](.+)[\])]")
_LONGEST_CLOSING = 16 << 20  # characters
#: A closing average's name and unit, by the words before it.
_CLOSING_NAMES = {
    "Average loading absolute": ("molecules", ""),
    "Abs. loading average": ("molecules", ""),
    "Average Henry coefficient": ("henry", "mol/kg/Pa"),
    "Average Widom Rosenbluth-weight": ("rosenbluth_weight", ""),
    "Average Rosenbluth weight": ("rosenbluth_weight", ""),
    "Average Widom excess chemical potential": ("excess_chemical_potential", "K"),
    "Excess chemical potential": ("excess_chemical_potential", "K"),
    "Average  <U_gh>_1-<U_h>_0": ("widom_energy", "K"),
    "Enthalpy of adsorption": ("enthalpy", "K"),
}
#: Those that are only called "Average", by the title above them.
_TITLES = {
    "Enthalpy of adsorption": ("enthalpy", "K"),
    "Total energy": (ENERGY, "K"),
    "Average Density": ("density", "kg/m³"),
    "Average density": ("density", "kg/m³"),
}
#: The lines of a header that define the model, and do not change with temperature or pressure.
_MODEL = re.compile(
    r"^.*(?:p_0/k|p₀|[Ll]ennard|Cut[Oo]ff|[Cc]harge[=:]|[Pp]ocket|[Tt]ail.?corr|[Ss]hift).*", re.M
)


def read_runs(
    layout: Layout, header: Header, report: Callable[[], Parser], content: Iterable[bytes]
) -> list[Run]:
    """The one run of a report; ``report`` makes the parser of its samples."""
    parser, scan, parts = report(), _Scan(header), [np.empty((0, len(layout.columns)))]
    for lines in content:
        if samples := parser.feed(lines):
            parts.append(np.array(samples))
        if parser.failure:
            break
        scan.feed(lines.decode(errors="replace").replace("\r", ""))
    averages = scan.averages()
    version = re.search(r"^RASPA \d\S*", scan.top, re.M)
    box = header.box
    model = f"{box.mass:.6g} {box.volume:.6g} {header.resizes} {_MODEL.findall(scan.top)}"
    run = Run(
        layout,
        np.concatenate(parts),
        _state(header, scan.top),
        hashlib.sha256(model.encode()).hexdigest(),
        averages,
        every=scan.every,
        cycles=scan.cycles,
        preparing=scan.preparing,
        engine=version[0] if version else "RASPA",
        flags=parser.flags,
        failure=parser.failure.reason if parser.failure else None,
        notes=("it is one box of a Gibbs run; `isopilot gemc` reads both",) if header.gibbs else (),
    )
    return [run]


def _state(header: Header, top: str) -> dict[str, Value]:
    framework = re.search(r"^Framework (?:name: (.*\S)|0 \[(.*)\])", top, re.M)
    gases = [header.species[index].gas for index in header.guests]
    mixed = len(gases) > 1 and header.open
    names = (f"{gas.name} {gas.fraction:g}" if mixed else gas.name for gas in gases)
    state: dict[str, Value] = {"framework": framework[1] or framework[2]} if framework else {}
    state |= {"gas": " + ".join(names), "temperature": header.box.temperature}
    if header.open or header.resizes:
        state["pressure"] = _pressure(top)
    if not header.open and any(header.molecules):
        state["molecules"] = " + ".join(map(str, header.molecules))
    return state


def _pressure(top: str) -> float:
    """RASPA2 lists every pressure of its input; the partial pressures tell which is this run's."""
    if listed := numbers(r"point +\d+: External Pressure:", top):
        total = sum(numbers("Partial pressure:", top))
        return min(listed, key=lambda each: abs(each - total))
    return number(r"\n(?:External )?Pressure:", top) or 0.0


class _Scan:
    """Gathers the averages of a report, which is given in whole lines."""

    def __init__(self, header: Header) -> None:
        self.top = ""
        self.every: int | None = None
        self.cycles: int | None = None
        self.preparing = 0
        self._header = header
        self._gases = [each.gas.name for each in header.species]
        self._running: dict[str, dict[int, float]] = defaultdict(dict)
        self._unfinished = ""
        self._closing = ""

    def feed(self, lines: str) -> None:
        if self._closing:
            self._closing += lines if len(self._closing) < _LONGEST_CLOSING else ""
            return
        text = self._unfinished + lines
        if ending := _CLOSING.search(text):
            text, self._closing = text[: ending.start()], text[ending.start() :]
        starts = [text.rfind("\n", 0, each.start()) + 1 for each in re.finditer("Current cy", text)]
        if not self.top and starts:
            self.top = text[: starts[0]]
        for start, end in pairwise(starts):
            self._read(text[start:end])
        self._unfinished = text[starts[-1] :] if starts else text

    def _read(self, block: str) -> None:
        if not (heading := _HEADING.match(block)):
            return
        stage, cycle = heading[1], int(heading[2])
        if stage.startswith("Average"):
            if cycle:  # these are printed before the cycle, and the others after it
                self._read_widom(block, cycle)
        elif stage not in _PRODUCTION:
            self.preparing += 1
        else:
            self.cycles = int(heading[3])
            self.every = self.every or cycle or None
            if self.every != 1:  # else the samples themselves are all there is to know
                self._read_cycle(block, cycle + 1)

    def _read_cycle(self, block: str, cycles: int) -> None:
        counts, energy = _COUNT.findall(block), _ENERGY.search(block)
        if energy and block.find(")", energy.end()) > 0:
            self._running[ENERGY][cycles] = float(energy[1])
            if len(densities := _DENSITY.findall(block)) == len(self._gases):
                self._running["density"][cycles] = sum(map(float, densities))
            for gas, count in zip(self._gases, counts, strict=False):
                if len(counts) == len(self._gases):
                    self._running[count_column(gas)][cycles] = float(count)

    def _read_widom(self, block: str, cycles: int) -> None:
        weights = {gas: float(weight) for gas, weight in _WEIGHT.findall(block)}
        for gas, weight in weights.items():
            self._running[f"rosenbluth_weight:{gas}"][cycles] = weight
        for index, henry in _HENRY.findall(block):
            if int(index) < len(self._gases) and self._gases[int(index)] in weights:
                self._running[f"henry:{self._gases[int(index)]}"][cycles] = float(henry)

    def averages(self) -> dict[str, Average]:
        """All of them, once the report has been fed."""
        self._read(self._unfinished)
        found: dict[str, Average] = {}
        for name, average in _closing_averages(self._closing, self._gases):
            found.setdefault(name, average)  # later ones repeat it in other units
        for name, running in self._running.items():
            unit = {ENERGY: "K", "henry": "mol/kg/Pa"}.get(name.partition(":")[0], "")
            found[name] = replace(found.get(name, Average(unit)), running=running)
        if "density" in found:
            found["density"] = _converted(found["density"], "g/mL", 1e-3)
        return dict(self._meaningful(found))

    def _meaningful(self, found: dict[str, Average]) -> Iterator[tuple[str, Average]]:
        """RASPA2 prints every quantity of every component, with zeros where it measured none."""
        species = {each.gas.name: each for each in self._header.species}
        kilojoules, box = GAS_CONSTANT / 1000, self._header.box
        for name, average in found.items():
            kind, _, gas = name.partition(":")
            weight = found.get(f"rosenbluth_weight:{gas}", Average())
            inserted = bool(weight.mean or any(weight.running.values()))
            if not gas or kind == "molecules":
                yield name, average
            elif gas not in species:
                continue
            elif kind in ("enthalpy", "widom_energy"):
                swaps = species[gas].exchanged
                if average.mean and (swaps if kind == "enthalpy" else inserted and not swaps):
                    shift = 0 if swaps else -box.temperature
                    label = "enthalpy" if species[gas].rigid else "enthalpy_with_internal_energy"
                    yield f"{label}:{gas}", _converted(average, "kJ/mol", kilojoules, shift)
            elif inserted and (box.mass or kind != "henry"):
                yield name, average


def _closing_averages(text: str, gases: list[str]) -> Iterator[tuple[str, Average]]:
    """Each result that follows a list of blocks, under the last title and component named."""
    blocks: list[float] = []
    title = gas = previous = ""
    for line in map(str.rstrip, text.split("\n")):
        if block := _BLOCK.match(line):
            blocks.append(float(block[1]))
        elif "+/-" in line and blocks and (result := _RESULT.match(line)):
            known = _CLOSING_NAMES.get(result[2])
            kind, unit = known or (_TITLES if result[2] == "Average" else {}).get(title, ("", ""))
            of = "" if kind in (ENERGY, "density") else f":{result[1] or gas}"
            if kind:
                yield kind + of, Average(unit, float(result[3]), float(result[4]), blocks)
            blocks = []
        elif component := _COMPONENT.match(line):
            gas = component[1]
        elif line.startswith("====") or line.startswith("Total energy/k"):
            title = previous.rstrip(":") if line[0] == "=" else "Total energy"
            gas, blocks = gases[0] if len(gases) == 1 else "", []
        elif "Total enthalpy" in line and len(gases) > 1:
            gas = ""
        elif line and title == "Total energy" and line[0].isalpha():
            title = ""
        previous = line


def _converted(average: Average, unit: str, scale: float, shift: float = 0.0) -> Average:
    return Average(
        unit,
        None if average.mean is None else (average.mean + shift) * scale,
        None if average.error is None else average.error * scale,
        [(each + shift) * scale for each in average.blocks],
        {cycles: (each + shift) * scale for cycles, each in average.running.items()},
    )
