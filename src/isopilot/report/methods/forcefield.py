"""The force field of a campaign in words, from its settings and nothing else."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from isopilot.chemistry.bulk import DEFAULT_BULK
from isopilot.chemistry.gases import GASES, gas_key
from isopilot.chemistry.settings import ForceFieldSettings
from isopilot.chemistry.system import Gas
from isopilot.store.campaign_folder import Manifest

#: Turns a source into the mark that follows the words it supports.
Cite = Callable[[str], str]

_SOURCES = {
    "UFF": "Rappé, Casewit, Colwell, Goddard and Skiff, J. Am. Chem. Soc. 114, 10024 (1992)",
    "DREIDING": "Mayo, Olafson and Goddard, J. Phys. Chem. 94, 8897 (1990)",
    "TraPPE-zeo": "Bai, Tsapatsis and Siepmann, J. Phys. Chem. C 117, 24375 (2013)",
}
_PENG_ROBINSON = "Peng and Robinson, Ind. Eng. Chem. Fundam. 15, 59 (1976)"
_COOLPROP = "Bell, Wronski, Quoilin and Lemort, Ind. Eng. Chem. Res. 53, 2498 (2014)"
_EQEQ = "Wilmer, Kim and Snurr, J. Phys. Chem. Lett. 3, 2506 (2012)"
_BUILT_IN = {gas_key(gas.name): gas for gas in GASES}
_CHARGES = {
    "cif": "the framework's charges were those in its CIF, if any",
    "sites": "the framework's charges were those of its sites",
    "eqeq": "the framework's charges came from extended charge equilibration",
    "none": "the framework was uncharged",
}
_MOST_NAMED = 6


def listed(words: Iterable[str], last: str = "and") -> str:
    """Words as a sentence lists them: "a, b and c"."""
    *rest, final = words
    return f"{', '.join(rest)} {last} {final}" if rest else final


def some(words: Sequence[str]) -> str:
    """Like ``listed``, but a long list ends in "and 12 more"."""
    more = len(words) - _MOST_NAMED
    return listed([*words[:_MOST_NAMED], f"{more:,} more"] if more > 1 else words)


@dataclass(frozen=True)
class Model:
    """The force field and the gases of a campaign, for describing them.

    Force-field files may set any rule or molecule, so with them only what the settings say is
    stated.
    """

    forcefield: ForceFieldSettings
    gases: tuple[str, ...]
    has_crystal: bool
    bulk: str = DEFAULT_BULK

    @classmethod
    def of(cls, manifest: Manifest) -> Model | None:
        """A campaign's model; ``None`` where the engine's own input holds the chemistry."""
        settings = manifest.settings
        axes = {axis.name: axis.tokens for axis in manifest.grid.axes}
        if not settings["gases"]:
            return None
        parts = (part for label in axes["gas"] for part in str(label).split(" + "))
        return cls(
            ForceFieldSettings.model_validate(settings["forcefield"]),
            tuple(dict.fromkeys(part.split()[-1] for part in parts)),
            any(each.get("file") for each in settings["frameworks"]),
            settings.get("bulk", DEFAULT_BULK),
        )

    def sentences(self, cite: Cite) -> Iterator[str]:
        """The sentences on the framework, the molecules and their interactions."""
        if self.has_crystal:
            yield (
                f"The framework was rigid, with {self.of_framework(cite)}, in a periodic box at"
                " least twice the cutoff wide."
            )
        gases = (f"{name} ({self.of_gas(name, cite)})" for name in self.gases)
        yield f"Molecules were rigid: {listed(gases)}."
        yield from self.interactions()
        if self.has_crystal and self.forcefield.charges == "eqeq":
            yield f"The charge equilibration was EQeq{cite(_EQEQ)}, with λ = 1.2."

    def interactions(self) -> Iterator[str]:
        """The sentences on changed values, the mixing rule, the cutoff and the charges."""
        if changed := [*self.forcefield.sites, *self.forcefield.pairs]:
            yield f"The values of {some(changed)} were set as the settings list them."
        yield self._rules()
        if any(gas is None or gas.charged for gas in map(self._built_in, self.gases)):
            yield self._electrostatics()

    def of_framework(self, cite: Cite) -> str:
        """The phrase that says where the framework's parameters come from."""
        name = self.forcefield.name
        known = f"{name}{cite(_SOURCES[name])}"
        if name == "DREIDING":
            known += f", and UFF{cite(_SOURCES['UFF'])} for any element that it lacks"
        if self.forcefield.files:
            known = f"{self._files}, or else from {known}"
        return f"Lennard-Jones parameters from {known}"

    def of_gas(self, name: str, cite: Cite) -> str:
        """The phrase that says where a gas's model comes from."""
        gas = _BUILT_IN.get(gas_key(name))
        if self._written(name) or (gas is None and not self.forcefield.files):
            return "as defined in the settings"
        if gas is None:
            return f"as defined in {self._files}"
        title, _, source = gas.source.rpartition(": ")
        sites = "one Lennard-Jones site" if len(gas.sites) == 1 else f"{len(gas.sites)} sites"
        known = f"{title or sites}{cite(source)}"
        changed = {name.casefold() for name in self.forcefield.sites}
        if any(site.name.casefold() in changed for site in gas.sites):
            known += ", modified"
        return f"as defined in {self._files}, or else {known}" if self.forcefield.files else known

    def _rules(self) -> str:
        forces = self.forcefield
        phrases = {
            "cutoff": f"cut off at {forces.cutoff:g} Å",
            "shifted": "shifted" if forces.shifted else "not shifted",
            "tail_correction": f"given {'a' if forces.tail_correction else 'no'} tail correction",
        }
        stated = [phrase for key, phrase in phrases.items() if self._is_known(key)]
        if len(stated) < len(phrases):
            stated.append(f"{'otherwise ' if stated else ''}truncated as {self._files} prescribes")
        unless = ", unless set for the pair," if forces.pairs or forces.files else ""
        return (
            f"Cross terms{unless} followed the Lorentz–Berthelot rules, and the Lennard-Jones"
            f" potential was {listed(stated)}."
        )

    def fugacities(self, cite: Cite) -> str:
        """The sentence on the equation of state."""
        if self.bulk == "ideal":
            return "The bulk was an ideal gas, so each fugacity was the partial pressure."
        if self.bulk == "coolprop":
            return f"Fugacities came from the equations of state in CoolProp{cite(_COOLPROP)}."
        sure = all(map(self._built_in, self.gases))
        return (
            f"Fugacities came from the Peng–Robinson equation of state{cite(_PENG_ROBINSON)}"
            f"{'' if sure else ', and a gas with no critical point was taken as ideal'}."
        )

    def _electrostatics(self) -> str:
        words = "Partial charges interacted by Ewald summation"
        if not any(gas and gas.charged for gas in map(self._built_in, self.gases)):
            words = "Any partial charges on the molecules interacted by Ewald summation"
        if self._is_known("ewald_precision"):
            precision = f"{self.forcefield.ewald_precision:g}".replace("e-0", "e-")
            words += f" with a precision of {precision}"
        source = self.forcefield.charges
        of_column = f"the framework's charges were those in the column {source} of its CIF"
        return f"{words}; {_CHARGES.get(source, of_column)}." if self.has_crystal else f"{words}."

    def _built_in(self, name: str) -> Gas | None:
        """The gas, if it is sure to have the charges and the critical point that it came with."""
        forces = self.forcefield
        recharged = any(site.charge is not None for site in forces.sites.values())
        changed = forces.files or recharged or self._written(name)
        return None if changed else _BUILT_IN.get(gas_key(name))

    def _written(self, name: str) -> bool:
        return gas_key(name) in map(gas_key, self.forcefield.gases)

    def _is_known(self, key: str) -> bool:
        return key in self.forcefield.model_fields_set or not self.forcefield.files

    @property
    def _files(self) -> str:
        return some([PurePath(each).name or each for each in self.forcefield.files])
