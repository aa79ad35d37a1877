"""What is known of a framework's pores, and of the pockets that are sealed to each gas."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from typing_extensions import TypedDict

ROOM_TEMPERATURE = 298.0  # K
#: In K: where the sealed share is worked out for a campaign, whose points interpolate it.
TEMPERATURES = (20.0, 50.0, 77.0, 120.0, 200.0, ROOM_TEMPERATURE, 450.0, 1000.0)
_MATTERS = 0.01  # the share of the uptake from which a pocket is worth a flag
_DOUBTFUL = 0.05  # the same for a borderline window


class Geometry(TypedDict):
    """A framework's pores, whatever the gas."""

    density: float  # g/cm³
    void_fraction: float  # of helium at 298 K
    largest_cavity: float  # Å
    limiting_diameter: float  # Å
    surface_area: float  # m²/g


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
