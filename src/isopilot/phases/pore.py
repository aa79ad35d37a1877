"""The samples of one framework and one gas, over all the states at which they were taken."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from isopilot.arrays import Floats
from isopilot.chemistry.bulk import outside
from isopilot.chemistry.relative import Relative
from isopilot.chemistry.system import CriticalPoint
from isopilot.engine.layout import ENERGY, Adsorption, count_column
from isopilot.errors import InputError
from isopilot.results.campaign import Campaign
from isopilot.results.point import Result
from isopilot.thermo.ensembles import grand_canonical
from isopilot.thermo.free_energies import LEAST_SAMPLES, Run
from isopilot.thermo.reweighting import Reweighted, reweight
from isopilot.units.loadings import per_molecule


@dataclass(frozen=True, eq=False)
class _Chain:
    """The equilibrated samples of one chain, and the state at which they were taken."""

    temperature: float
    state: Floats
    samples: Floats  # U, N₁, N₂, …


@dataclass(frozen=True)
class Pore:
    """The grand-canonical chains of one framework and one gas or mixture."""

    adsorption: Adsorption
    chains: Sequence[_Chain]

    @classmethod
    def load(cls, campaign: Campaign, results: Sequence[Result]) -> Pore | None:
        """The equilibrated samples of these points, if they are grand-canonical."""
        chains, adsorption = [], None
        for result in results:
            adsorption = campaign.layout(result["id"]).adsorption
            if adsorption is None:
                return None
            gases, temperature = adsorption.adsorbates, adsorption.temperature
            own = bulk_fugacities(adsorption, temperature, result["parameters"]["pressure"])
            fugacities = [gas.fugacity or each for gas, each in zip(gases, own, strict=True)]
            names = [ENERGY, *(count_column(gas.name) for gas in gases)]
            for chain in campaign.samples(result["id"]):
                rows = np.transpose([chain.columns[name][chain.cut :] for name in names])
                rows = rows[np.isfinite(rows).all(axis=1)]
                if len(rows) >= LEAST_SAMPLES:
                    state = grand_canonical(temperature, fugacities)
                    chains.append(_Chain(temperature, state, rows))
        return cls(adsorption, chains) if adsorption and chains else None

    @property
    def temperatures(self) -> set[float]:
        """The simulated temperatures, in K."""
        return {chain.temperature for chain in self.chains}

    @property
    def names(self) -> list[str]:
        """The name of each gas's loading among the observables."""
        gases = self.adsorption.adsorbates
        return ["loading"] if len(gases) == 1 else [f"loading:{gas.name}" for gas in gases]

    def scales(self, unit: str) -> Floats:
        """The loading of one molecule of each gas."""
        box = self.adsorption
        scale = partial(per_molecule, mass=box.mass, volume=box.volume, unit_cells=box.unit_cells)
        return np.array([scale(unit, molar_mass=gas.molar_mass) for gas in box.adsorbates])

    def refusal(self, temperature: float) -> str | None:
        """Why the samples cannot be reweighted to this temperature; ``None`` if they can."""
        inner = self.adsorption.ideal_energies
        if self._at(temperature) or (inner is not None and not any(inner)):
            return None
        return "another temperature needs molecules that are known to be rigid; simulate this one"

    def reweighted(self, temperature: float, pressures: Floats) -> Reweighted:
        """The molecules of each gas. A temperature that was simulated needs only its own N."""
        own = self._at(temperature)
        used = slice(1 if own else 0, None)
        runs = [
            Run(chain.state[used], chain.samples[:, used], chain.samples[:, 1:])
            for chain in own or self.chains
        ]
        fugacities = (
            bulk_fugacities(self.adsorption, temperature, each) for each in pressures.tolist()
        )
        return reweight(runs, [grand_canonical(temperature, each)[used] for each in fugacities])

    def _at(self, temperature: float) -> list[_Chain]:
        return [chain for chain in self.chains if math.isclose(chain.temperature, temperature)]


def bulk_fugacities(box: Adsorption, temperature: float, pressure: float) -> list[float]:
    """The fugacity of each of the box's gases in Pa at another state, by the box's own bulk."""
    gases = box.adsorbates
    critical = (gas.critical and CriticalPoint(*gas.critical) for gas in gases)
    composition = tuple(zip(critical, (gas.fraction for gas in gases), strict=True))
    names = [gas.name for gas in gases]
    if box.vapour:
        index, share = box.vapour
        humid = Relative(share).fractions(names[index], composition, index, temperature, pressure)
        composition = tuple(zip((each for each, _ in composition), humid, strict=True))
    found, _ = outside(box.bulk, names, composition, temperature, pressure)
    if not all(1e-200 < each < 1e200 for each in found):
        raise InputError(
            f"the gas has no fugacity at {temperature:g} K and {pressure:g} Pa; check their units"
        )
    return found
