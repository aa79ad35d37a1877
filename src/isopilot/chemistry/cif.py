"""Reads the cell, the symmetry and the listed atoms of a CIF, however it is spelt."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePath
from string import digits

import gemmi
import numpy as np

from isopilot.arrays import Floats
from isopilot.chemistry.cif_syntax import structure_block
from isopilot.chemistry.elements import element_symbol
from isopilot.chemistry.settings import CHARGE_SOURCES
from isopilot.chemistry.symmetry import operations, unlisted_operations
from isopilot.chemistry.system import Cell
from isopilot.errors import InputError
from isopilot.files.text import MEBIBYTE, read_text
from isopilot.units.numbers import parse_number

CELL_TAGS = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
_CHARGES = ("_atom_site_charge", "_atom_site_partial_charge", "_atom_type_partial_charge")
_LIKE_CHARGES = re.compile(r"_atom_(site|type)_.*(charge|ddec|cm5|bader|eqeq|qeq|repeat)", re.I)
_LEAST_OCCUPANCY = 0.99


@dataclass(frozen=True)
class CifContent:
    """The atoms that a CIF lists, before its symmetry is applied."""

    cell: Cell
    operations: Floats  # each is 3 × 4: a rotation beside a translation
    labels: list[str]
    types: list[str]  # empty words if it has none
    elements: list[str]
    fractional: Floats
    charges: Floats
    unlisted_operations: Floats | None  # of a space group named beside a bare x,y,z
    charge_columns: tuple[str, ...]  # every column of the atoms that holds charges other than 0

    def atom(self, row: int) -> str:
        """An atom's label and its place in the list, for a message. Labels need not differ."""
        return _atom(self.labels, row)

    def pair(self, first: int, second: int) -> str:
        """Two atoms, for a message."""
        if first == second:
            return f"atom {self.atom(first)} and its image by symmetry"
        return f"atoms {self.atom(min(first, second))} and {self.atom(max(first, second))}"


def structure_name(path: PurePath) -> str:
    """A CIF's name without its endings."""
    return re.sub(r"(?i)\.(mm)?cif(\.gz|\.txt)?$", "", path.name)


def read_cif(
    path: Path, charge_column: str = "", is_site: Callable[[str], bool] = lambda _: False
) -> CifContent:
    """Read the cell, symmetry and atoms of a CIF. Only an error that has a line names the file.

    ``charge_column`` takes the place of the usual ones. ``is_site`` says whether the force field
    defines a type, which then need not be an element's symbol.
    """
    block = structure_block(read_text(path, limit=64 * MEBIBYTE), path)
    cell = _cell(block)
    symbols = _words(block, "_atom_site_type_symbol")
    labels = _words(block, "_atom_site_label") or symbols
    if not labels:
        raise InputError("it lists no atoms; give them in a loop with _atom_site_label")
    if symbols and len(symbols) != len(labels):
        raise InputError("its atoms' labels and types differ in number; put them in one loop")
    _refuse_disorder(block, labels)
    types = symbols or [""] * len(labels)
    return CifContent(
        cell,
        operations(block, cell),
        labels,
        types,
        _elements(labels, types, is_site),
        _coordinates(block, labels, cell),
        _charges(block, labels, types, charge_column),
        unlisted_operations(block, cell),
        _charge_columns(block),
    )


def _atom(labels: list[str], row: int) -> str:
    return f"{labels[row]} (row {row + 1})"


def _cell(block: gemmi.cif.Block) -> Cell:
    values = []
    for name in CELL_TAGS:
        written = _words(block, f"_cell_{name}") or ["90" if "angle" in name else ""]
        values.append(_number(written[0]))
        if not 0 < values[-1] < (180 if "angle" in name else 10_000):
            raise InputError(f'_cell_{name} is "{written[0]}"; give it in Å or degrees')
    angles = values[3:]
    if min(360 - sum(angles), sum(angles) - 2 * max(angles)) < 0.01 or min(values[:3]) < 1:
        raise InputError(f"no crystal has the cell {' '.join(map(str, values))}; check _cell_*")
    return Cell(*values)


def _words(block: gemmi.cif.Block, tag: str) -> list[str]:
    """A column without its quotes; ? and . become empty."""
    return list(map(gemmi.cif.as_string, block.find_values(tag)))


def _number(word: str) -> float:
    """The value of 0.2934(5), or NaN."""
    try:
        # No length, angle or coordinate of a crystal runs to thousands.
        return parse_number(word.partition("(")[0], decimal_comma=True)
    except InputError:
        return math.nan


