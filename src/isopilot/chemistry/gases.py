"""The gases that isopilot knows by name."""

from __future__ import annotations

import re
import unicodedata

from isopilot.chemistry.system import CriticalPoint, Gas, Site, Vector

_ORIGIN = (0.0, 0.0, 0.0)


def _sphere(name: str, site: Site, critical: CriticalPoint, source: str) -> Gas:
    return Gas(name, (site,), (_ORIGIN,), critical, source)


def _rod(name: str, end: Site, centre: Site, arm: float, point: CriticalPoint, source: str) -> Gas:
    return Gas(
        name, (end, centre, end), ((0.0, 0.0, arm), _ORIGIN, (0.0, 0.0, -arm)), point, source
    )


def _water() -> Gas:
    oxygen = Site("Ow", 89.633, 3.097, 15.9994, 0.0, "O")
    hydrogen = Site("Hw", 0.0, 0.0, 1.00794, 0.241, "H")
    lone_pair = Site("Lw", 0.0, 0.0, 0.0, -0.241)
    positions: tuple[Vector, ...] = (
        _ORIGIN,
        (0.75695, 0.0, 0.58588),  # O–H is 0.9572 Å, and H–O–H 104.52°
        (-0.75695, 0.0, 0.58588),
        (0.0, 0.57154, -0.40415),  # O–L is 0.70 Å, and L–O–L 109.47°
        (0.0, -0.57154, -0.40415),
    )
    return Gas(
        "water",
        (oxygen, hydrogen, hydrogen, lone_pair, lone_pair),
        positions,
        CriticalPoint(647.096, 22_064_000.0, 0.3443),
        "TIP5P-E: Rick, J. Chem. Phys. 120, 6085 (2004)",
    )


_POTOFF = "TraPPE: Potoff and Siepmann, AIChE J. 47, 1676 (2001)"
_HIRSCHFELDER = "Hirschfelder, Curtiss and Bird, Molecular Theory of Gases and Liquids (1954)"

# Critical points are those of the reference equations of state, as CoolProp lists them.
# Every number here is part of stored points' ids: a revised model needs a new name.
GASES = (
    _sphere(
        "methane",
        Site("CH4", 148.0, 3.73, 16.04246, element="C"),
        CriticalPoint(190.564, 4_599_200.0, 0.01142),
        "TraPPE: Martin and Siepmann, J. Phys. Chem. B 102, 2569 (1998)",
    ),
    _rod(
        "CO2",
        Site("O_co2", 79.0, 3.05, 15.9994, -0.35, "O"),
        Site("C_co2", 27.0, 2.80, 12.0107, 0.70, "C"),
        1.16,
        CriticalPoint(304.1282, 7_377_300.0, 0.22394),
        _POTOFF,
    ),
    _rod(
        "N2",
        Site("N_n2", 36.0, 3.31, 14.0067, -0.482, "N"),
        Site("N_com", 0.0, 0.0, 0.0, 0.964),
        0.55,
        CriticalPoint(126.192, 3_395_800.0, 0.0372),
        _POTOFF,
    ),
    _rod(
        "H2",
        Site("H_h2", 0.0, 0.0, 1.00794, 0.468, "H"),
        Site("H_com", 36.7, 2.958, 0.0, -0.936),
        0.3705,
        CriticalPoint(33.145, 1_296_400.0, -0.219),
        "Darkrim and Levesque, J. Chem. Phys. 109, 4981 (1998)",
    ),
    _sphere(
        "He",
        Site("He", 10.9, 2.64, 4.002602, element="He"),
        CriticalPoint(5.1953, 228_320.0, -0.3836),
        _HIRSCHFELDER,
    ),
    _sphere(
        "Ar",
        Site("Ar", 119.8, 3.405, 39.948, element="Ar"),
        CriticalPoint(150.687, 4_863_000.0, -0.00219),
        _HIRSCHFELDER,
    ),
    _sphere(
        "Kr",
        Site("Kr", 166.4, 3.636, 83.798, element="Kr"),
        CriticalPoint(209.48, 5_525_000.0, -0.00089),
        "Talu and Myers, Colloids Surf. A 187-188, 83 (2001)",
    ),
    _sphere(
        "Xe",
        Site("Xe", 221.0, 4.1, 131.293, element="Xe"),
        CriticalPoint(289.733, 5_842_000.0, 0.00363),
        _HIRSCHFELDER,
    ),
    _water(),
)
ALIASES = {
    "CH4": "methane",
    "carbon dioxide": "CO2",
    "nitrogen": "N2",
    "dinitrogen": "N2",
    "hydrogen": "H2",
    "dihydrogen": "H2",
    "helium": "He",
    "argon": "Ar",
    "krypton": "Kr",
    "xenon": "Xe",
    "H2O": "water",
}


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name)).casefold()


_MEANINGS = {_folded(alias): _folded(name) for alias, name in ALIASES.items()}


def gas_key(name: str) -> str:
    """What all spellings of a gas's name share: CO₂, co2 and Carbon-Dioxide give one key."""
    return _MEANINGS.get(_folded(name), _folded(name))
