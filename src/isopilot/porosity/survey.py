"""What is known of a framework's pores, and of the pockets that are sealed to each gas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from isopilot.chemistry.system import Component, System
from isopilot.native.cache import fingerprint

QUESTION, ANSWER = "question.pickle", "answer.json"  # the files of the child process
ROOM_TEMPERATURE = 298.0  # K
#: In K: where the sealed share is worked out for a campaign, whose points interpolate it.
TEMPERATURES = (20.0, 50.0, 77.0, 120.0, 200.0, ROOM_TEMPERATURE, 450.0, 1000.0)
# 20 kT at 298 K. An energy, and not a multiple of kT, since a rigid framework overstates barriers
# most in the cold: ZIF-8 fills with nitrogen at 77 K.
BARRIER = 50  # kJ/mol
# Models give water a sphere of 3.15 Å, though it passes windows as one of 2.65 Å. This lets it
# into sodalite cages, as experiments do.
WATER_BARRIER = 600  # kJ/mol
_MATTERS = 0.01  # the share of the uptake from which a pocket is worth a flag
_DOUBTFUL = 0.05  # the same for a borderline window


class Geometry(TypedDict):
    """A framework's pores, whatever the gas."""

    formula: str  # of the unit cell
    density: float  # g/cm³
    void_fraction: float  # of helium at 298 K
    largest_cavity: float  # Å
    limiting_diameter: float  # Å
    surface_area: float  # m²/g


class Survey(TypedDict):
    """What a point stores: its framework's geometry, and each component's ``Pockets``."""

    geometry: Geometry
    pockets: list[dict[str, Any]]


@dataclass(frozen=True)
class Pockets:
    """The pockets that are sealed to one gas.

    Attributes:
        spheres: Those that close them: a fractional centre, and a radius in Å.
        closed: Whether the gas cannot enter the framework at all.
        temperatures: In K, rising.
        sealed: At each, the pockets' share of the Henry coefficient.
        borderline: At each, the share that lies behind windows near the threshold.
        sealed_room: The pockets' share of the volume in which the gas is bound.
    """

    spheres: list[list[float]]
    closed: bool
    temperatures: list[float]
    sealed: list[float]
    borderline: list[float]
    sealed_room: float

    def sealed_share(self, temperature: float) -> float:
        """The pockets' share of the Henry coefficient at a temperature in K."""
        return float(np.interp(temperature, self.temperatures, self.sealed))

    def flags(self, temperature: float, *, blocked: bool) -> list[str]:
        """The doubts about a point at this temperature, with the pockets ``blocked`` or not."""
        share = max(self.sealed_share(temperature), self.sealed_room)
        doubtful = np.interp(temperature, self.temperatures, self.borderline)
        found = {
            "sealed_pockets": not blocked and share > _MATTERS,
            "borderline_window": doubtful > _DOUBTFUL,
        }
        return [flag for flag, holds in found.items() if holds]


def cache_name(
    what: str, system: System, components: Sequence[Component], barrier: float | None = None
) -> str:
    """The name in the cache of something that depends on a system's framework and these gases."""
    framework, field = system.framework, system.forcefield
    assert framework is not None
    names = sorted(set(framework.sites))
    guests = [site.name for each in components for site in each.gas.sites]
    host = framework.cell, framework.sites, framework.fractional, framework.charges
    sites = [field.sites[name] for name in names], [field.pair(a, b) for a in guests for b in names]
    rules = field.cutoff, field.shifted, field.tail_correction, field.ewald_precision
    gases = [(each.gas.sites, each.gas.positions, each.pockets) for each in components]
    return f"{what}-{fingerprint(_sources(), *host, sites, rules, gases, barrier)}"


@cache
def _sources() -> str:
    return fingerprint(*map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
