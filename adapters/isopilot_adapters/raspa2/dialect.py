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
    digest,
    number,
    numbers,
)
from isopilot_adapters.raspa.moves import Moves
from isopilot_adapters.raspa.report import Dialect, Drift, PrintedValues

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
_MOVE = re.compile(rf"Percentage of ([^:\n]*): +({NUMBER})")
_DRIFT = re.compile(rf"^Total energy-drift: +({NUMBER})".encode(), re.MULTILINE)
_SITE = re.compile(r"Pseudo Atom\[ *\d+\] Name (\S+) .*Mass=(\S+).*\n +Charge=(\S+)")
_SUBSTITUTION = re.compile(r"substitued the (\d+)-th atom of type (\S+) by type (\S+)")
_CHAIN = r"Number of (?:torsions|intra Van der Waals|intra charge-charge Coulomb) +:"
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
    defined = components(top.partition("\nFramework Status")[0])
    moves = Moves.of(_MOVE.findall(top))
    electrostatics = "\nNo electrostatics" not in top
    sites = re.findall(r"is of type: +\d+ \[ *(\S+)\]", top)
    sites += re.findall(r"Name (\S+) .*\n.*\n.*Framework-atom: yes", top)
    return Header(
        tuple(_species(name, text) for name, text in defined),
        Adsorption((), temperature, mass, volume, max(cells, 1), void, density),
        fault=_SMALL_BOX if _UNIT_CELLS in after else _no_interaction(harmful),
        flags=frozenset({FRACTIONAL} if moves.any("fractional") else ()),
        harmless=frozenset({MISSING} if known and not harmful else ()),
        pressure=[None, *numbers("External Pressure:", top)][-1],  # a full start has one before
        model=_model(top, electrostatics=electrostatics),
        definitions=digest(re.sub(r"MoleculeDefinitions: .*", "", text) for _, text in defined),
        sites=frozenset(sites),
        electrostatics=electrostatics,
        host_charged=any(numbers("(?:largest charge |smallest charge):", top)),
        substitutions=tuple(_SUBSTITUTION.findall(top)),
    )


def _model(top: str, *, electrostatics: bool) -> dict[str, object]:
    model: dict[str, object] = {"cutoff_vdw": number("CutOff VDW :", top)}
    if electrostatics:
        model["cutoff_coulomb"] = number("CutOff charge-charge :", top)
    if ewald := re.search(r"Alpha convergence parameter +: (\S+)\nkvec \(x,y,z\) +: (.*)", top):
        model["ewald"] = [float(ewald[1]), *map(int, re.findall(r"\d+", ewald[2]))]
    if atoms := number("Number of framework atoms:", top):
        charges = numbers("(?:largest charge |smallest charge):", top)
        model["framework_atoms"] = digest([atoms, charges, sorted(_SUBSTITUTION.findall(top))])
    sites, pairs = _SITE.findall(top), re.findall(r"\n *\S+ - +\S+ \[[A-Z].*", top)
    if sites and pairs:  # an input can keep either out of the report
        model["force_field"] = digest([*sites, *pairs])
    return model


def _species(name: str, text: str) -> ReportedComponent:
    mass = sum(float(each) for each in re.findall(rf"Mass: ({NUMBER}) \[a\.u\.\]", text))
    one_body = text.count("the group is ") == text.count("the group is rigid") == 1
    rigid = one_body or "Molecule contains 1 number of atoms" in text
    return ReportedComponent(
        adsorbate(name, mass, text, _GAS_LABELS),
        Moves.of(_MOVE.findall(text)),
        rigid=rigid,
        cation=text.startswith(" (Cation"),
        charged=any(numbers(r"\] Charge:", text)),
        chain=not rigid and any(numbers(_CHAIN, text)),
        ideal_weight=number("Ideal chain Rosenbluth weight:", text) or 1.0,
    )


def _volume(block: str) -> float | None:
    return number("\nVolume:", block)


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


def _notices(text: bytes) -> Iterator[str | Failure | Drift]:
    yield from (Drift(float(each)) for each in _DRIFT.findall(text))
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
