"""Finds gases by name: the user's own before the built-in ones."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple

from isopilot.chemistry.definitions import GasDefinition
from isopilot.chemistry.digest import digest
from isopilot.chemistry.gases import GASES, gas_key
from isopilot.chemistry.mixture import Mixture, split_vapour
from isopilot.chemistry.sites import SiteTable
from isopilot.chemistry.system import Gas, Site
from isopilot.chemistry.unknown_gases import unknown_gas
from isopilot.errors import InputError

_BUILT_IN = {
    gas_key(gas.name): GasDefinition(
        gas.name,
        tuple(zip((site.name for site in gas.sites), gas.positions, strict=True)),
        gas.critical,
        gas.source,
    )
    for gas in GASES
}


class GasTable:
    """The gases and mixtures of one force field."""

    def __init__(self, sites: SiteTable, own: Mapping[str, GasDefinition | InputError]) -> None:
        self._sites, self._molecules = sites, {**_BUILT_IN, **own}

    def mixture(self, entry: str | Mapping[str, object]) -> Mixture:
        """The gas of this name, or the mixture with these shares."""
        shares: dict[str, tuple[Gas, float]] = {}
        written = {entry: 1} if isinstance(entry, str) else entry
        dry, vapours = split_vapour(written)
        for name, fraction in (dry | dict.fromkeys(vapours, 0.0)).items():
            gas = self.find(name)
            if gas.name.casefold() in shares:
                raise InputError(f"{gas.name} is in this mixture twice; keep one")
            shares[gas.name.casefold()] = (gas, fraction)
        gases, fractions = zip(*(shares[name] for name in sorted(shares)), strict=True)
        self._sites.pairs((), (site for gas in gases for site in gas.sites))  # refuses bad pairs
        # A mixture's samples are stored under its gases' names, so there the names are content.
        names = [gas.name for gas in gases] if len(gases) > 1 else []
        _refuse_namesakes(gases)
        content = [[*map(self.digest, gases)], fractions, names]
        for share in vapours.values():
            wet = digest(*content, share.share)
            return Mixture(gases, fractions, wet, (fractions.index(0.0), share))
        return Mixture(gases, fractions, digest(*content))

    def usable(self) -> list[GasDefinition]:
        """The gases that can be simulated."""
        return [each for each in self._molecules.values() if isinstance(each, GasDefinition)]

    def find(self, name: object) -> Gas:
        """The gas of this name, in any spelling, with its sites' values."""
        molecule = self._molecules.get(gas_key(str(name)))
        if isinstance(molecule, InputError):
            raise molecule
        if molecule is None:
            raise InputError(unknown_gas(str(name), [each.name for each in self.usable()]))
        own = molecule is not _BUILT_IN.get(gas_key(molecule.name))
        sites = tuple(self._sites.of_gas(site, own_gas=own) for site, _ in molecule.atoms)
        positions = tuple(position for _, position in molecule.atoms)
        gas = Gas(molecule.name, sites, positions, molecule.critical, molecule.source)
        net = math.fsum(site.charge for site in sites)
        if abs(net) > 1e-4:
            raise InputError(f"{gas.name} has a net charge of {net:+.4g} e; balance its sites")
        if gas.molar_mass <= 0:
            raise InputError(f"{gas.name} has no mass; give its sites a mass, in g/mol")
        return gas

    def digest(self, gas: Gas) -> str:
        """A hash of a gas's model, which leaves out its name."""
        atoms = [
            digest(self._sites.content(site, in_framework=False), site.charge, site.mass, place)
            for site, place in zip(gas.sites, gas.positions, strict=True)
        ]
        return digest(sorted(atoms), astuple(gas.critical) if gas.critical else None)


def _refuse_namesakes(gases: Iterable[Gas]) -> None:
    """Refuse a mixture in which one name stands for two different sites."""
    seen: dict[str, tuple[Site, Gas]] = {}
    for gas in gases:
        for site in gas.sites:
            first, owner = seen.setdefault(site.name.casefold(), (site, gas))
            if first != site:
                raise InputError(
                    f"{owner.name} and {gas.name} each have a site {site.name}, with other values;"
                    " rename that of your own gas"
                )
