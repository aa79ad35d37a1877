"""RASPA2's text restart file, which it rewrites in place, and reads however it is torn."""

from __future__ import annotations

import math
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from isopilot_adapters.raspa.header import distinct
from isopilot_adapters.raspa2.directives import Directives

_COMPONENTS = re.compile(rb"\nComponents: (\d+) \(Adsorbates (\d+), Cations (\d+)\)")
_SECTION = re.compile(rb"\nComponent: +\d+ +\w+ +(\d+) molecules of (\S+)")
_KIND = re.compile(rb"\n\w+-atom-(\w+):")
_POSITION = re.compile(rb"-atom-position: +(\d+) +\d+(?: +-?\d+\.\d+){3}(?=\n)")
_EDGE = re.compile(rb"\ncell-vector-[abc]: +(-?\d+\.\d+) +(-?\d+\.\d+) +(-?\d+\.\d+)")
_STEPS = re.compile(rb"Maximum-translation-.*")
_FRACTIONAL = re.compile(rb"Fractional-molecule-id component \d+: \d|\nReactions: [1-9]")


@dataclass(frozen=True)
class Restart:
    """A whole restart file, and the number of molecules of each component in it."""

    content: bytes
    molecules: Mapping[str, int]

    @classmethod
    def read(cls, path: Path, *, edited: bool = False) -> Restart | None:
        """The file, if it is whole. A user's ``edited`` one needs no last blank line."""
        try:
            with path.open("rb", buffering=0) as file:
                # One read, since a second could go on in the file's next version.
                content = file.read(os.fstat(file.fileno()).st_size)
        except OSError:
            return None
        content = content.replace(b"\r\n", b"\n")
        if edited:
            content = content.rstrip() + b"\n\n\n"
        molecules = _molecules(content)
        return None if molecules is None else cls(content, molecules)

    @property
    def readable(self) -> bytes:
        """The content with its step sizes parted by spaces: RASPA2 cannot read its own commas."""
        return _STEPS.sub(lambda line: line[0].replace(b",", b" "), self.content)

    @property
    def volume(self) -> float:
        """The box's volume in Å³. RASPA2 keeps its cell triangular."""
        edges = _EDGE.findall(self.content)
        return math.prod(float(edge[axis]) for axis, edge in enumerate(edges[:3]))

    @property
    def countable(self) -> bool:
        """Whether a report will count the same molecules: it leaves out fractional ones."""
        return not _FRACTIONAL.search(self.content)


def _molecules(content: bytes) -> dict[str, int] | None:
    totals = _COMPONENTS.search(content)
    _, *parts = _SECTION.split(content)
    counts, names, sections = [int(each) for each in parts[::3]], parts[1::3], parts[2::3]
    if not totals or not content.endswith(b"\n\n") or len(counts) != int(totals[1]):
        return None
    if sum(counts) != int(totals[2]) + int(totals[3]) or not all(map(_whole, sections, counts)):
        return None
    return dict(zip(distinct(name.decode(errors="replace") for name in names), counts, strict=True))


def _whole(section: bytes, molecules: int) -> bool:
    """Whether each molecule has as many atoms as the others, and each atom all of its lines."""
    atoms = Counter(_POSITION.findall(section))
    lines = set(Counter(_KIND.findall(section)).values())
    return len(atoms) == molecules and len({*atoms.values()}) <= 1 and lines <= {atoms.total()}


def box_of(system: Directives) -> str:
    """What the names of a system's files begin with: its framework and unit cells."""
    name = next(iter(system.values("FrameworkName")), ("Box",))[0]
    cells = (system.values("UnitCells") or [("1", "1", "1")])[-1][:3]
    return f"{name}_{'.'.join(str(int(float(each))) for each in cells)}"


def file_name(system: Directives) -> str:
    """The one name under which RASPA2 looks for this system's restart."""
    temperature = float(system.value("ExternalTemperature", "298"))
    pressure = float(system.value("ExternalPressure", "0"))
    return f"restart_{box_of(system)}_{temperature:f}_{pressure:g}"


def nameable(pressure: float) -> float:
    """The pressure, moved off a tie in its six digits, which RASPA2 could round either way."""
    below, above = pressure * (1 - 1e-13), pressure * (1 + 1e-13)
    return pressure if f"{below:g}" == f"{above:g}" else above
