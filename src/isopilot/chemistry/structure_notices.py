"""What no real crystal has: split atoms, bonds too many or too few, and absurd charges."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple
from itertools import product

import gemmi
import numpy as np

from isopilot.arrays import Floats, Indices, Mask
from isopilot.chemistry.cif import CifContent
from isopilot.chemistry.crystal import near_pairs
from isopilot.chemistry.settings import CHARGE_SOURCES
from isopilot.chemistry.system import Cell, Framework, Site
from isopilot.flags import Notice

# The shortest bonds, as shares of the sum of the covalent radii, are 0.77 without a metal (N≡N)
# and 0.66 with one (U=O, Cr≣Cr).
_CLOSE, _CLOSE_TO_METAL = 0.7, 0.6
_SURELY_BONDED, _BONDED = 1.15, 1.25
_NEAR = 1.7  # Å: it takes in carbon's bonds to H, C, N, O and F
_LONGEST_BOND = 2.6  # Å, from carbon
_BENT = np.cos(np.radians(150))  # a carbon with only two bonds has them in line
_MOST_CHARGE = 4.0  # e: the formal charge of Si or Zr, which computed ones stay well below
_MOST_CHARGE_OF = {"H": 1.0, "D": 1.0, "O": 2.1, "F": 1.1}
_KEEP_ONE = "if the structure is disordered, keep one arrangement"


class _Contacts:
    """The pairs of atoms in a filled cell that are within ``reach`` of each other."""

    def __init__(self, cell: Cell, fractional: Floats, radii: Floats, reach: float) -> None:
        self._atoms = len(fractional)
        self.first, self.second, self._vectors = near_pairs(fractional, cell, reach)
        self.lengths = np.linalg.norm(self._vectors, axis=1)
        self.shares = self.lengths / (radii[self.first] + radii[self.second])

    def counts(self, chosen: Mask) -> Indices:
        """How many of the chosen pairs each atom is in."""
        return np.bincount(self._ends(chosen), minlength=self._atoms)

    def bent(self) -> Mask:
        """Which atoms have just two bonds, at an angle."""
        bonded = self.shares < _BONDED
        directions = self._vectors[bonded] / self.lengths[bonded, None]
        sums = np.zeros((self._atoms, 3))
        np.add.at(sums, self._ends(bonded), np.concatenate([directions, -directions]))
        cosines = (sums**2).sum(axis=1) / 2 - 1  # of the angle between two unit vectors
        return np.asarray((self.counts(bonded) == 2) & (cosines > _BENT))

    def _ends(self, chosen: Mask) -> Indices:
        return np.concatenate([self.first[chosen], self.second[chosen]])


def geometry_notices(
    name: str, listing: CifContent, rows: Indices, fractional: Floats
) -> Iterator[Notice]:
    """The doubts about a filled cell, whose atoms come from these ``rows`` of the listing."""
    cell, fractional, copies = _widened(listing.cell, fractional)
    rows = np.tile(rows, copies)
    symbols, kinds = np.unique(listing.elements, return_inverse=True)
    elements, kinds = [gemmi.Element(symbol) for symbol in symbols.tolist()], kinds[rows]
    radii = np.array([each.covalent_r for each in elements])[kinds]
    metal = np.array([each.is_metal for each in elements])[kinds]
    carbon, boron = (symbols == "C")[kinds], (symbols == "B")[kinds]
    near = _Contacts(cell, fractional, radii, _NEAR)
    first, second, shares = near.first, near.second, near.shares

    close = np.flatnonzero(shares < np.where(metal[first] | metal[second], _CLOSE_TO_METAL, _CLOSE))
    if close.size:
        worst = close[shares[close].argmin()]
        pair = listing.pair(rows[first[worst]], rows[second[worst]])
        yield Notice(
            "close_atoms",
            f"in {name}, {pair} are {near.lengths[worst]:.2f} Å apart, closer than any bond;"
            f" {_KEEP_ONE}",
        )
    plain = ~(metal | boron)  # carbon has more than four neighbours in a ferrocene or a carborane
    bonds = carbon * near.counts((shares < _SURELY_BONDED) & plain[first] & plain[second])
    if bonds.max() > 4:
        yield Notice(
            "extra_bonds",
            f"in {name}, carbon atom {listing.atom(rows[bonds.argmax()])} has {bonds.max()} bonds;"
            f" {_KEEP_ONE}",
        )
    if (carbon & near.bent()).any():  # only then are the long bonds worth their time
        bare = rows[carbon & _Contacts(cell, fractional, radii, _LONGEST_BOND).bent()]
        if bare.size:
            yield Notice(
                "missing_hydrogens",
                f"in {name}, carbon atom {listing.atom(bare[0])} has only two bonds, at an angle"
                f" ({bare.size // copies:,} such in a cell); add the hydrogens, which X-ray"
                " structures often leave out",
            )


def _widened(cell: Cell, fractional: Floats) -> tuple[Cell, Floats, int]:
    """So many copies of a cell that no atom has bonds to two images of another."""
    counts = np.ceil(2 * _LONGEST_BOND / np.maximum(cell.widths, 1)).astype(np.intp)
    shifts = np.array([*product(*map(range, counts))])
    wide = Cell(*(counts * astuple(cell)[:3]).tolist(), *astuple(cell)[3:])
    return wide, ((fractional + shifts[:, None]) / counts).reshape(-1, 3), len(shifts)


def no_charges(gas: str, framework: str, columns: Sequence[str]) -> Notice:
    """The doubt about a charged gas in a framework whose charges, if any, are in ``columns``."""
    if columns:
        lack = f"those in {framework}'s {' and '.join(columns)} are not used"
        cure = f'choose a column, as in "forcefield: {{charges: {columns[0]}}}"'
    else:
        lack = f"{framework} has none"
        sources = ", ".join(CHARGE_SOURCES[1:])
        cure = f"add _atom_site_charge to the CIF, or set forcefield.charges to one of {sources}"
    message = f"{gas} has partial charges but {lack}, so no electrostatics act between them; {cure}"
    return Notice("no_charges", message)


def charge_notices(framework: Framework, sites: Mapping[str, Site]) -> Iterator[Notice]:
    """The doubt about a framework whose charges no chemistry allows."""
    limits = {name: _MOST_CHARGE_OF.get(site.element, _MOST_CHARGE) for name, site in sites.items()}
    excess = np.abs(framework.charges) - [limits[name] for name in framework.sites]
    if excess.size and excess.max() > 1e-6:
        worst = int(excess.argmax())
        yield Notice(
            "huge_charges",
            f"{framework.name} has a charge of {framework.charges[worst]:+.3g} e on"
            f" {sites[framework.sites[worst]].element}, more than any such atom carries; compute"
            " its charges again, by another method",
        )
