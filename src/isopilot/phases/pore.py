"""The samples of one framework and one gas, over all the states at which they were taken."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from isopilot.arrays import Floats
from isopilot.engine.layout import Adsorption, one_molecule
from isopilot.thermo.ensembles import grand_canonical
from isopilot.thermo.free_energies import Run
from isopilot.thermo.reweighting import Reweighted, reweight


@dataclass(frozen=True, eq=False)
class Sampled:
    """The equilibrated samples of one state, at its ``value`` of what the isotherm sweeps."""

    value: float
    temperature: float  # K
    fugacities: Floats  # Pa, as they ran
    chains: Sequence[Floats]  # each with the columns U, N₁, N₂, …
    observables: Mapping[str, Any]  # its own estimates, by the names of ``Pore.names``


@dataclass(frozen=True)
class Pore:
    """The grand-canonical points of one framework and one gas or mixture.

    Attributes:
        box: What turns molecules into loadings; without it they are reported as counts.
        names: The name of each gas's loading among the observables.
        unit: That of the loadings.
        refusal: Why the samples cannot be reweighted at all, if they cannot.
    """

    box: Adsorption | None
    names: Sequence[str]
    unit: str
    points: Sequence[Sampled]
    refusal: str | None = None

    def at(self, temperature: float) -> list[Sampled]:
        """The points at this temperature."""
        return [each for each in self.points if math.isclose(each.temperature, temperature)]

    def scales(self) -> Floats:
        """The loading of one molecule of each gas."""
        if self.box is None:
            return np.ones(len(self.names))
        return np.array([one_molecule(self.unit, self.box, gas) for gas in self.box.adsorbates])

    def refusal_at(self, temperature: float) -> str | None:
        """Why the samples cannot be reweighted to this temperature; ``None`` if they can."""
        inner = self.box and self.box.ideal_energies
        if self.refusal or self.at(temperature) or (inner and not any(inner)):
            return self.refusal
        return "another temperature needs molecules that are known to be rigid; simulate this one"

    def reweighted(self, temperature: float, fugacities: Sequence[Floats]) -> Reweighted:
        """The molecules of each gas. A temperature that was simulated needs only its own N."""
        own = self.at(temperature)
        used = slice(1 if own else 0, None)
        runs = [
            Run(
                grand_canonical(each.temperature, each.fugacities)[used], rows[:, used], rows[:, 1:]
            )
            for each in own or self.points
            for rows in each.chains
        ]
        return reweight(runs, [grand_canonical(temperature, each)[used] for each in fugacities])


@dataclass(frozen=True)
class Line:
    """The points that share all their parameters but the ``axis`` and the temperature.

    ``unused`` holds the temperature, if known, the value and the status of each that is left out.
    """

    shared: dict[str, Any]
    axis: str
    pore: Pore
    unused: Sequence[tuple[float | None, float, str]]
    notes: Sequence[str] = ()


#: Whether to read the samples of a line with these parameters, and these values of its axis.
Wanted = Callable[[Mapping[str, Any], Collection[float]], bool]


def loading_names(box: Adsorption) -> list[str]:
    """The name of each gas's loading among a point's observables."""
    gases = box.adsorbates
    return ["loading"] if len(gases) == 1 else [f"loading:{gas.name}" for gas in gases]
