"""What no real crystal has: split atoms, missing hydrogens and absurd charges."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import gemmi
import numpy as np

from isopilot.arrays import Floats
from isopilot.chemistry.cif import CifContent
from isopilot.chemistry.crystal import Indices, near_pairs
from isopilot.chemistry.settings import CHARGE_SOURCES
from isopilot.chemistry.system import Framework, Site
from isopilot.flags import Notice

# The shortest bonds, as shares of the sum of the covalent radii, are 0.77 without a metal (N≡N)
# and 0.66 with one (U=O, Cr≣Cr).
_CLOSE, _CLOSE_TO_METAL = 0.7, 0.6
_FARTHEST = 1.6  # Å: no pair beyond this is looked at
_BONDED = 1.2  # times the sum of the covalent radii
_BOND_REACH = 2.6  # Å, from carbon
_BENT = np.cos(np.radians(150))  # a carbon with only two bonds has them in line
_MOST_CHARGE = 4.0  # e: the formal charge of Si or Zr, which computed ones stay well below
_MOST_CHARGE_OF = {"H": 1.0, "D": 1.0, "O": 2.1, "F": 1.1}


def geometry_notices(
    name: str, listing: CifContent, rows: Indices, fractional: Floats
) -> Iterator[Notice]:
    """The doubts about a filled cell, whose atoms come from these ``rows`` of the listing."""
    symbols, kinds = np.unique(listing.elements, return_inverse=True)
    elements = [gemmi.Element(symbol) for symbol in symbols.tolist()]
    radii = np.array([each.covalent_r for each in elements])[kinds[rows]]
    metal = np.array([each.is_metal for each in elements])[kinds[rows]]

    first, second, vectors = near_pairs(fractional, listing.cell, _FARTHEST)
    distances = np.linalg.norm(vectors, axis=1)
    shares = distances / (radii[first] + radii[second])
    close = np.flatnonzero(shares < np.where(metal[first] | metal[second], _CLOSE_TO_METAL, _CLOSE))
    if close.size:
        worst = close[shares[close].argmin()]
        pair = listing.pair(rows[first[worst]], rows[second[worst]])
        yield Notice(
            "close_atoms",
            f"in {name}, {pair} are {distances[worst]:.2f} Å apart, closer than any bond; if the"
            " structure is disordered, keep one arrangement",
        )
    if "C" in symbols and not any(each.is_hydrogen for each in elements):
        bare = _bare_carbons(listing, fractional, radii, (symbols == "C")[kinds[rows]])
        if bare.size:
            yield Notice(
                "missing_hydrogens",
                f"{name} has no hydrogen, though {bare.size:,} of its carbon atoms, such as"
                f" {listing.atom(rows[bare[0]])}, lack a bond; add the hydrogens, which X-ray"
                " structures often leave out",
            )


def _bare_carbons(
    listing: CifContent, fractional: Floats, radii: Floats, carbon: Indices
) -> Indices:
    """The carbon atoms that have just two bonds, at an angle."""
    first, second, vectors = near_pairs(fractional, listing.cell, _BOND_REACH)
    lengths = np.linalg.norm(vectors, axis=1)
    bonded = lengths < _BONDED * (radii[first] + radii[second])
    ends = np.concatenate([first[bonded], second[bonded]])
    directions = vectors[bonded] / lengths[bonded, None]
    sums = np.zeros_like(fractional)
    np.add.at(sums, ends, np.concatenate([directions, -directions]))
    cosines = (sums**2).sum(axis=1) / 2 - 1  # of the angle between two unit vectors
    two = np.bincount(ends, minlength=len(fractional)) == 2
    return np.flatnonzero(carbon & two & (cosines > _BENT))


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
