"""The wording of RASPA2's ``Output/System_0/output_*.data``."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from isopilot import Adsorption, Failure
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

MISSING = "missing_interactions"
_FLAGS = {
    b"THERE ARE ATOM-PAIRS WITH NO VDW": MISSING,
    b"ENERGY DRIFT": "energy_drift",
    b"THE SYSTEM HAS A NET CHARGE": "net_charge",
    b"GRID ": "coarse_grid",
    b"REINSERTION MOVE USED ON CHARGED IONS": "reinserted_ions",
}
_UNIT_CELLS = "WARNING: INAPPROPRIATE NUMBER OF UNIT CELLS USED"
_SMALL_BOX = f'RASPA2 says "{_UNIT_CELLS}"; make the box wider than twice the cutoff'
_WARNING = re.compile(rb"WARNING: [^\n]*")
_PAIRS = re.compile(r"WITH NO VDW INTERACTION (.*?) *\(maximum (\d+)")
_COUNT = rb"/reaction molecules: +(\d+)/\d+/\d+[, ]"
_QUANTITY = re.compile(
    rf"(\s*)(?:Current )?([A-Za-z][\w /-]*): +({NUMBER})(?: \(avg.*?\))? *(\[.*?\])?"
)
_COMPONENT = re.compile(rf"Component \d+ \((.+)\), current .*density: +({NUMBER})")
_GAS_LABELS = (
    *("MolFraction:", "Partial fugacity:"),
    *(r"Critical temp\w+ \[K\]:", r"Critical pressure \[Pa\]:", r"Acentric factor \[-\]:"),
)
_UNITS = {"[mol/uc]": "molecules/uc", "[A^3]": "Å³", "[A]": "Å"}


def _header(top: str, block: str, after: str) -> Header | None:
    temperature = number("External temperature:", top)
    volume = _volume(block)
    if not temperature or not volume:
        return None
    cells = math.prod(round(each) for each in numbers(r"Number of unitcells \[[abc]\]:", top))
    per_molecule = number("molecules/unit cell -> mol/kg:", top)  # it counts the cations' mass
    harmful, known = _missing_pairs(top, after)
    mass = 1000 * cells / per_molecule if per_molecule else 0.0
    void = number("Helium void fraction:", top) or None
    pressure, z = number("External Pressure:", top), number("\tCompressibility:", top)
    density = bulk_density(pressure, z, temperature)
    return Header(
        tuple(_species(name, text) for name, text in components(top)),
        Adsorption((), temperature, mass, volume, max(cells, 1), void, density),
        resizes=any(numbers("Percentage of (?:volume|box-shape)-change moves:", top)),
        gibbs=any(numbers(r"Percentage of [\w/ ]*Gibbs (?!Widom)[\w-]+ moves:", top))
        or any(numbers("Percentage of fractional mol. to other box moves:", top)),
        fault=_SMALL_BOX if _UNIT_CELLS in after else _no_interaction(harmful),
        flags=frozenset({FRACTIONAL} if _fractional(top) else ()),
        harmless=frozenset({MISSING} if known and not harmful else ()),
    )


def _species(name: str, text: str) -> ReportedComponent:
    mass = sum(float(each) for each in re.findall(rf"Mass: ({NUMBER}) \[a\.u\.\]", text))
    gas = adsorbate(name, mass, text, _GAS_LABELS)
    one_body = text.count("the group is ") == text.count("the group is rigid") == 1
    return ReportedComponent(
        gas,
        exchanged=any(numbers(r"Percentage of (?:CF |CB/CFMC )?swap [^:\n]*:", text)),
        rigid=one_body or "Molecule contains 1 number of atoms" in text,
        cation=text.startswith(" (Cation"),
    )


def _volume(block: str) -> float | None:
    return number("\nVolume:", block)


def _fractional(top: str) -> bool:
    return any(numbers(r"Percentage of [^:\n]*(?:lambda|reactive)[^:\n]*:", top))


def _missing_pairs(top: str, after: str) -> tuple[list[str], bool]:
    """The pairs with no potential that matter, and whether RASPA2 has listed all of them.

    Nothing is missing between atoms of a rigid framework, or where one site has no mass.
    """
    found = _PAIRS.search(after)
    if not found:
        return [], False
    masses = dict(re.findall(rf"Pseudo Atom\[ *\d+\] Name (\S+) .*Mass=({NUMBER})", top))
    dummies = {name for name, mass in masses.items() if not float(mass)}
    moving = set(re.findall(r"is of type: +\d+ \[ *(\S+)\]", top))
    if "Framework is simulated as 'rigid'" not in top:
        moving |= set(masses)

    def holds(pair: str, sites: set[str]) -> bool:
        return any(pair.startswith(f"{site}-") or pair.endswith(f"-{site}") for site in sites)

    pairs = found[1].split()
    harmful = [pair for pair in pairs if holds(pair, moving) and not holds(pair, dummies)]
    return harmful, len(pairs) < int(found[2])


def _no_interaction(pairs: list[str]) -> str | None:
    if not pairs:
        return None
    return (
        f'RASPA2 says "THERE ARE ATOM-PAIRS WITH NO VDW INTERACTION": {" ".join(pairs[:8])};'
        ' give each site its parameters, or the potential "none" where that is meant'
    )


def _printed(block: str) -> PrintedValues:
    """A quantity is named as it is printed, less "Current"; a component's ends in ``:NAME``."""
    found: PrintedValues = {}
    component = ""
    for line in block.split("\n")[1:]:
        if match := _COMPONENT.match(line):
            component = f":{match[1]}"
            found[f"density{component}"] = float(match[2]), "kg/m³"
        elif match := _QUANTITY.match(line):
            component = component if match[1] else ""
            unit = match[4] or ""
            found[match[2] + component] = float(match[3]), _UNITS.get(unit, unit.strip("[]"))
    return found


def _notices(text: bytes) -> Iterator[str | Failure]:
    for warning in _WARNING.findall(text):
        if warning.startswith(_UNIT_CELLS.encode()):
            yield Failure("input", _SMALL_BOX)
        yield from (flag for words, flag in _FLAGS.items() if words in warning)


DIALECT = Dialect(
    banner=re.compile(rb"\nRASPA [12]\.\d"),
    count=re.compile(_COUNT),
    density=re.compile(rf", density: +({NUMBER}) ".encode()),
    energy=re.compile(rf"otal potential energy: +({NUMBER}) \[K\]".encode()),
    volume=_volume,
    header=_header,
    printed=_printed,
    notices=_notices,
)
