"""The gases that isopilot knows by name."""

from __future__ import annotations

import math
import re
import unicodedata

from isopilot.chemistry.system import CriticalPoint, Gas, Site, Vector

_ORIGIN = (0.0, 0.0, 0.0)
_WATER = CriticalPoint(647.096, 22_064_000.0, 0.3443)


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
        _WATER,
        "TIP5P-E: Rick, J. Chem. Phys. 120, 6085 (2004)",
    )


def _dumbbell(name: str, site: Site, bond: float, critical: CriticalPoint, source: str) -> Gas:
    return Gas(name, (site, site), ((0.0, 0.0, bond / 2), (0.0, 0.0, -bond / 2)), critical, source)


def _planar_water(
    model: str,
    dispersion: tuple[float, float],
    charge: float,
    shape: tuple[float, float, float],
    source: str,
) -> Gas:
    """Water from the oxygen's ε and σ, a hydrogen's charge, and O–H, H–O–H and O–M.

    The negative charge is on the site M, or on the oxygen if O–M is 0.
    """
    bond, angle, offset = shape
    x, z = (round(bond * part(math.radians(angle / 2)), 5) for part in (math.sin, math.cos))
    tag = _folded(model)
    hydrogen = Site(f"H_{tag}", 0.0, 0.0, 1.00794, charge, "H")
    atoms = [
        (Site(f"O_{tag}", *dispersion, 15.9994, 0.0 if offset else -2 * charge, "O"), _ORIGIN),
        (hydrogen, (x, 0.0, z)),
        (hydrogen, (-x, 0.0, z)),
    ]
    if offset:
        atoms.append((Site(f"M_{tag}", 0.0, 0.0, 0.0, -2 * charge), (0.0, 0.0, offset)))
    sites, positions = zip(*atoms, strict=True)
    return Gas(f"water-{tag.upper()}", sites, positions, _WATER, f"{model}: {source}")


def _folded(name: str) -> str:
    return re.sub(r"[\s_/()-]", "", unicodedata.normalize("NFKC", name)).casefold()


_MARTIN = "TraPPE: Martin and Siepmann, J. Phys. Chem. B 102, 2569 (1998)"
_POTOFF = "TraPPE: Potoff and Siepmann, AIChE J. 47, 1676 (2001)"
_HIRSCHFELDER = "Hirschfelder, Curtiss and Bird, Molecular Theory of Gases and Liquids (1954)"

# Critical points are those of the reference equations of state, as CoolProp lists them.
# Every number here is part of stored points' ids: a revised model needs a new name.
#: The names of these gases' sites mean the same in every gas, and never label a framework's atom.
RESERVING_GASES = (
    _sphere(
        "methane",
        Site("CH4", 148.0, 3.73, 16.04246, element="C"),
        CriticalPoint(190.564, 4_599_200.0, 0.01142),
        _MARTIN,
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
#: Users' own gases and CIFs have sites of these names too, such as O_o2, and keep their own values.
SHARING_GASES = (
    _dumbbell(
        "ethane",
        Site("CH3_ethane", 98.0, 3.75, 15.03452, element="C"),
        1.54,
        CriticalPoint(305.322, 4_872_200.0, 0.099),
        _MARTIN,
    ),
    _dumbbell(
        "ethene",
        Site("CH2_ethene", 85.0, 3.675, 14.02658, element="C"),
        1.33,
        CriticalPoint(282.35, 5_041_800.0, 0.0866),
        "TraPPE: Wick, Martin and Siepmann, J. Phys. Chem. B 104, 8008 (2000)",
    ),
    _rod(
        "O2",
        Site("O_o2", 49.0, 3.02, 15.9994, -0.113, "O"),
        Site("O2_com", 0.0, 0.0, 0.0, 0.226),
        0.605,
        CriticalPoint(154.599, 5_046_410.0, 0.0222),
        "TraPPE: Zhang and Siepmann, Theor. Chem. Acc. 115, 391 (2006)",
    ),
    _planar_water(
        "SPC/E",
        (78.19743, 3.165558),
        0.4238,
        (1.0, 109.47, 0.0),
        "Berendsen, Grigera and Straatsma, J. Phys. Chem. 91, 6269 (1987)",
    ),
    _planar_water(
        "TIP4P/2005",
        (93.2, 3.1589),
        0.5564,
        (0.9572, 104.52, 0.1546),
        "Abascal and Vega, J. Chem. Phys. 123, 234505 (2005)",
    ),
    _planar_water(
        "TIP4P",
        (78.0, 3.154),
        0.52,
        (0.9572, 104.52, 0.15),
        "Jorgensen et al., J. Chem. Phys. 79, 926 (1983)",
    ),
)
GASES = RESERVING_GASES + SHARING_GASES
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
    "TIP5P-E": "water",
    "TIP5P-Ew": "water",
    "C2H6": "ethane",
    "ethylene": "ethene",
    "C2H4": "ethene",
    "oxygen": "O2",
    "dioxygen": "O2",
    "SPC/E": "water-SPCE",
    "TIP4P/2005": "water-TIP4P2005",
    "TIP4P": "water-TIP4P",
}
_MEANINGS = {_folded(alias): _folded(name) for alias, name in ALIASES.items()}
_MEANINGS |= {  # "SPC/E water" and "H2O (SPC/E)"
    spelling: name
    for model, name in _MEANINGS.items()
    for word in ("water", "h2o")
    for spelling in (model + word, word + model)
    if name.startswith("water")
}


def gas_key(name: str) -> str:
    """What all spellings of a gas's name share: CO₂, co2 and Carbon-Dioxide give one key."""
    return _MEANINGS.get(_folded(name), _folded(name))
