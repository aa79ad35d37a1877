"""Finds the structure in a CIF's text, and forgives faults in the parts that do not describe it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import gemmi

from isopilot.errors import InputError

_NEEDED = r"_(?:cell|symmetry|space_group|atom_site(?![_.]aniso)|atom_type)"
_MMCIF_TAG = re.compile(rf"^([ \t]*{_NEEDED}\w*)\.", re.M | re.I)
_BLOCK = re.compile(r"^[ \t]*data_(.*)", re.M | re.I)
_UNQUOTED_GROUP = re.compile(r"^(\s*_\w*space_group_name\S*\s+)([-\w][-\w /:()]*)(?=#|$)", re.I)
_STRAIGHT_QUOTES = str.maketrans("‘’“”", "''\"\"")


def structure_block(text: str, path: Path) -> gemmi.cif.Block:
    """The one data block that has a unit cell."""
    if not text.isascii():
        text = text.translate(_STRAIGHT_QUOTES).encode("ascii", "replace").decode()
    if "_cell." in text:
        text = _MMCIF_TAG.sub(r"\1_", text)
    try:
        document = gemmi.cif.read_string(text)
    except (ValueError, RuntimeError):
        document = _salvaged(text, path)
    blocks = [block for block in document if block.find_values("_cell_length_a")]
    if not blocks:
        raise InputError("it has no _cell_length_a, so it is not the CIF of a crystal")
    if len(blocks) > 1:
        raise InputError(f"it holds {len(blocks)} structures; give each its own file")
    return blocks[0]


def _salvaged(text: str, path: Path) -> gemmi.cif.Document:
    """Parse only the items that describe the structure.

    Many published files have a broken citation, no valid first line, or P 1 with no quotes.
    """
    try:
        return gemmi.cif.read_string("data_head " + "\n".join(_needed_lines(text)) + "\n")
    except (ValueError, RuntimeError) as error:
        found = re.match(r"\w+:(\d+)\S*(?: in data_\w+:)?\s*(.*)", str(error), re.S)
        line, words = (int(found[1]), found[2]) if found else (None, str(error))
        raise InputError(
            f"this is not valid CIF ({words}); mend it, or export the structure again",
            file=path,
            line=line,
        ) from None


def _needed_lines(text: str) -> Iterator[str]:
    """Every line, left blank unless it belongs to an item or a loop that is read."""
    lines = text.split("\n")
    keep = in_header = in_text = False
    for number, line in enumerate(lines):
        word = line.strip().lower()
        in_text ^= line.startswith(";")
        if in_text or line.startswith(";") or not word or word.startswith("#"):
            pass
        elif _BLOCK.match(line):
            keep = in_header = False
            yield f"data_{number}"
            continue
        elif word.startswith("loop_"):
            first_tag = " ".join(each.partition("#")[0] for each in lines[number : number + 9])
            keep, in_header = bool(re.match(rf"\s*loop_\s+{_NEEDED}", first_tag, re.I)), True
        elif not word.startswith("_"):
            in_header = False
        elif not in_header:
            keep = bool(re.match(_NEEDED, word))
        yield _UNQUOTED_GROUP.sub(r"\1'\2' ", line) if keep else ""
