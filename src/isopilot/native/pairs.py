"""The loops over pairs of atoms, in single precision and with no branch, so that they vectorise."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy import float32, int32, uint32, uint64

from isopilot.native.compiled import helper, inlined
from isopilot.native.ewald import polynomial
from isopilot.native.model import Atoms, Model
from isopilot.units.constants import COULOMB

#: A point of the box, in the units of ``Atoms.places``.
Place = tuple[Any, Any, Any]
#: The atoms to leave out of a loop: the first, and how many.
Span = tuple[int, int]

NEAREST = float32(0.01)  # Å²: nearer atoms count as this far apart, so that nothing overflows
_STRETCH = 64  # atoms, after which the search for an overlap may end


@inlined
def lennard_jones(inverse_square: Any, c12: Any, c6: Any, shift: Any) -> Any:
    """The energy of a pair, in K."""
    sixth = inverse_square * inverse_square * inverse_square
    return sixth * (c12 * sixth - c6) - shift


@inlined
def screened(model: Model, square: Any, inverse: Any) -> Any:
    """erfc(αr)/r within the cutoff, given r² and 1/r."""
    scaled = square * float32(2 / (model.cutoff * model.cutoff)) - float32(1)
    return inverse - polynomial(model.ewald.screening, scaled)


@inlined
def squared_distance(model: Model, places: Any, atom: Any, place: Place) -> Any:
    """From a place to the nearest image of an atom, in Å². It is exact up to the cutoff."""
    a = float32(int32(places[0, atom] - place[0]))
    b = float32(int32(places[1, atom] - place[1]))
    c = float32(int32(places[2, atom] - place[2]))
    ax, bx, by, cx, cy, cz = model.steps
    x, y, z = a * ax + b * bx + c * cx, b * by + c * cy, c * cz
    return x * x + y * y + z * z


@inlined
def pair_energy(model: Model, kind: int, charge: Any, place: Place, atoms: Atoms, atom: Any) -> Any:
    """Of a site that has this charge with one atom: dispersion, and the Ewald sum's real part."""
    square = max(squared_distance(model, atoms.places, atom, place), NEAREST)
    terms = atoms.dispersion
    c12, c6, shift = terms[kind, 0, atom], terms[kind, 1, atom], terms[kind, 2, atom]
    if charge:  # the compiler makes a loop for each case
        inverse = float32(1) / np.sqrt(square)
        energy = lennard_jones(inverse * inverse, c12, c6, shift)
        energy += float32(COULOMB) * charge * atoms.charges[atom] * screened(model, square, inverse)
    else:
        energy = lennard_jones(float32(1) / square, c12, c6, shift)
    return energy if square < float32(model.cutoff * model.cutoff) else float32(0)


@helper
def site_energy(model: Model, kind: int, place: Place, atoms: Atoms, end: int, skip: Span) -> float:
    """The sum of ``pair_energy`` over the atoms before ``end``."""
    charge, total = model.sites.charges[kind], float32(0)
    for atom in range(uint64(end)):
        energy = pair_energy(model, kind, charge, place, atoms, atom)
        total += energy if _outside(atom, skip) else float32(0)
    return float(total)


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


@inlined
def _outside(atom: Any, span: Span) -> Any:
    return uint32(uint32(atom) - uint32(span[0])) >= uint32(span[1])
