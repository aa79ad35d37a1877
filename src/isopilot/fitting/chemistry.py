"""What a campaign's force field says of the values that are fitted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from isopilot.campaign.plan import Plan
from isopilot.chemistry import Site, System
from isopilot.chemistry.elements import element_site
from isopilot.chemistry.ionic_radii import CRYSTAL_AND_IONIC_RADII
from isopilot.errors import InputError, suggest
from isopilot.fitting.template import TrialCampaign, address


def systems(plan: Plan) -> Iterator[tuple[tuple[str, ...], System]]:
    """One system of each framework and gas, with the names of the two."""
    first = next(iter(plan.grid))
    for framework, gas in product(plan.hosts or [""], plan.mixtures):
        state = {**first.parameters, "framework": framework, "gas": gas}
        if system := plan.point(first.id, state).system:
            yield tuple(filter(None, (framework, gas))), system


class Interactions:
    """The force field's own values of the fitted parameters, and the charges that they tie.

    ``placeholders`` holds a value for each parameter that is not the force field's.
    """

    def __init__(self, template: TrialCampaign, placeholders: Mapping[str, float]) -> None:
        self._template, self._placeholders = template, dict(placeholders)
        self._plan = template.plan(placeholders)
        self._systems = [system for _, system in systems(self._plan)]
        self._gases = {g.name: g for each in self._plan.mixtures.values() for g in each.gases}
        self._charges = [name for name in template.addresses if self._parts(name)[2] == "charge"]
        self._atoms = self._framework_atoms()

    def own(self, name: str) -> float:
        """The value before any fit. In a framework, a charge is the mean over the site's atoms."""
        system, sites, field = self._parts(name)
        if name in self._atoms:
            hosts, masks = self._plan.hosts, self._atoms[name]
            charges = [hosts[key].framework.charges[mask] for key, mask in masks.items()]
            return float(np.concatenate(charges).mean())
        if len(sites) == 1:
            return float(getattr(sites[0], field))
        epsilon, sigma = system.forcefield.pair(sites[0].name, sites[1].name)
        return sigma if field == "sigma" else epsilon

    def uff(self, name: str) -> float:
        """UFF's ε in K, or σ in Å, for the elements of the parameter's sites."""
        _, sites, field = self._parts(name)
        if field == "charge" or not all(site.element for site in sites):
            raise InputError(f"UFF has no value for {name}; give a number to start at")
        first, last = (element_site(site.element, "UFF") for site in (sites[0], sites[-1]))
        epsilon, sigma = first.mixed_with(last)
        return sigma if field == "sigma" else epsilon

    def from_radii(self, name: str, *, ionic: bool) -> float:
        """σ in Å, if the potential is lowest where the two ions touch."""
        _, sites, field = self._parts(name)
        if field != "sigma":
            raise InputError(f"radii give only a sigma; start {name} at a number, or at uff")
        for site in sites:
            if site.element not in CRYSTAL_AND_IONIC_RADII:
                raise InputError(f"Shannon has no radius for {site.name}; start at a number")
        radii = (CRYSTAL_AND_IONIC_RADII[site.element][ionic] for site in (sites[0], sites[-1]))
        return sum(radii) / float(2 ** (1 / 6))

    def net_charges(self) -> Iterator[tuple[dict[str, float], float]]:
        """For each gas and framework, how often it holds each fitted charge, and their sum."""
        for gas in self._gases.values():
            sites = {name: self._parts(name)[1][0] for name in self._charges}
            counts = {name: float(gas.sites.count(site)) for name, site in sites.items()}
            yield counts, sum(count * sites[name].charge for name, count in counts.items())
        for key, host in self._plan.hosts.items():
            masks = {name: each[key] for name, each in self._atoms.items()}
            total = sum(float(host.framework.charges[mask].sum()) for mask in masks.values())
            yield {name: float(mask.sum()) for name, mask in masks.items()}, total

    def _parts(self, name: str) -> tuple[System, list[Site], str]:
        wanted, field = address(name) or ((), "")
        if wanted[1:] and field == "charge":
            raise InputError("a pair has no charge; name one site", key=("parameters", name))
        for system in self._systems:
            sites = {key.lower(): site for key, site in system.forcefield.sites.items()}
            if all(each.lower() in sites for each in wanted):
                return system, [sites[each.lower()] for each in wanted], field
        known = {site: None for system in self._systems for site in system.forcefield.sites}
        raise InputError(
            f"no simulation holds {' with '.join(wanted)}; {suggest(wanted[0], known)}",
            key=("parameters", name),
        )

    def _framework_atoms(self) -> dict[str, dict[str, np.ndarray]]:
        """The atoms that take each charge, found by setting it: labels and elements may overlap."""

        def charges(values: dict[str, float]) -> dict[str, np.ndarray]:
            hosts = self._template.plan(self._placeholders | values).hosts
            return {key: host.framework.charges for key, host in hosts.items()}

        in_gases = {site for gas in self._gases.values() for site in gas.sites}
        zeros = {name: 0.0 for name in self._charges if self._parts(name)[1][0] not in in_gases}
        base, atoms = charges(zeros) if zeros else {}, {}
        for name in zeros:
            atoms[name] = {key: now != base[key] for key, now in charges(zeros | {name: 1}).items()}
            if not any(mask.any() for mask in atoms[name].values()):
                message = f"{name} reaches no atom; check forcefield.charges"
                raise InputError(message, key=("parameters", name))
        return atoms
