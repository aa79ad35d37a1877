"""The Lennard-Jones site of each element, in UFF, DREIDING and TraPPE-zeo."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import gemmi

from isopilot.chemistry.system import Site
from isopilot.units.constants import KELVIN_PER_KCAL_MOL

# Both tables are as published: the distance at the well's bottom in Å, and its depth in kcal/mol.
# fmt: off
# Rappé, Casewit, Colwell, Goddard and Skiff, J. Am. Chem. Soc. 114, 10024 (1992).
_UFF = {
    "H": (2.886, 0.044),  "He": (2.362, 0.056), "Li": (2.451, 0.025), "Be": (2.745, 0.085),
    "B": (4.083, 0.180),  "C": (3.851, 0.105),  "N": (3.660, 0.069),  "O": (3.500, 0.060),
    "F": (3.364, 0.050),  "Ne": (3.243, 0.042), "Na": (2.983, 0.030), "Mg": (3.021, 0.111),
    "Al": (4.499, 0.505), "Si": (4.295, 0.402), "P": (4.147, 0.305),  "S": (4.035, 0.274),
    "Cl": (3.947, 0.227), "Ar": (3.868, 0.185), "K": (3.812, 0.035),  "Ca": (3.399, 0.238),
    "Sc": (3.295, 0.019), "Ti": (3.175, 0.017), "V": (3.144, 0.016),  "Cr": (3.023, 0.015),
    "Mn": (2.961, 0.013), "Fe": (2.912, 0.013), "Co": (2.872, 0.014), "Ni": (2.834, 0.015),
    "Cu": (3.495, 0.005), "Zn": (2.763, 0.124), "Ga": (4.383, 0.415), "Ge": (4.280, 0.379),
    "As": (4.230, 0.309), "Se": (4.205, 0.291), "Br": (4.189, 0.251), "Kr": (4.141, 0.220),
    "Rb": (4.114, 0.040), "Sr": (3.641, 0.235), "Y": (3.345, 0.072),  "Zr": (3.124, 0.069),
    "Nb": (3.165, 0.059), "Mo": (3.052, 0.056), "Tc": (2.998, 0.048), "Ru": (2.963, 0.056),
    "Rh": (2.929, 0.053), "Pd": (2.899, 0.048), "Ag": (3.148, 0.036), "Cd": (2.848, 0.228),
    "In": (4.463, 0.599), "Sn": (4.392, 0.567), "Sb": (4.420, 0.449), "Te": (4.470, 0.398),
    "I": (4.500, 0.339),  "Xe": (4.404, 0.332), "Cs": (4.517, 0.045), "Ba": (3.703, 0.364),
    "La": (3.522, 0.017), "Ce": (3.556, 0.013), "Pr": (3.606, 0.010), "Nd": (3.575, 0.010),
    "Pm": (3.547, 0.009), "Sm": (3.520, 0.008), "Eu": (3.493, 0.008), "Gd": (3.368, 0.009),
    "Tb": (3.451, 0.007), "Dy": (3.428, 0.007), "Ho": (3.409, 0.007), "Er": (3.391, 0.007),
    "Tm": (3.374, 0.006), "Yb": (3.355, 0.228), "Lu": (3.640, 0.041), "Hf": (3.141, 0.072),
    "Ta": (3.170, 0.081), "W": (3.069, 0.067),  "Re": (2.954, 0.066), "Os": (3.120, 0.037),
    "Ir": (2.840, 0.073), "Pt": (2.754, 0.080), "Au": (3.293, 0.039), "Hg": (2.705, 0.385),
    "Tl": (4.347, 0.680), "Pb": (4.297, 0.663), "Bi": (4.370, 0.518), "Po": (4.709, 0.325),
    "At": (4.750, 0.284), "Rn": (4.765, 0.248), "Fr": (4.900, 0.050), "Ra": (3.677, 0.404),
    "Ac": (3.478, 0.033), "Th": (3.396, 0.026), "Pa": (3.424, 0.022), "U": (3.395, 0.022),
    "Np": (3.424, 0.019), "Pu": (3.424, 0.016), "Am": (3.381, 0.014), "Cm": (3.326, 0.013),
    "Bk": (3.339, 0.013), "Cf": (3.313, 0.013), "Es": (3.299, 0.012), "Fm": (3.286, 0.012),
    "Md": (3.274, 0.011), "No": (3.248, 0.011), "Lr": (3.236, 0.011),
}
# Mayo, Olafson and Goddard, J. Phys. Chem. 94, 8897 (1990).
_DREIDING = {
    "H": (3.1950, 0.0152), "B": (4.0200, 0.0950), "C": (3.8983, 0.0951),
    "N": (3.6621, 0.0774), "O": (3.4046, 0.0957), "F": (3.4720, 0.0725),
    "Na": (3.1440, 0.5000), "Al": (4.3900, 0.3100), "Si": (4.2700, 0.3100),
    "P": (4.1500, 0.3200), "S": (4.0300, 0.3440), "Cl": (3.9503, 0.2833),
    "Ca": (3.4720, 0.0500), "Fe": (4.5400, 0.0550), "Zn": (4.5400, 0.0550),
    "Ga": (4.3900, 0.4000), "Ge": (4.2700, 0.4000), "As": (4.1500, 0.4100),
    "Se": (4.0300, 0.4300), "Br": (3.9500, 0.3700), "In": (4.5900, 0.5500),
    "Sn": (4.4700, 0.5500), "Sb": (4.3500, 0.5500), "Te": (4.2300, 0.5700),
    "I": (4.1500, 0.5100),
}
# fmt: on
_TABLES = {"UFF": _UFF, "DREIDING": _UFF | _DREIDING}
TRAPPE_ZEO = "TraPPE-zeo"
#: ε/k in K, σ in Å and the charge: Bai, Tsapatsis and Siepmann, J. Phys. Chem. C 117, 24375 (2013).
SILICA = {"Si": (22.0, 2.30, 1.5), "O": (53.0, 3.30, -0.75)}
FORCE_FIELDS = (*_TABLES, TRAPPE_ZEO)
_SYMBOLS = {symbol.lower(): symbol for symbol in (*_UFF, "D")}


def element_symbol(word: str) -> str | None:
    """The element that a word in any case is the symbol of. Deuterium counts as one."""
    return _SYMBOLS.get(word.lower())


def element_site(symbol: str, forcefield: str) -> Site:
    """Make an element's site in a force field. What that lacks comes from UFF."""
    if forcefield == TRAPPE_ZEO and symbol in SILICA:
        epsilon, sigma, _ = SILICA[symbol]
        return replace(element_site(symbol, "UFF"), epsilon=epsilon, sigma=sigma)
    distance, depth = _TABLES.get(forcefield, _UFF)["H" if symbol == "D" else symbol]
    return Site(
        symbol,
        epsilon=round(depth * KELVIN_PER_KCAL_MOL, 6),  # rounded, to be the same on any platform
        sigma=round(distance / 2 ** (1 / 6), 6),
        mass=round(gemmi.Element(symbol).weight, 6),
        element=symbol,
    )


def hill_formula(elements: Iterable[str]) -> str:
    """A formula with carbon and then hydrogen first, if there is carbon, and the rest by name."""
    counts = Counter(elements)
    first = ("C", "H") if "C" in counts else ()
    order = sorted(counts, key=lambda element: (element not in first, element))
    return "".join(f"{each}{counts[each] if counts[each] > 1 else ''}" for each in order)
