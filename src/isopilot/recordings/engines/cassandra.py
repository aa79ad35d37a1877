"""Cassandra's property files are tables; the log beside one has the input that gives its state."""

from __future__ import annotations

import re
from pathlib import Path

from isopilot.engine.layout import Value
from isopilot.errors import InputError
from isopilot.files.text import read_text
from isopilot.recordings.series import Origin
from isopilot.units.constants import BAR
from isopilot.units.numbers import is_number, parse_number

_SECTION = re.compile(r"^# +(\w+).*\n((?:(?!#).*\n)*)", re.M)
_MODEL = ("Sim_Type", "VDW_Style", "Charge_Style", "Mixing_Rule", "Molecule_Files", "Box_Info")
#: The name of each section of the state, and its factor to our unit.
_STATE = {
    "Temperature_Info": ("temperature", 1.0),
    "Pressure_Info": ("pressure", BAR),
    "Chemical_Potential_Info": ("mu", 1.0),  # kJ/mol
}


def is_properties(head: bytes) -> bool:
    """Whether a file that begins so is one of Cassandra's property files."""
    return re.search(rb"(?m)^ *# *MC_(STEP|SWEEP) ", head[:1000]) is not None


def origin_of(path: Path) -> Origin:
    """The state of the run that wrote this property file, as far as its log is there."""
    named = re.fullmatch(r"(.*?)(?:\.box(\d+))?\.prp\d*(?:\.gz)?", path.name)
    try:
        log = read_text(path.with_name(f"{named[1]}.log")) if named else ""
    except InputError:
        log = ""
    copy = log.partition("Copy input file")[2].partition("\nEND")[0] + "\n"
    copy = re.sub(r"(?m)!.*| +$", "", copy)
    sections = {name: body.split() for name, body in _SECTION.findall(copy)}
    if not (named and sections):
        return Origin(engine="Cassandra")
    state: dict[str, Value] = {"box": int(named[2])} if named[2] else {}
    for section, (name, factor) in _STATE.items():
        words = enumerate(sections.get(section, ()), 1)
        values = {place: parse_number(x) * factor for place, x in words if is_number(x)}
        if len(set(values.values())) == 1 and (name != "mu" or len(values) == 1):
            state[name] = min(values.values())
        else:
            state |= {f"{name}:{place}": value for place, value in values.items()}
    model = [sections.get(name) for name in _MODEL]
    closed = "mu" not in "".join(state)  # then the molecules that it starts with matter too
    return Origin(state, repr((model, closed and sections.get("Start_Type"))), engine="Cassandra")
