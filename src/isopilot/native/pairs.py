"""The loops over pairs of atoms, in single precision and with no branch, so that they vectorise."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy import float32, int32, uint32, uint64

from isopilot.native.compiled import helper
from isopilot.native.ewald import polynomial
from isopilot.native.model import Atoms, Model
from isopilot.units.constants import COULOMB

#: A point of the box, in the units of ``Atoms.places``.
Place = tuple[Any, Any, Any]
#: The atoms to leave out of a loop: the first, and how many.
Span = tuple[int, int]

NEAREST = float32(0.01)  # Å²: nearer atoms count as this far apart, so that nothing overflows
_STRETCH = 64  # atoms, after which the search for an overlap may end


@helper
def lennard_jones(inverse_square: Any, c12: Any, c6: Any, shift: Any) -> Any:
    """The energy of a pair, in K."""
    sixth = inverse_square * inverse_square * inverse_square
    return sixth * (c12 * sixth - c6) - shift


@helper
def screened(model: Model, square: Any, inverse: Any) -> Any:
    """erfc(αr)/r within the cutoff, given r² and 1/r."""
    scaled = square * float32(2 / (model.cutoff * model.cutoff)) - float32(1)
    return inverse - polynomial(model.ewald.screening, scaled)


@helper
def squared_distance(model: Model, places: Any, atom: Any, place: Place) -> Any:
    """From a place to the nearest image of an atom, in Å². It is exact up to the cutoff."""
    a = float32(int32(places[0, atom] - place[0]))
    b = float32(int32(places[1, atom] - place[1]))
    c = float32(int32(places[2, atom] - place[2]))
    ax, bx, by, cx, cy, cz = model.steps
    x, y, z = a * ax + b * bx + c * cx, b * by + c * cy, c * cz
    return x * x + y * y + z * z


@helper
def site_energy(model: Model, kind: int, place: Place, atoms: Atoms, end: int, skip: Span) -> float:
    """Of a site with the atoms before ``end``: dispersion, and the Ewald sum's real part."""
    places, terms, charges = atoms.places, atoms.dispersion, atoms.charges
    reach, charge = float32(model.cutoff * model.cutoff), model.sites.charges[kind]
    dispersion = potential = float32(0)
    if charge:
        for atom in range(uint64(end)):
            square = max(squared_distance(model, places, atom, place), NEAREST)
            counted = (square < reach) & _outside(atom, skip)
            inverse = float32(1) / np.sqrt(square)
            c12, c6, shift = terms[kind, 0, atom], terms[kind, 1, atom], terms[kind, 2, atom]
            pair = lennard_jones(inverse * inverse, c12, c6, shift)
            field = charges[atom] * screened(model, square, inverse)
            dispersion += pair if counted else float32(0)
            potential += field if counted else float32(0)
    else:
        for atom in range(uint64(end)):
            square = max(squared_distance(model, places, atom, place), NEAREST)
            c12, c6, shift = terms[kind, 0, atom], terms[kind, 1, atom], terms[kind, 2, atom]
            pair = lennard_jones(float32(1) / square, c12, c6, shift)
            dispersion += pair if (square < reach) & _outside(atom, skip) else float32(0)
    return float(dispersion + COULOMB * charge * potential)


@helper
def overlaps(model: Model, gas: int, centre: Place, atoms: Atoms, end: int, skip: Span) -> bool:
    """Whether a molecule with this centre would overlap an atom, however it were turned."""
    places, cores, found = atoms.places, atoms.cores, False
    for first in range(0, end, _STRETCH):
        for atom in range(uint64(first), uint64(min(first + _STRETCH, end))):
            near = squared_distance(model, places, atom, centre) < cores[gas, atom]
            found |= near & _outside(atom, skip)
        if found:
            break
    return found


@helper
def _outside(atom: Any, span: Span) -> Any:
    return uint32(uint32(atom) - uint32(span[0])) >= uint32(span[1])
