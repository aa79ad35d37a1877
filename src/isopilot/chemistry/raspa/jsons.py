"""Reads RASPA3's force_field.json and molecule files, whose keys may be in any case."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from isopilot.chemistry.definitions import Definitions, GasDefinition, pair_key, site_key
from isopilot.chemistry.raspa import values
from isopilot.chemistry.raspa.values import OWN_INPUT, Place
from isopilot.errors import InputError

Document = dict[str, Any]

CRITICAL_KEYS = ("CriticalTemperature", "CriticalPressure", "AcentricFactor")
_CUTOFFS = ("cutoff", "cutoffvdw", "cutoffframeworkvdw", "cutoffmoleculevdw")
_PAIR_RULES = (
    "ShiftedPotentialPairs",
    "TruncatedPotentialPairs",
    "TailCorrectionPairs",
    "NoTailCorrectionPairs",
)


def parse(text: str, path: Path) -> Document:
    """Parse a JSON object, with all its keys in lower case."""
    try:
        document = json.loads(text, object_pairs_hook=_tidied)
    except json.JSONDecodeError as error:
        message = f"this is not valid JSON ({error.msg}); mend it"
        raise InputError(message, file=path, line=error.lineno) from None
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict):
        raise InputError("this is neither a force field nor a molecule of RASPA3", file=path)
    return document


def _tidied(pairs: list[tuple[str, object]]) -> Document:
    return {
        key.strip().lower(): value.strip() if isinstance(value, str) else value
        for key, value in pairs
    }


def is_forcefield(document: Document) -> bool:
    """Whether a document describes a force field, rather than a molecule."""
    atoms = document.get("pseudoatoms")
    described = isinstance(atoms, list) and any(isinstance(atom, dict) for atom in atoms)
    return described or "selfinteractions" in document


def read_forcefield(document: Document, path: Path, into: Definitions) -> None:
    """Add the sites, pairs and options of a force_field.json."""
    place = Place(path)
    values.check_mixing_rule(str(document.get("mixingrule", "Lorentz-Berthelot")), place)
    into.options |= _options(document, place)
    for atom in _entries(document, "PseudoAtoms", "name", place):
        mass, charge = atom.get("mass", 0), atom.get("charge", 0)
        if str(document.get("chargemethod")).lower() == "none":
            charge = 0
        values.define_atom(into, str(atom["name"]), str(atom.get("element")), mass, charge, place)
        if not atom.get("framework"):  # a molecule's atom without an interaction is a dummy
            values.define_potential(into, str(atom["name"]), (0.0, 0.0))
    for entry in _entries(document, "SelfInteractions", "name", place):
        name = str(entry["name"])
        if site_key(name) not in into.sites and document.get("pseudoatoms"):
            raise place.error(f'"{name}" in SelfInteractions is not in PseudoAtoms; add it there')
        values.define_potential(into, name, _potential(name, entry, place))
    for entry in _entries(document, "BinaryInteractions", "names", place):
        names = list(map(str, _items(entry, "names", place)))
        if len(names) != 2:
            raise place.error(f"{names} in BinaryInteractions is no pair; name two pseudo-atoms")
        into.pairs[pair_key(*names)] = _potential("-".join(names), entry, place)


def read_molecule(document: Document, path: Path) -> GasDefinition:
    """Read a rigid molecule's critical point and atoms from its document."""
    place = Place(path)
    atoms = []
    for atom in _items(document, "PseudoAtoms", place):
        if not (isinstance(atom, list) and len(atom) == 2 and isinstance(atom[1], list)):
            raise place.error(f'{json.dumps(atom)} is no atom; write ["NAME", [x, y, z]]')
        atoms.append((str(atom[0]), place.vector(atom[1], str(atom[0]))))
    bodies = _items(document, "RigidBodies", place)
    one_body = any(isinstance(body, list) and len(body) == len(atoms) for body in bodies)
    kind = str(document.get("type", "flexible" if document.get("connectivity") else "rigid"))
    if len(atoms) > 1 and kind.lower() != "rigid" and not one_body:
        raise values.flexible(place)
    if document.get("blockingpockets"):
        raise place.error("BlockingPockets belong to one framework; give them under its block key")
    critical = [place.number(document.get(key.lower(), 0), key) for key in CRITICAL_KEYS]
    return values.molecule(path, atoms, critical)


def _options(document: Document, place: Place) -> dict[str, object]:
    for key in _PAIR_RULES:
        if document.get(key.lower()):
            raise place.error(f"{key} gives some pairs a cutoff rule of their own; {OWN_INPUT}")
    options: dict[str, object] = {
        "shifted": _is(document, "TruncationMethod", "shifted", "truncated", place),
        "tail_correction": _is(document, "TailCorrections", "true", "false", place),
    }
    written = [document[key] for key in _CUTOFFS if str(document.get(key, "auto")) != "auto"]
    cutoffs = {place.number(each, "the cutoff", least=1) for each in written}
    if len(cutoffs) > 1:
        raise place.error(f"it has more than one van der Waals cutoff; {OWN_INPUT}")
    if cutoffs:
        options["cutoff"] = cutoffs.pop()
    precision = document.get("ewaldprecision")
    if isinstance(precision, float):
        options["ewald_precision"] = place.number(precision, "EwaldPrecision", least=1e-12)
    return options


def _is(document: Document, key: str, this: str, default: str, place: Place) -> bool:
    word = str(document.get(key.lower(), default))
    if word.lower() not in (this, default):
        raise place.error(f'found "{word}" for {key}; write {this} or {default}')
    return word.lower() == this


def _items(document: Document, key: str, place: Place) -> list[Any]:
    items = document.get(key.lower()) or []
    if not isinstance(items, list):
        raise place.error(f"{key} is not a list; put it in [ ]")
    return items


def _entries(document: Document, key: str, needed: str, place: Place) -> list[Document]:
    entries = _items(document, key, place)
    for entry in entries:
        if not (isinstance(entry, dict) and needed in entry):
            raise place.error(f'{json.dumps(entry)} in {key} has no "{needed}"; add it')
    return entries


def _potential(name: str, entry: Document, place: Place) -> values.Potential:
    kind = str(entry.get("type", "lennard-jones"))
    return values.potential(name, kind, _items(entry, "parameters", place), place)
