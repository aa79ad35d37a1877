"""A framework's charges by extended charge equilibration (EQeq).

Wilmer, Kim and Snurr, J. Phys. Chem. Lett. 3, 2506 (2012), with their λ and their value for
hydrogen. The charges minimise Σ χᵢqᵢ + ½ Σ Jᵢⱼqᵢqⱼ in a neutral cell.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.spatial import KDTree
from scipy.special import erfc

from isopilot.arrays import Floats
from isopilot.chemistry.digest import digest
from isopilot.chemistry.host import Structure
from isopilot.chemistry.system import Cell
from isopilot.errors import InputError
from isopilot.flags import Notice

MAX_ATOMS = 6000  # the matrix is dense: this many take 600 MB
_COULOMB = 14.4  # eV Å, rounded as in the paper
_SCREENED = 1.2 * _COULOMB / 2
_DECAY = 3.3  # each sum ends where its terms have fallen by exp(−_DECAY²)
_BATCH = 512  # atoms or wave vectors at a time, to bound the memory
_BETTER = "give the CIF charges from DDEC, PACMAN or PACMOF2, or set them in forcefield.sites"

# For each element, the charge n about which its energy is expanded, and the measured energies in eV
# that take it from n − 1 to n and from n to n + 1. All are as the authors' program has them, with
# the further metals' n of its continuation at EPFL (lsmo-epfl/EQeq).
# fmt: off
_IONISATION = {
    "H": (0, -2.0, 13.598),       "He": (0, 0.0, 24.587),       "Li": (1, 5.392, 75.638),
    "Be": (2, 18.211, 153.893),   "B": (0, 0.27972, 8.298),     "C": (0, 1.26212, 11.26),
    "N": (0, -0.07, 14.534),      "O": (0, 1.46111, 13.618),    "F": (0, 3.40119, 17.422),
    "Ne": (0, 0.0, 21.564),       "Na": (1, 5.139, 47.286),     "Mg": (2, 15.035, 80.143),
    "Al": (3, 28.447, 119.99),    "Si": (0, 1.38952, 8.151),    "P": (0, 0.7465, 10.458),
    "S": (0, 2.0771, 10.36),      "Cl": (0, 3.61272, 12.967),   "Ar": (0, 0.0, 15.759),
    "K": (1, 4.341, 31.625),      "Ca": (2, 11.871, 50.908),    "Sc": (3, 24.76, 73.47),
    "Ti": (4, 43.266, 99.22),     "V": (4, 46.707, 65.23),      "Cr": (3, 30.96, 49.1),
    "Mn": (2, 15.64, 33.667),     "Fe": (2, 16.18, 30.651),     "Co": (2, 17.06, 33.5),
    "Ni": (2, 18.168, 35.17),     "Cu": (2, 20.292, 36.83),     "Zn": (2, 17.964, 39.722),
    "Ga": (3, 30.71, 64.0),       "Ge": (0, 1.23271, 7.899),    "As": (0, 0.814, 9.81),
    "Se": (0, 2.0207, 9.752),     "Br": (0, 3.36359, 11.814),   "Kr": (0, 0.0, 13.999),
    "Rb": (1, 4.177, 27.28),      "Sr": (2, 11.03, 43.6),       "Y": (3, 20.52, 61.8),
    "Zr": (4, 34.34, 81.5),       "Nb": (4, 38.3, 50.55),       "Mo": (4, 46.4, 61.2),
    "Tc": (2, 15.26, 29.54),      "Ru": (2, 16.76, 28.47),      "Rh": (2, 18.08, 31.06),
    "Pd": (2, 19.43, 32.93),      "Ag": (1, 7.576, 21.49),      "Cd": (2, 16.908, 37.48),
    "In": (3, 28.03, 54.0),       "Sn": (2, 14.632, 30.502),    "Sb": (0, 1.0474, 8.641),
    "Te": (0, 1.97088, 9.009),    "I": (0, 3.05904, 10.451),    "Xe": (0, 0.0, 12.13),
    "Cs": (1, 3.894, 25.1),       "Ba": (1, 5.212, 10.004),     "La": (2, 11.06, 19.175),
    "Ce": (3, 20.2, 36.72),       "Pr": (3, 21.62, 38.95),      "Nd": (1, 5.49, 10.72),
    "Pm": (1, 5.55, 10.9),        "Sm": (1, 5.63, 11.07),       "Eu": (1, 5.67, 11.25),
    "Gd": (1, 6.14, 12.1),        "Tb": (1, 5.85, 11.52),       "Dy": (1, 5.93, 11.67),
    "Ho": (1, 6.02, 11.8),        "Er": (1, 6.1, 11.93),        "Tm": (2, 12.05, 23.71),
    "Yb": (2, 12.17, 25.2),       "Lu": (1, 5.426, 13.9),       "Hf": (3, 23.3, 33.3),
    "Ta": (0, 0.322, 7.89),       "W": (0, 0.815, 7.98),        "Re": (0, 0.015, 7.88),
    "Os": (0, 1.0778, 8.7),       "Ir": (0, 1.56436, 9.1),      "Pt": (1, 9.0, 18.563),
    "Au": (1, 9.225, 20.5),       "Hg": (1, 10.437, 18.756),    "Tl": (1, 6.108, 20.428),
    "Pb": (2, 15.032, 31.937),    "Bi": (3, 25.56, 45.3),       "Po": (0, 1.9, 8.42),
}
# fmt: on
_NONMETALS = frozenset("H B C N O F Si P S Cl Ge As Se Br Sb Te I He Ne Ar Kr Xe".split())  # noqa: SIM905
#: Charges beyond these are absurd: an ion with more than its usual valence, or of the wrong sign.
_LIMITS = {"H": (-1.0, 1.0), "O": (-2.0, 1.0), "F": (-1.5, 0.5), "C": (-2.0, 2.5), "N": (-3.0, 3.0)}
_ANY, _METAL = (-3.0, 4.0), (-0.5, 4.0)


def with_eqeq(structure: Structure) -> Structure:
    """Give an uncharged structure its EQeq charges, and the flag that goes with them."""
    framework = structure.framework
    if framework.charges.any():
        raise InputError("forcefield.sites gives it charges, and so would EQeq; keep one of them")
    elements = [structure.sites[name].element for name in framework.sites]
    charges = eqeq_charges(framework.cell, elements, framework.fractional)
    notice = Notice(
        "approximate_charges",
        f"the charges of {framework.name} are EQeq's, which can double a polar gas's loading;"
        f" for a number that matters, {_BETTER}",
    )
    return replace(
        structure,
        framework=replace(framework, charges=charges),
        digest=digest(structure.digest, "eqeq"),  # the charges follow from the structure
        notices=(*structure.notices, notice),
    )


def eqeq_charges(cell: Cell, elements: Sequence[str], fractional: Floats) -> Floats:
    """Compute the charge of each atom of a neutral unit cell, in e.

    Raises:
        InputError: The method has no data for an element, or its result is absurd.
    """
    elements = ["H" if each == "D" else each for each in elements]
    if unknown := sorted(set(elements) - _IONISATION.keys()):
        raise InputError(f"EQeq has no ionisation energies for {', '.join(unknown)}; {_BETTER}")
    if len(elements) > MAX_ATOMS:
        raise InputError(
            f"its {len(elements):,} atoms are over EQeq's limit of {MAX_ATOMS:,};"
            f" use the primitive cell, or {_BETTER}"
        )
    centre, below, above = np.array([_IONISATION[each] for each in elements]).T
    hardness = above - below
    electronegativity = (above + below) / 2 - centre * hardness
    matrix = _couplings(cell, fractional % 1, hardness)
    matrix[np.diag_indices_from(matrix)] += hardness
    charges = _neutral_minimum(matrix, electronegativity)
    _refuse_absurd(elements, charges)
    rounded = np.round(charges, 5)  # the last bits differ between platforms
    return np.asarray(rounded - math.fsum(rounded) / len(rounded))


def _couplings(cell: Cell, fractional: Floats, hardness: Floats) -> Floats:
    """The energy in eV of unit charges on each two atoms and their images, by Ewald's sum."""
    reach = max(9.0, _DECAY * _COULOMB / hardness.min(), 0.35 * cell.volume ** (1 / 3))
    alpha = _DECAY / reach
    matrix = _short_range(cell, fractional, hardness, alpha, reach)
    matrix[np.diag_indices_from(matrix)] -= 2 * alpha / math.sqrt(math.pi)
    waves, weights = _waves(cell, alpha)
    for start in range(0, len(waves), _BATCH):
        phases = 2 * math.pi * fractional @ waves[start : start + _BATCH].T
        scale = np.sqrt(weights[start : start + _BATCH])
        parts = np.hstack([np.cos(phases) * scale, np.sin(phases) * scale])
        matrix += parts @ parts.T
    matrix *= _SCREENED
    return matrix


