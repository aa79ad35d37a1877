"""Gives every atom its site: written values win over files, and those over built-in ones."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from string import digits
from typing import Any, TypeVar

from isopilot.chemistry.definitions import Definitions, site_key
from isopilot.chemistry.elements import SILICA, TRAPPE_ZEO, element_site, element_symbol
from isopilot.chemistry.gases import RESERVING_GASES, SHARING_GASES
from isopilot.chemistry.settings import CHARGE_SOURCES, ForceFieldSettings
from isopilot.chemistry.system import Site
from isopilot.errors import InputError, suggest

_DISPERSION = frozenset({"epsilon", "sigma"})
_Fallback = TypeVar("_Fallback")
_BUILT_IN = {site_key(site.name): site for gas in RESERVING_GASES for site in gas.sites}
_SHARED = {site_key(site.name): site for gas in SHARING_GASES for site in gas.sites}


class SiteTable:
    """The sites and pairs of one force field."""

    def __init__(self, settings: ForceFieldSettings, written: Definitions, files: Definitions):
        self._settings, self._written, self._files = settings, written, files
        self._pairs = files.pairs | written.pairs
        for pair in files.pairs.keys() & written.pairs.keys():
            old, new = files.pairs[pair], written.pairs[pair]
            if isinstance(old, tuple) and isinstance(new, tuple):
                self._pairs[pair] = (_either(new[0], old[0]), _either(new[1], old[1]))
        self._paired = {key for pair in self._pairs for key in pair}
        self._named = {*written.sites, *files.sites, *files.unusable, *self._paired}
        self._of_frameworks: dict[tuple[str, str], Site] = {}
        self._keys: dict[str, list[str]] = {}  # of those sites, by name

    def of_gas(self, name: str, *, own_gas: bool = False) -> Site:
        """Return the site of this name as a gas has it; refuse one that is unknown or partial.

        In a gas of the user's ``own_gas``, a site that they define owes nothing to a shared one.
        """
        key = site_key(name)
        values = self._values(key)
        if key in _BUILT_IN:
            return _changed(_BUILT_IN[key], values)
        if key in _SHARED and not (own_gas and (values or key in self._paired)):
            return _changed(_SHARED[key], values)
        if symbol := element_symbol(name):
            generic = "UFF" if self._settings.name == TRAPPE_ZEO else self._settings.name
            return _changed(element_site(symbol, generic), values)
        if not values:
            known = [each["name"] for each in (self._written.sites | self._files.sites).values()]
            cure = suggest(name, [*known, *(site.name for site in _BUILT_IN.values())])
            raise InputError(f'unknown site "{name}"; add it to forcefield.sites, or {cure}')
        if values.get("epsilon") and not values.get("sigma"):
            raise InputError(f'site "{name}" has no sigma; give it one, such as 3.4 A')
        acts = values.get("charge") or key in self._paired
        if "epsilon" not in values and (values.get("sigma") or not acts):
            raise InputError(f'site "{name}" has no epsilon; give it one, or 0 for none')
        return _changed(Site(_word(values["name"]), 0.0, 0.0), values)

    @property
    def charge_column(self) -> str:
        """The column of a CIF that the settings name for its charges, if they name one."""
        return "" if self._settings.charges in CHARGE_SOURCES else self._settings.charges

    def site_word(self, label: str, symbol: str) -> str:
        """What the force field calls an atom: its label, its type, its label's stem, or nothing."""
        if not (self._named or self._files.prefixes):
            return ""
        stem = label.rstrip(digits)
        words = (label, symbol, stem if site_key(stem) in self._written.sites else "")
        return next((word for word in words if self._own_key(word, "")), "")

    def of_framework(self, label: str, element: str) -> Site:
        """The label's own site where the force field names it, and otherwise the element's."""
        kind = (self._own_key(label, element), element)
        if kind not in self._of_frameworks:
            self._of_frameworks[kind] = self._framework_site(*kind)
        return self._of_frameworks[kind]

    def charge(self, label: str, element: str) -> float | None:
        """The charge that replaces the CIF's for this atom, if one does."""
        if self._settings.charges == "none":
            return 0.0
        from_sites = self._settings.charges == "sites"
        for source in (self._written, self._files) if from_sites else (self._written,):
            for key in (self._own_key(label, element), element.lower()):
                if "charge" in source.sites.get(key, ()):
                    return float(source.sites[key]["charge"])
        if from_sites and self._settings.name == TRAPPE_ZEO and element in SILICA:
            return SILICA[element][2]
        return 0.0 if from_sites or self._settings.charges == "eqeq" else None

    def is_built_in(self, site: Site) -> bool:
        """Whether a framework's site takes ε from the named force field."""
        return not any("epsilon" in self._values(key) for key in self._keys[site.name])

    def pairs(
        self, framework: Iterable[Site], gases: Iterable[Site]
    ) -> dict[frozenset[str], tuple[float, float]]:
        """The overrides that a gas feels. A label's site follows its element's, unless named."""
        if not self._pairs:
            return {}
        moving = {site: self._keys_of(site, in_framework=False) for site in gases}
        keys = {site: self._keys_of(site, in_framework=True) for site in framework} | moving
        found = {}
        for first, second in product(moving, keys):
            candidates = map(frozenset, product(keys[first], keys[second]))
            pair = next((self._pairs[each] for each in candidates if each in self._pairs), None)
            if isinstance(pair, InputError):
                raise pair
            if pair:
                epsilon, sigma = first.mixed_with(second)
                values = _either(pair[0], epsilon), _either(pair[1], sigma)
                found[frozenset((first.name, second.name))] = values
        return found

    def content(self, site: Site, *, in_framework: bool) -> list[object]:
        """What decides a site's dispersion. Its name counts only where a pair refers to it."""
        paired = [
            key for key in self._keys_of(site, in_framework=in_framework) if key in self._paired
        ]
        return [site.epsilon, site.sigma if site.epsilon else 0.0, paired]

    def pair_content(self) -> dict[str, object]:
        """The values of every usable pair override, for the force field's digest."""
        usable = {key: pair for key, pair in self._pairs.items() if isinstance(pair, tuple)}
        return {" ".join(sorted(key)): pair for key, pair in usable.items()}

    def find(self, name: str) -> Site:
        """The site of this name, among the frameworks read so far or else as a gas has it."""
        seen = {site_key(site.name): site for site in self._of_frameworks.values()}
        return seen.get(site_key(name)) or self.of_gas(name)

    def check_names(self, in_gases: Iterable[str]) -> None:
        """Refuse a written site or pair that can apply to no atom."""
        names = [*in_gases, *(site.name for site in self._of_frameworks.values())]
        names += [site.name for site in (_BUILT_IN | _SHARED).values()]
        known = {*map(site_key, names), *self._files.sites}
        entries = [("sites", name, name) for name in self._settings.sites]
        entries += [("pairs", pair, n) for pair in self._settings.pairs for n in pair.split("-")]
        for section, entry, name in entries:
            if site_key(name) not in known and not element_symbol(name):
                raise InputError(
                    f'"{name}" is no element, no label in a CIF and no site of a gas;'
                    f" {suggest(name, names)}",
                    key=("forcefield", section, entry),
                )

    def _values(self, key: str) -> dict[str, Any]:
        written = self._written.sites.get(key, {})
        if key in self._files.unusable and not written.keys() >= _DISPERSION:
            raise self._files.unusable[key]
        return self._files.sites.get(key, {}) | written

    def _own_key(self, label: str, element: str) -> str:
        key = site_key(label)
        if key in self._named and key not in _BUILT_IN and not element_symbol(key):
            return key
        stems = [stem for stem in self._files.prefixes if key.startswith(stem.removesuffix("_"))]
        return stems[-1] if stems else element.lower()

    def _framework_site(self, key: str, element: str) -> Site:
        keys = list(dict.fromkeys((key, element.lower())))
        own = self._values(key)
        values = own if own.keys() >= _DISPERSION else self._values(keys[-1]) | own
        changes = {field: value for field, value in values.items() if field in _DISPERSION}
        for each in reversed(keys):  # the files' masses are passed over: some give carbon 12.0
            written = self._written.sites.get(each, {})
            if "mass" in written:
                changes["mass"] = written["mass"]
        if len(keys) > 1:
            name = _word(own.get("name", key.capitalize()))
        else:  # a noble gas in a CIF is not the gas that adsorbs
            name = f"{element}_fixed" if key in _BUILT_IN else element
        self._keys[name] = keys
        return replace(element_site(element, self._settings.name), name=name, **changes)

    def _keys_of(self, site: Site, *, in_framework: bool) -> list[str]:
        """The keys of a site, its own first: in a framework it answers to its element's too."""
        return self._keys[site.name] if in_framework else [site_key(site.name)]


def _changed(site: Site, values: dict[str, Any]) -> Site:
    return replace(site, **{field: value for field, value in values.items() if field != "name"})


def _either(value: float | None, fallback: _Fallback) -> float | _Fallback:
    return fallback if value is None else value


def _word(name: str) -> str:
    """A name from a file as one word that every engine takes."""
    return re.sub(r"_$|\W", "x", name, flags=re.ASCII)
