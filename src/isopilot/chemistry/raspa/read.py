"""Reads the files and folders of ``forcefield.files``, telling each file's kind by its content."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from isopilot.chemistry.definitions import Definitions, GasDefinition
from isopilot.chemistry.gases import gas_key
from isopilot.chemistry.raspa import defs, jsons
from isopilot.errors import InputError
from isopilot.files.text import MEBIBYTE, read_text

# In the order of reading: a wildcard applies to the pseudo-atoms that are known by then.
_DEF_READERS = {
    "pseudo_atoms": defs.read_pseudo_atoms,
    "mixing_rules": defs.read_mixing_rules,
    "force_field": defs.read_pairs,
}
_KINDS = (*_DEF_READERS, "json", "molecule")


def read_definitions(paths: Iterable[Path]) -> Definitions:
    """Read force-field and molecule files, and folders of them. The later of two values wins."""
    found = Definitions()
    texts = {path: read_text(path, limit=8 * MEBIBYTE) for each in paths for path in _files(each)}
    kinds = {path: _kind(text, path) for path, text in texts.items()}
    for path in sorted(texts, key=lambda path: _KINDS.index(kinds[path])):
        if reader := _DEF_READERS.get(kinds[path]):
            reader(texts[path], path, found)
        elif kinds[path] == "molecule":
            _add_molecule(found, path, texts[path])
        elif jsons.is_forcefield(document := jsons.parse(texts[path], path)):
            jsons.read_forcefield(document, path, found)
        else:
            _add_molecule(found, path, document)
    return found


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [
        each
        for each in sorted(path.glob("[!.]*"))
        if each.suffix.lower() in (".def", ".json") and each.name != "simulation.json"
    ]
    if not files:
        raise InputError("this folder has no .def or .json file; name one that has", file=path)
    return files


def _kind(text: str, path: Path) -> str:
    if text.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".json":
        return "json"
    if re.search(r"^\s*(shifted|truncated)\s*$", text, re.I | re.M):
        return "mixing_rules"
    if re.search(r"^\s*(rigid|flexible)\s*$", text, re.I | re.M):
        return "molecule"
    if re.search(r"^\s*[^#\s]+[ \t]+(yes|no)[ \t]", text, re.I | re.M):
        return "pseudo_atoms"
    if re.search(r"^\s*([^#\s]+[ \t]+){2}lennard", text, re.I | re.M):
        return "force_field"
    named = next((kind for kind in _DEF_READERS if kind in path.name.lower()), None)
    if named is None and path.suffix.lower() != ".def":
        raise InputError("this is no .def file of RASPA2, nor a .json file of RASPA3", file=path)
    return named or "molecule"


def _add_molecule(found: Definitions, path: Path, content: str | jsons.Document) -> None:
    """Add a molecule, or the error to raise if a campaign uses it, since a folder holds many."""
    new: GasDefinition | InputError
    try:
        if isinstance(content, str):
            new = defs.read_molecule(content, path)
        else:
            new = jsons.read_molecule(content, path)
    except InputError as error:
        new = error
    key = gas_key(path.stem)
    old = found.molecules.get(key)
    if isinstance(old, GasDefinition) and isinstance(new, GasDefinition) and old.atoms != new.atoms:
        new = InputError("another of the files defines this gas otherwise; list one", file=path)
    found.molecules[key] = new