def _short_range(
    cell: Cell, fractional: Floats, hardness: Floats, alpha: float, reach: float
) -> Floats:
    """Ewald's real-space sum, and the damping where two atoms' orbitals overlap."""
    count, margin = len(fractional), reach / cell.widths
    shifts = np.array([*product(*(range(-n, n + 1) for n in np.ceil(margin).astype(int)))])
    images = fractional + shifts[:, None]
    near = (abs(images - 0.5) <= 0.5 + margin).all(axis=2)
    owners, tree = np.nonzero(near)[1], KDTree(images[near] @ cell.matrix)
    matrix = np.empty((count, count))
    for start in range(0, count, _BATCH):
        places = fractional[start : start + _BATCH] @ cell.matrix
        pairs = KDTree(places).sparse_distance_matrix(tree, reach, output_type="ndarray")
        pairs = pairs[pairs["v"] > 1e-6]
        rows, columns, r = pairs["i"], owners[pairs["j"]], pairs["v"]
        a = np.sqrt(hardness[start + rows] * hardness[columns]) / _COULOMB
        terms = erfc(alpha * r) / r + np.exp(-((a * r) ** 2)) * (2 * a - a * a * r - 1 / r)
        sums = np.bincount(rows * count + columns, terms, len(places) * count)
        matrix[start : start + _BATCH] = sums.reshape(-1, count)
    return matrix


