"""Reads RASPA2's .def files. Comments and blank lines may stand anywhere."""

from __future__ import annotations

import re
from collections import deque
from pathlib import Path

from isopilot.chemistry.definitions import Definitions, GasDefinition, pair_key, site_key
from isopilot.chemistry.elements import element_symbol
from isopilot.chemistry.raspa import values
from isopilot.chemistry.raspa.values import OWN_INPUT, Place
from isopilot.chemistry.system import Vector


class _DataLines:
    """The lines of a file that hold data, as words."""

    def __init__(self, text: str, path: Path) -> None:
        lines = (re.split(r"#|//", line)[0].split() for line in text.split("\n"))
        self._rows = deque((number, words) for number, words in enumerate(lines, 1) if words)
        self.place = Place(path)
        first = self._rows[0][1][0].lower() if len(self._rows) > 1 else ""
        if first[:1].isalpha() and first not in ("shifted", "truncated"):
            self._rows.popleft()  # a title: RASPA2 skips the first line, so that one needs no #

    def __bool__(self) -> bool:
        return bool(self._rows)

    def take(self, what: str, least: int = 1) -> list[str]:
        if not self._rows:
            raise self.place.error(f"the file ends before {what}; check the count above it")
        line, words = self._rows.popleft()
        self.place = Place(self.place.file, line)
        if len(words) < least:
            raise self.place.error(f'found "{" ".join(words)}" for {what}; check the count above')
        return words

    def number(self, what: str) -> float:
        word = self.take(what)[0]
        return self.place.number(word, what)

    def count(self, what: str) -> int:
        word = self.take(f"the number of {what}")[0]
        if not (word.isdecimal() and len(word) < 9):
            raise self.place.error(f'found "{word}" for the number of {what}; check the counts')
        return int(word)

    def choice(self, what: str, *options: str) -> str:
        word = self.take(what)[0]
        if word.lower() not in options:
            raise self.place.error(f'found "{word}" for {what}; write {" or ".join(options)}')
        return word.lower()


def read_pseudo_atoms(text: str, path: Path, into: Definitions) -> None:
    """Add each site's element, mass and charge from a pseudo_atoms.def."""
    rows = _DataLines(text, path)
    count = rows.count("pseudo-atoms")
    while count > 0 or rows:  # RASPA2's own files have some past their count
        count -= 1
        name, _, _, element, *numbers = rows.take("a pseudo-atom", least=7)
        values.define_atom(into, name, element, numbers[1], numbers[2], rows.place)
        if len(numbers) > 7 and rows.place.number(numbers[7], f"the anisotropy of {name}"):
            into.unusable[site_key(name)] = rows.place.error(f"{name} is anisotropic; {OWN_INPUT}")


def read_mixing_rules(text: str, path: Path, into: Definitions) -> None:
    """Add each site's ε and σ, and the cutoff rules, from a force_field_mixing_rules.def."""
    rows, refused = _DataLines(text, path), dict(into.unusable)
    into.options["shifted"] = rows.choice("the cutoff rule", "shifted", "truncated") == "shifted"
    into.options["tail_correction"] = rows.choice("tail corrections", "yes", "no") == "yes"
    for _ in range(rows.count("interactions")):
        name, kind, *parameters = rows.take("an interaction", least=2)
        potential = values.potential(name, kind, parameters, rows.place)
        for each in _matches(name, into):
            values.define_potential(into, each, potential)
        if name.endswith("_") and not element_symbol(name[:-1]):
            values.define_potential(into, name, potential)
            into.prefixes.append(site_key(name))
    into.unusable |= refused
    words = rows.take("the mixing rule")
    if len(words) > 1 and words[0].lower() != "lorentz":
        raise rows.place.error(f"{words[0]} is past the number of interactions; raise that number")
    values.check_mixing_rule(" ".join(words), rows.place)


def read_pairs(text: str, path: Path, into: Definitions) -> None:
    """Add the pairs that override the mixing rule from a force_field.def."""
    rows = _DataLines(text, path)
    if rows.count("rules to overwrite"):
        raise rows.place.error(f"some pairs have a cutoff rule of their own; {OWN_INPUT}")
    for _ in range(rows.count("interactions")):
        first, second, kind, *parameters = rows.take("an interaction", least=3)
        potential = values.potential(f"{first}-{second}", kind, parameters, rows.place)
        for a in _matches(first, into):
            into.pairs |= {pair_key(a, b): potential for b in _matches(second, into)}
    if rows and rows.count("mixing rules to overwrite"):
        raise rows.place.error(f"some pairs have a mixing rule of their own; {OWN_INPUT}")


def _matches(name: str, known: Definitions) -> list[str]:
    """The sites that a name stands for: O_ is oxygen, and every pseudo-atom of it that starts O.

    RASPA2 goes by the first letters alone, and so gives sodium nitrogen's N_ without a word.
    """
    if not name.endswith("_"):
        return [name]
    stem, element = name[:-1].lower(), element_symbol(name[:-1])
    begun = [site for key, site in known.sites.items() if key.startswith(stem)]
    if element is None:
        return [site["name"] for site in begun]
    return [element, *(site["name"] for site in begun if site.get("element") in (element, ""))]


def read_molecule(text: str, path: Path) -> GasDefinition:
    """Read a rigid molecule's critical point and atoms from its .def file."""
    rows = _DataLines(text, path)
    names = ("the critical temperature", "the critical pressure", "the acentric factor")
    critical = [rows.number(name) for name in names]
    count, groups = rows.count("atoms"), rows.count("groups")
    rigid = rows.choice("the kind of group", "rigid", "flexible") == "rigid"
    if groups > 1 or (count > 1 and not rigid):
        raise values.flexible(rows.place)
    if rows.count("atoms in the group") != count:
        raise rows.place.error(f"the only group must hold all {count} atoms; correct the count")
    atoms: list[tuple[str, Vector]] = []
    for _ in range(count):
        _, site, *words = rows.take("an atom", least=2)
        atoms.append((site, rows.place.vector(words, site) if count > 1 else (0.0, 0.0, 0.0)))
    return values.molecule(path, atoms, critical)
