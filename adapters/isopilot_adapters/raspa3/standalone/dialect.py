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
    digest,
    number,
    numbers,
)
from isopilot_adapters.raspa.moves import Moves
from isopilot_adapters.raspa.report import Dialect, Drift, PrintedValues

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
_MOVES = re.compile(r"Move probabilities:\s*((?:.+: +[\d.]+ \[-\]\n)*)")
_ATOM = re.compile(r"\n +\d+: \S+ +position .*")
_GROUP = re.compile(r"[A-Za-z]+-molecule")


def _header(top: str, block: str, after: str) -> Header | None:
    defined = components(top.partition("\nNumber of pseudo-atoms")[0])
    species = tuple(_species(name, text) for name, text in defined)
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
    fractional = any(each.moves.any("fractional") for each in species)
    flags = {FRACTIONAL: fractional, "box_too_small": fault}
    cells = round(volume / (_volume(framework) or volume))
    density = bulk_density(number("\nPressure:", top), number("Compressibility:", top), temperature)
    return Header(
        species,
        Adsorption((), temperature, mass, volume, cells, _void_fraction(top), density),
        fault=fault,
        flags=frozenset(flag for flag, raised in flags.items() if raised),
        pressure=number("\nPressure:", top),
        model=_model(top, framework.partition("\nComponent ")[0]),
        definitions=digest(text for _, text in defined),
        host_charged=any(numbers("(?:smallest|largest) charge:", framework)),
    )


def _model(top: str, framework: str) -> dict[str, object]:
    """RASPA3 prints an Ewald sum whether or not it uses one."""
    force_field = re.search(r"\nPseudo-atoms\n.*?\nEwald", top, re.DOTALL)
    model = {
        "cutoff_vdw": number("Cutoff Framework-Molecule VDW:", top),
        "cutoff_molecules": number("Cutoff Molecule-Molecule VDW:", top),
        "cutoff_coulomb": number("Cutoff Coulomb:", top),
        "ewald": numbers("Ewald alpha:", top) + numbers(r"Ewald k-vectors:", top),
        "framework_atoms": framework and digest(_ATOM.findall(framework)),
        "force_field": force_field and digest([force_field[0]]),
    }
    return {name: value for name, value in model.items() if value}


def _species(name: str, text: str) -> ReportedComponent:
    atoms = number("Number Of Atoms:", text) or 1
    rigid = "modelled as 'rigid'" in text or atoms == 1
    table = "".join(_MOVES.findall(text)) or text
    moves = re.findall(rf"^ *([A-Z][^:\n]*): +({NUMBER}) \[-\]$", table, re.MULTILINE)
    return ReportedComponent(
        adsorbate(name, number("Mass:", text) or 0.0, text, _GAS_LABELS),
        Moves.of(moves),
        rigid=rigid,
        cation="Type: Cation" in text,
        charged=any(numbers(", charge", text)),
        chain=not rigid and atoms > 3,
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


def _notices(text: bytes) -> Iterator[str | Drift]:
    for energy, drift in _DRIFT.findall(text):
        # 0.01 K is where RASPA2 warns; the second term allows for rounding in a large box.
        if not abs(float(drift)) <= 0.01 + 1e-9 * abs(float(energy)):
            yield from ("energy_drift", Drift(float(drift)))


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
