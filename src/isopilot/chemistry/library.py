"""Turns a campaign's frameworks, gases and force field into systems."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from isopilot.chemistry.bulk import DEFAULT_BULK, BulkModel, fugacities_and_density
from isopilot.chemistry.cif import structure_name
from isopilot.chemistry.definitions import written_definitions
from isopilot.chemistry.digest import digest, on_grid
from isopilot.chemistry.eos import dew_pressure, exceeds
from isopilot.chemistry.gas_table import GasTable
from isopilot.chemistry.host import Host, Structure, empty_box, read_structure, unit_cells
from isopilot.chemistry.implied import own_rules, with_implied_keys
from isopilot.chemistry.mixture import Mixture
from isopilot.chemistry.model_notices import forcefield_notices, state_notices, truncation_notices
from isopilot.chemistry.pockets import read_pockets
from isopilot.chemistry.raspa.read import read_definitions
from isopilot.chemistry.settings import ForceFieldSettings, FrameworkSettings
from isopilot.chemistry.sites import SiteTable
from isopilot.chemistry.structure_notices import charge_notices, no_charges
from isopilot.chemistry.system import Component, ForceField, Pocket, Site, System
from isopilot.errors import InputError, blame_file, suggest
from isopilot.files.paths import expanded
from isopilot.flags import Notice
from isopilot.units.constants import BAR

_NET_CHARGE = 0.05  # e in a unit cell; less comes from rounding the charges


class Library:
    """Makes the frameworks, gases and systems of one force field.

    Threads may call ``system`` at the same time.

    Args:
        settings: The ``forcefield`` section of a campaign.
        base_dir: The folder at which relative paths start.
        bulk: What turns a pressure into fugacities: peng-robinson, ideal or coolprop.

    Raises:
        InputError: One of the force field's files cannot be read.

    Example:
        >>> library = Library(ForceFieldSettings(), Path())
        >>> box = library.framework(FrameworkSettings(box="30 A"))
        >>> system = library.system(box, library.mixture("CO2"), 298.0, 1e5)
        >>> round(system.components[0].fugacity, -2)
        99500.0
    """

    def __init__(
        self, settings: ForceFieldSettings, base_dir: Path, bulk: BulkModel = DEFAULT_BULK
    ) -> None:
        settings = with_implied_keys(settings)
        self._settings, self._base_dir, self._bulk = settings, Path(base_dir), bulk
        written = written_definitions(settings)
        files = read_definitions(map(self._path, settings.files))
        self._table = SiteTable(settings, written, files)
        self._gases = GasTable(self._table, files.molecules | written.molecules)
        self._rules = rules = replace(
            ForceField(settings.name, {}, settings.cutoff),
            **own_rules(settings) | files.options | written.options,
        )
        #: A hash of the rules that all points share. A site counts in its host's or mixture's.
        self.digest = digest(
            [rules.cutoff, rules.shifted, rules.tail_correction, rules.ewald_precision],
            self._table.pair_content(),
            *([bulk] if bulk != DEFAULT_BULK else []),
        )

    def framework(self, settings: FrameworkSettings) -> Host:
        """Read a framework, give its atoms their sites, and size its box.

        Args:
            settings: One entry of ``frameworks``, which names one file or an empty box.

        Returns:
            The framework, ready to simulate.

        Raises:
            InputError: Its CIF or a block file is unusable, or its box is too small or too large.
        """
        structure = self._structure(settings)
        counts = unit_cells(structure.framework, self._rules.cutoff, settings.unit_cells)
        pockets = self._pockets({} if settings.block == "auto" else settings.block)
        auto_block = settings.block == "auto" and bool(structure.sites)
        void_fraction = settings.void_fraction
        if void_fraction == "auto":
            void_fraction = None if structure.sites else 1.0
        blocked = {
            self._gases.digest(self._gases.find(name)): sorted(
                [*on_grid(pocket.centre).tolist(), pocket.radius] for pocket in spheres
            )
            for name, spheres in pockets.items()
        }
        notices = (*structure.notices, *self._structure_notices(structure))
        return Host(
            structure.framework,
            structure.sites,
            counts,
            void_fraction,
            pockets,
            digest(structure.digest, counts, ["auto", settings.barrier] if auto_block else blocked),
            tuple(notice.message for notice in notices),
            notices,
            structure.charge_columns,
            auto_block,
            settings.void_fraction == "auto",
            settings.barrier,
        )

    def mixture(self, entry: str | Mapping[str, object]) -> Mixture:
        """Look up a gas, or the gases of a mixture.

        Args:
            entry: A gas's name in any spelling, or mole fractions or percentages by name, as in
                ``{"CO2": 0.15, "N2": 0.85}``. One gas may be given like ``"50% RH"``.

        Returns:
            The gases with their models and their mole fractions.

        Raises:
            InputError: A gas is unknown or cannot be simulated, or the fractions do not add up.
        """
        return self._gases.mixture(entry)

    def warnings(self, host: Host, mixture: Mixture) -> list[str]:
        """List what the user should check about a host, and about these gases in it.

        Args:
            host: What ``framework`` gave.
            mixture: What ``mixture`` gave.

        Returns:
            A sentence for each warning, with its cure.

        Raises:
            InputError: A pair of their sites cannot be simulated.
        """
        return [each.message for each in (*host.notices, *self.notices(host, mixture))]

    def notices(self, host: Host, mixture: Mixture) -> Iterator[Notice]:
        """Give the doubts about these gases in this host. The host's own are in ``host.notices``.

        Args:
            host: What ``framework`` gave.
            mixture: What ``mixture`` gave.

        Raises:
            InputError: A pair of their sites cannot be simulated.
        """
        self._forcefield(host, mixture)  # refuses a pair that cannot be simulated
        if charged := [gas.name for gas in mixture.gases if gas.charged]:
            yield from charge_notices(host.framework, host.sites)
            if host.sites and not host.framework.charges.any() and self._settings.charges != "none":
                yield no_charges(charged[0], host.name, host.charge_columns)
        shared = {site.name for gas in mixture.gases for site in gas.sites} & host.sites.keys()
        for name in sorted(shared):
            yield Notice(
                "shared_site",
                f"{name} is a site of both {host.name} and {mixture.label}, so its values apply to"
                f" both; to keep them apart, call the gas's site {name}_gas",
            )

    def state_notices(
        self, mixture: Mixture, temperature: float, pressure: float | None
    ) -> Iterator[Notice]:
        """Give the doubts about these gases at one state, in any host or in none.

        Args:
            mixture: What ``mixture`` gave.
            temperature: In K.
            pressure: That of the bulk phase, in Pa, or None for a fluid on its own.
        """
        yield from truncation_notices(self._rules)
        yield from state_notices(mixture, self._bulk, temperature, pressure)

    def state_warnings(
        self, mixture: Mixture, temperatures: Iterable[float], pressures: Iterable[float]
    ) -> list[str]:
        """Warn if the gas outside would condense at some of these states.

        Args:
            mixture: What ``mixture`` gave.
            temperatures: In K.
            pressures: In Pa.

        Returns:
            One sentence, about the lowest such temperature, or none.
        """
        highest = max(pressures, default=0.0)
        verb = "is liquid" if len(mixture.gases) == 1 else "may condense"
        for temperature in sorted(temperatures):
            dew = dew_pressure(mixture.composition, temperature)
            if dew is not None and exceeds(highest, dew):
                return [
                    f"bulk {mixture.label} {verb} above"
                    f" about {dew / BAR:.3g} bar at {temperature:g} K, and the"
                    f" pressures reach {highest / BAR:.3g} bar; lower them if a gas is meant"
                ]
        return []

    def check_names(self) -> None:
        """Refuse a written site, pair or gas that is unusable or applies to nothing.

        Call it once every framework is read, since a site may be a label in any of them.

        Raises:
            InputError: It names the key at fault.
        """
        for name in self._settings.gases:
            try:
                self._gases.find(name)
            except InputError as error:
                raise InputError(str(error), key=("forcefield", "gases", name)) from None
        self._table.check_names(site for each in self._gases.usable() for site, _ in each.atoms)

    def system(
        self, host: Host | None, mixture: Mixture, temperature: float, pressure: float | None
    ) -> System:
        """Put together the physics of one point.

        Args:
            host: What ``framework`` gave, or None for a fluid on its own.
            mixture: What ``mixture`` gave.
            temperature: In K.
            pressure: That of the bulk phase, in Pa, or None for a fluid on its own.

        Returns:
            The system, as an engine's adapter takes it.

        Raises:
            InputError: There is no fugacity at this state, or a pair cannot be simulated.
        """
        mixture = mixture.at(temperature, pressure)
        fugacities, density = [0.0] * len(mixture.gases), None
        if pressure:  # 0 is a Henry coefficient's
            names = [gas.name for gas in mixture.gases]
            fugacities, density = fugacities_and_density(
                self._bulk, names, mixture.composition, temperature, pressure
            )
        pockets = [host.pockets.get(gas.name, ()) if host else () for gas in mixture.gases]
        components = tuple(map(Component, mixture.gases, mixture.fractions, fugacities, pockets))
        return System(
            host.framework if host else None,
            host.unit_cells if host else (1, 1, 1),
            components,
            self._forcefield(host, mixture),
            temperature,
            pressure,
            host.void_fraction if host else None,
            density,
            self._bulk,
            (mixture.vapour[0], mixture.vapour[1].share) if mixture.vapour else None,
        )

    def value(self, address: str) -> float:
        """Look up one value of the force field.

        Args:
            address: A site's epsilon, sigma, charge or mass, such as ``CH4.epsilon``, or a pair's
                epsilon or sigma, such as ``Zn-CH4.sigma``.

        Returns:
            ε/k in K, σ in Å, the charge in e, or the mass in g/mol.

        Raises:
            InputError: The address is malformed, or names an unknown site.
        """
        names, _, field = address.rpartition(".")
        parts = names.split("-")
        fields = {1: ("epsilon", "sigma", "charge", "mass"), 2: ("epsilon", "sigma")}
        if not names or field not in fields.get(len(parts), ()):
            raise InputError(f'"{address}" is no force-field value; write it like CH4.epsilon')
        sites = [self._table.find(name) for name in parts]
        if len(sites) == 1:
            return float(getattr(sites[0], field))
        pair = self._among((), sites).pair(sites[0].name, sites[1].name)
        return pair[fields[2].index(field)]

    def _path(self, written: str) -> Path:
        return self._base_dir / expanded(written)

    def _structure(self, settings: FrameworkSettings) -> Structure:
        if settings.box:
            return empty_box(settings.name or "box", settings.box)
        path = self._path(settings.file or "")
        if not path.exists():
            near = [each.name for each in path.parent.glob("*.cif")]
            cure = suggest(path.name, near, most=5) if near else f"paths start at {self._base_dir}"
            raise InputError(f'there is no file "{settings.file}"; {cure}')
        name = settings.name or structure_name(path)
        structure = read_structure(name, path, self._table)
        if self._settings.charges != "eqeq":
            return structure
        from isopilot.chemistry.eqeq import with_eqeq

        with blame_file(path):
            return with_eqeq(structure)

    def _pockets(self, files: Mapping[str, str]) -> dict[str, tuple[Pocket, ...]]:
        pockets: dict[str, tuple[Pocket, ...]] = {}
        for name, file in files.items():
            gas = self._gases.find(name)
            if gas.name in pockets:
                raise InputError(f"{gas.name} has two block files; keep one")
            pockets[gas.name] = read_pockets(self._path(file))
        return {name: spheres for name, spheres in pockets.items() if spheres}

    def _structure_notices(self, structure: Structure) -> Iterator[Notice]:
        framework = structure.framework
        net = math.fsum(framework.charges)
        if abs(net) > _NET_CHARGE:
            yield Notice(
                "net_charge",
                f"{framework.name} has a net charge of {net:+.4g} e in each unit cell;"
                " add its missing ions, or correct its charges",
            )
        yield from forcefield_notices(
            framework, structure.sites, self._settings.name, self._table.is_built_in
        )
        unlisted = [name for name, site in structure.sites.items() if self._table.is_built_in(site)]
        if unlisted and self._settings.files:
            yield Notice(
                "default_parameters",
                f"the force-field files give no ε for {', '.join(unlisted)}, so"
                f" {self._settings.name}'s is used; to choose another, add it to forcefield.sites",
            )

    def _forcefield(self, host: Host | None, mixture: Mixture) -> ForceField:
        of_gases = [site for gas in mixture.gases for site in gas.sites]
        return self._among(host.sites.values() if host else (), of_gases)

    def _among(self, framework: Iterable[Site], gases: list[Site]) -> ForceField:
        fixed = list(framework)
        sites = {site.name: site for site in (*fixed, *gases)}
        return replace(self._rules, sites=sites, pairs=self._table.pairs(fixed, gases))
