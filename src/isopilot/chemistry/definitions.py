"""What one source, the campaign file or a set of force-field files, says about interactions."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from isopilot.chemistry.gases import gas_key
from isopilot.chemistry.settings import ForceFieldSettings
from isopilot.chemistry.system import CriticalPoint, Vector
from isopilot.errors import InputError

PairValues = tuple[float | None, float | None]  # ε and σ; None is left to the mixing rule


def site_key(name: str) -> str:
    """What all spellings of a site's name share. RASPA2 calls methane's site CH4_sp3."""
    return "ch4" if name.lower() == "ch4_sp3" else name.lower()


def pair_key(first: str, second: str) -> frozenset[str]:
    """What all spellings of a pair of sites share, in either order."""
    return frozenset((site_key(first), site_key(second)))


@dataclass(frozen=True)
class GasDefinition:
    """A rigid gas whose sites are still only names."""

    name: str
    atoms: tuple[tuple[str, Vector], ...]
    critical: CriticalPoint | None = None
    source: str = ""


@dataclass
class Definitions:
    """The sites, pairs and gases that one source defines, by their keys.

    An error stands for what cannot be simulated, and is raised only if a campaign uses it: people's
    files define far more than one run needs.
    """

    sites: dict[str, dict[str, Any]] = field(default_factory=dict)  # some of a Site's fields
    prefixes: list[str] = field(default_factory=list)  # sites such as Ow_, for labels Ow…
    pairs: dict[frozenset[str], PairValues | InputError] = field(default_factory=dict)
    molecules: dict[str, GasDefinition | InputError] = field(default_factory=dict)
    unusable: dict[str, InputError] = field(default_factory=dict)  # sites
    options: dict[str, Any] = field(default_factory=dict)  # some of a ForceField's fields

    def define(self, name: str, **values: Any) -> None:
        """Set some fields of a site, adding the site if it is new."""
        self.sites.setdefault(site_key(name), {"name": name}).update(values)


def written_definitions(settings: ForceFieldSettings) -> Definitions:
    """Collect the sites, pairs, gases and options that the campaign file itself gives."""
    written = Definitions()
    for name, site in settings.sites.items():
        written.define(name, **{field: value for field, value in site if value is not None})
    for name, pair in settings.pairs.items():
        written.pairs[pair_key(*name.split("-"))] = (pair.epsilon, pair.sigma)
    for name, gas in settings.gases.items():
        atoms = tuple((site, (x, y, z)) for site, x, y, z in gas.atoms)
        critical = CriticalPoint(**dict(gas.critical)) if gas.critical else None
        written.molecules[gas_key(name)] = GasDefinition(name, atoms, critical, "the campaign file")
    options = {"cutoff", "shifted", "tail_correction", "ewald_precision"}
    written.options = {key: getattr(settings, key) for key in options & settings.model_fields_set}
    return written