def _waves(cell: Cell, alpha: float) -> tuple[Floats, Floats]:
    """One of each two opposite wave vectors, as Miller indices, and the weight of the two."""
    longest = 2 * alpha * _DECAY
    most = (longest / (2 * math.pi) * np.array([cell.a, cell.b, cell.c])).astype(int)
    indices = np.indices(2 * most + 1).reshape(3, -1).T - most
    indices = indices[len(indices) // 2 + 1 :]
    squares = ((2 * math.pi * indices @ np.linalg.inv(cell.matrix).T) ** 2).sum(axis=1)
    indices, squares = indices[squares < longest**2], squares[squares < longest**2]
    weights = 8 * math.pi / cell.volume * np.exp(-squares / (4 * alpha**2)) / squares
    return indices.astype(np.float64), weights


def _neutral_minimum(matrix: Floats, electronegativity: Floats) -> Floats:
    """Solve with the last atom's charge written as minus the sum of the others."""
    edge = matrix[-1, :-1] - matrix[-1, -1] / 2
    reduced = matrix[:-1, :-1]
    reduced -= edge
    reduced -= edge[:, None]
    try:
        factor = cho_factor(reduced, check_finite=False)
    except LinAlgError:
        raise InputError(
            "EQeq's energy has no minimum for this structure, so its charges would be absurd;"
            f" {_BETTER}"
        ) from None
    charges = cho_solve(factor, electronegativity[-1] - electronegativity[:-1])
    return np.append(charges, -charges.sum())


def _refuse_absurd(elements: Sequence[str], charges: Floats) -> None:
    low, high = np.array(
        [_LIMITS.get(each, _ANY if each in _NONMETALS else _METAL) for each in elements]
    ).T
    beyond = np.maximum(low - charges, charges - high)
    worst = int(beyond.argmax())
    if beyond[worst] > 0:
        raise InputError(
            f"EQeq gives {elements[worst]} the absurd charge {charges[worst]:+.2f} e; {_BETTER}"
        )
