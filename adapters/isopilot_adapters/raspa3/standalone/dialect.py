"""The wording of RASPA3's ``output/output_*.txt``."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from isopilot import Adsorption
from isopilot_adapters.raspa.header import (
    FRACTIONAL,
    NUMBER,
    Header,
    ReportedComponent,
    adsorbate,
    bulk_density,
    components,
    number,
    numbers,
)
from isopilot_adapters.raspa.report import Dialect, PrintedValues

_COUNT = rf"\)\n +(?:absolute adsorption|molecules): +({NUMBER}) molecules".encode()
_PER_KB = "(?:/kʙ)?"  # 3.0.0 has a colon in its place
_DRIFT = re.compile(rf"Total potential energy\S* *\| *({NUMBER}) *\|[^|\n]*\| *({NUMBER})".encode())
_DIAGONAL = re.compile(
    rf"Box: +({NUMBER}) .*\n +{NUMBER} +({NUMBER}) .*\n +{NUMBER} +{NUMBER} +({NUMBER})"
)
_QUANTITY = re.compile(
    rf"( *)([A-Za-z][\w ()-]*?)(?:/kʙ|:) *({NUMBER}) *([^\s(]*) *(?:\(.*\))? *(\[.*\])?"
)
_COMPONENT = re.compile(r"Component +\d+ \((.+)\)")
_GAS_LABELS = (
    *("Mol-fraction:", "Fugacity:"),
    *("Critical temperature:", "Critical pressure:", "Acentric factor:"),
)
_GROUP = re.compile(r"[A-Za-z]+-molecule")


def _header(top: str, block: str, after: str) -> Header | None:
    species = tuple(_species(name, text) for name, text in components(top))
    molecules = tuple(round(float(each)) for each in re.findall(_COUNT, block.encode()))
    temperature, volume = number("\nTemperature:", top), _volume(block)
    if not temperature or not volume or len(molecules) != len(species):
        return None
    framework = top.partition("\nFramework 0 [")[2]
    mass = number(" mass:", framework) or 0.0
    if mass:
        pairs = zip(species, molecules, strict=True)
        mass += sum(each.gas.molar_mass * count for each, count in pairs if each.cation)
    fault = _small_box(top)
    flags = {FRACTIONAL: any(numbers(r"wap \([\w/]*CFCMC\):", top)), "box_too_small": fault}
    cells = round(volume / (_volume(framework) or volume))
    density = bulk_density(number("\nPressure:", top), number("Compressibility:", top), temperature)
    return Header(
        species,
        Adsorption((), temperature, mass, volume, cells, _void_fraction(top), density),
        gibbs=any(numbers(r"Gibbs swap \(\w+\):", top)),
        fault=fault,
        flags=frozenset(flag for flag, raised in flags.items() if raised),
        resizes=any(numbers("Volume change:", top)),
    )


def _species(name: str, text: str) -> ReportedComponent:
    return ReportedComponent(
        adsorbate(name, number("Mass:", text) or 0.0, text, _GAS_LABELS),
        exchanged=any(numbers(r"\n +Swap[^:\n]*:", text)),
        rigid="modelled as 'rigid'" in text or number("Number Of Atoms:", text) == 1,
        cation="Type: Cation" in text,
    )


def _volume(text: str) -> float | None:
    """Of the first box in the text; its matrix is triangular."""
    found = _DIAGONAL.search(text)
    return math.prod(map(float, found.groups())) if found else None


def _void_fraction(top: str) -> float | None:
    fraction = number("Helium void fraction:", top)
    return fraction if fraction and fraction < 1 else None  # 0 and 1 are the defaults


def _small_box(top: str) -> str | None:
    """RASPA3 runs such a box with no warning."""
    widths = re.search(rf"Perpendicular widths: +({NUMBER}) +({NUMBER}) +({NUMBER})", top)
    cutoff = max(numbers(r"Cutoff [\w-]+ VDW:", top), default=0.0)
    width = min(map(float, widths.groups())) if widths else math.inf
    if width >= 2 * cutoff - 1e-4:
        return None
    return f"the box is {width:g} Å wide, under twice the cutoff of {cutoff:g} Å; make it larger"


def _printed(block: str) -> PrintedValues:
    """A component's quantity ends in ``:NAME``; an energy begins with its heading."""
    found: PrintedValues = {}
    prefix = suffix = ""
    for line in block.split("\n")[1:]:
        if component := _COMPONENT.fullmatch(line):
            prefix, suffix = "", f":{component[1]}"
        elif _GROUP.fullmatch(line):
            prefix, suffix = f"{line} ", ""
        elif match := _QUANTITY.fullmatch(line):  # not the pressure, which is a running mean
            if not match[1]:
                prefix = suffix = ""
            if prefix or suffix or not match[1]:
                unit = (match[5] or match[4]).strip("[]")
                found[prefix + match[2] + suffix] = float(match[3]), unit
    return found


def _notices(text: bytes) -> Iterator[str]:
    for energy, drift in _DRIFT.findall(text):
        # 0.01 K is where RASPA2 warns; the second term allows for rounding in a large box.
        if not abs(float(drift)) <= 0.01 + 1e-9 * abs(float(energy)):
            yield "energy_drift"


DIALECT = Dialect(
    banner=re.compile(rb"\nRASPA 3\.\d"),
    count=re.compile(_COUNT),
    density=re.compile(rf"  density: +({NUMBER}) kg/m".encode()),
    energy=re.compile(rf"otal potential energy{_PER_KB}:? +({NUMBER}) [^\n]*\[K\]".encode()),
    volume=_volume,
    header=_header,
    printed=_printed,
    notices=_notices,
)