def _numbers(
    block: gemmi.cif.Block, tag: str, labels: list[str], default: float = math.nan
) -> Floats:
    raw = list(block.find_values(tag))
    if len(raw) != len(labels):
        raise InputError(f"{tag} has {len(raw)} values for {len(labels)} atoms; give each one")
    try:
        values = np.array(raw, dtype=np.float64)
    except ValueError:
        values = np.array([_number(word) if word else default for word in _words(block, tag)])
    bad = np.flatnonzero(~(np.abs(values) < 1e4))
    if bad.size:
        atom = _atom(labels, bad[0])
        raise InputError(f'{tag} of atom {atom} is "{raw[bad[0]]}"; give it a number')
    return values


def _coordinates(block: gemmi.cif.Block, labels: list[str], cell: Cell) -> Floats:
    fractional = block.find_values("_atom_site_fract_x")
    cartesian = block.find_values("_atom_site_Cartn_x") and not fractional
    kind = "Cartn" if cartesian else "fract"
    columns = np.column_stack([_numbers(block, f"_atom_site_{kind}_{x}", labels) for x in "xyz"])
    return columns @ np.linalg.inv(cell.matrix) if cartesian else columns


def _charge_columns(block: gemmi.cif.Block) -> tuple[str, ...]:
    tags = [tag for item in block if item.loop for tag in item.loop.tags]
    return tuple(
        tag
        for tag in tags
        if _LIKE_CHARGES.match(tag)
        and any(abs(_number(word)) > 0 for word in block.find_values(tag))
    )


def _chosen_column(block: gemmi.cif.Block, written: str) -> str:
    """The tag that ``forcefield.charges`` names, with or without its common parts."""
    word = written.replace(".", "_").lstrip("_")
    for tag in (f"_{word}", f"_atom_site_{word}", f"_atom_site_{word}_charge"):
        if tag.startswith("_atom_") and block.find_values(tag):
            return tag
    columns = _charge_columns(block)
    found = f"its charges are in {', '.join(columns)}" if columns else "it holds no charges"
    raise InputError(
        f'it has no column "{written}", and {found}; set forcefield.charges to a column, or to one'
        f" of {', '.join(CHARGE_SOURCES)}"
    )


def _charges(block: gemmi.cif.Block, labels: list[str], types: list[str], column: str) -> Floats:
    usual = (each for each in _CHARGES if block.find_values(each))
    tag = _chosen_column(block, column) if column else next(usual, None)
    if tag is None:
        return np.zeros(len(labels))
    symbols = _words(block, "_atom_type_symbol")
    # With no list of types, a type's tag stands in the loop of the atoms.
    if tag.startswith("_atom_site") or not symbols:
        return _numbers(block, tag, labels, default=0.0)
    by_type = dict(zip(symbols, _numbers(block, tag, symbols, default=0.0), strict=True))
    return np.array([by_type.get(symbol, 0.0) for symbol in types])


def _refuse_disorder(block: gemmi.cif.Block, labels: list[str]) -> None:
    if not block.find_values("_atom_site_occupancy"):
        return
    occupancies = _numbers(block, "_atom_site_occupancy", labels, default=1.0)
    partial = np.flatnonzero(occupancies < _LEAST_OCCUPANCY)
    if partial.size:
        raise InputError(
            f"atom {_atom(labels, partial[0])} has a partial occupancy of"
            f" {occupancies[partial[0]]:g}"
            f" ({partial.size} of {len(labels)} listed atoms are partial); a simulation needs"
            " whole atoms, so choose one arrangement and delete the others"
        )


def _elements(labels: list[str], types: list[str], is_site: Callable[[str], bool]) -> list[str]:
    elements = list(map(_element, labels, types))
    for row in (row for row, element in enumerate(elements) if not element):
        label, symbol = labels[row], types[row]
        # A force field's own type is an element and a letter, such as Oa, or its label tells.
        if is_site(symbol or label):
            stem = (symbol or label).rstrip(digits)[:-1]
            elements[row] = element_symbol(stem) or _element(label, "")
        if not elements[row]:
            raise InputError(
                f'atom {_atom(labels, row)} is of an unknown element "{symbol or label}"; give its'
                " element, from H to Lr, in _atom_site_type_symbol, or define a type such as Oa in"
                " forcefield.sites"
            )
    return elements


@lru_cache(maxsize=16384)
def _element(label: str, symbol: str) -> str:
    """The element of a type such as Si4+ or C_R, or failing that of a label such as Zn1 or H3A."""
    letters = re.split(r"[^A-Za-z]", symbol or label, maxsplit=1)[0]
    element = element_symbol(letters)
    if not element and not symbol and letters[:1].upper() in tuple("CHNO"):
        element = element_symbol(letters[:2]) if letters[:2].istitle() else None
        element = element or letters[0].upper()  # Ow, HAB, Car
    return element or ""
