"""A measured isotherm, and the units that such files are written in."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from isopilot.chemistry.gases import GASES, gas_key
from isopilot.errors import InputError
from isopilot.units.constants import STP_VOLUME
from isopilot.units.loadings import loading_unit, per_molecule
from isopilot.units.quantities import normalised, parse_quantity

if TYPE_CHECKING:
    from isopilot.engine.layout import Adsorption

LoadingKind = Literal["absolute", "excess"]
Branch = Literal["adsorption", "desorption"]
#: A pressure, a loading and its uncertainty, as the file gives them. A gap is NaN.
Row = tuple[float, float, float]

SAME_TEMPERATURE = 0.005  # 298 K stands for 298.15 K, and 77 K for 77.35 K
_NAMES = {gas_key(gas.name): gas.name for gas in GASES}
_MOLES = {"kmol": 1e3, "mol": 1, "mmol": 1e-3, "umol": 1e-6, "μmol": 1e-6}
_MOLES |= {f"{name}stp": size / STP_VOLUME for name, size in (("cm3", 1), ("l", 1e3), ("m3", 1e6))}
_GRAMS = {"kg": 1e3, "g": 1, "mg": 1e-3}
_CM3 = {"cm3": 1, "l": 1e3, "dm3": 1e3, "m3": 1e6}


@dataclass(frozen=True)
class Measured:
    """One branch of one isotherm. What the file does not say is ``None``."""

    source: str
    material: str | None = None
    gas: str | None = None  # by isopilot's name, if it has one
    temperature: float | None = None  # K
    kind: LoadingKind | None = None
    branch: Branch = "adsorption"
    citation: str | None = None
    unit: str = "mol/kg"  # one of LOADING_UNITS
    pressures: tuple[float, ...] = ()  # Pa
    loadings: tuple[float, ...] = ()
    uncertainties: tuple[float | None, ...] = ()  # of each loading, in the file's own sense

    def with_rows(self, rows: Iterable[Row], pressure_unit: str, amount_unit: str) -> Measured:
        """The same isotherm with these rows, less those that lack a pressure or a loading."""
        pascals, (unit, scale) = pressure_scale(pressure_unit), amount_scale(amount_unit)
        whole = [row for row in rows if math.isfinite(row[0]) and math.isfinite(row[1])]
        return replace(
            self,
            gas=self.gas and _NAMES.get(gas_key(self.gas), self.gas),
            pressures=tuple(normalised(row[0] * pascals) for row in whole),
            loadings=tuple(row[1] for row in whole),
            uncertainties=tuple(abs(row[2]) if math.isfinite(row[2]) else None for row in whole),
        )._scaled(scale, unit)

    def in_unit(self, unit: str, box: Adsorption) -> Measured:
        """The same isotherm in another unit, by the box's molar masses and crystal density."""
        masses = {gas_key(gas.name): gas.molar_mass for gas in box.adsorbates}
        mass = masses.get(gas_key(self.gas or ""), box.adsorbates[0].molar_mass)
        size = {"mass": box.mass, "volume": box.volume, "molar_mass": mass}
        new = per_molecule(unit, unit_cells=box.unit_cells, **size)
        old = per_molecule(self.unit, unit_cells=box.unit_cells, **size)
        return self._scaled(new / old, loading_unit(unit))

    def is_of(self, gas: str) -> bool:
        """Whether it may be of this gas, as it may if the file names none."""
        return self.gas is None or gas_key(self.gas) == gas_key(gas)

    def is_at(self, temperature: float) -> bool:
        """Whether it may be at this temperature in K, as it may if the file gives none."""
        own = self.temperature or temperature
        return math.isclose(own, temperature, rel_tol=SAME_TEMPERATURE)

    def _scaled(self, scale: float, unit: str) -> Measured:
        return replace(
            self,
            unit=unit,
            loadings=tuple(each * scale for each in self.loadings),
            uncertainties=tuple(each and each * scale for each in self.uncertainties),
        )


def pressure_scale(unit: str) -> float:
    """Pascals in one of this unit."""
    if re.search(r"relative|p\s*/\s*p|^p[0o₀°]", unit, re.I):
        raise InputError("its pressures are relative; multiply them by p0, and give their unit")
    if not unit.strip():
        raise InputError("its pressures have no unit; give one, such as bar or Pa")
    return parse_quantity(f"1 {unit}", "pressure")


def amount_scale(written: str) -> tuple[str, float]:
    """The unit of ``LOADING_UNITS`` that this one is a multiple of, and the multiple."""
    word = re.sub(r"\s+per\s+", "/", unicodedata.normalize("NFKC", written).casefold().strip())
    word = re.sub(r"[\s·*.]+(k?g)\^?[-−]1", r"/\1", word.replace("{", "").replace("}", ""))
    word = re.sub(r"[\s·*.]+(c?m)\^?[-−]3", r"/\g<1>3", word)
    word = re.sub(r"cc|ml", "cm3", re.sub(r"[\s^()._,@]", "", word))
    amount, _, basis = re.sub(r"(.*)(/.*)stp$", r"\1stp\2", word).partition("/")
    if amount in _MOLES and basis in _GRAMS:
        return "mol/kg", normalised(1000 * _MOLES[amount] / _GRAMS[basis])
    if amount in _MOLES and basis in _CM3:
        return "cm3(STP)/cm3", normalised(STP_VOLUME * _MOLES[amount] / _CM3[basis])
    if amount in _GRAMS and basis in _GRAMS:
        return "mg/g", 1000 * _GRAMS[amount] / _GRAMS[basis]
    if "%" in word:
        raise InputError(
            f'loading unit "{written}" is ambiguous, since the mass may or may not include the'
            " gas; give mg/g of the empty material"
        )
    if not word:
        raise InputError("its loadings have no unit; give one, such as mol/kg or cm3(STP)/g")
    return loading_unit(written), 1.0


def kind_in(text: str) -> LoadingKind | None:
    """The kind of loading that these words name."""
    words = re.findall("[a-z]+", text.casefold())
    if "net" in words:
        raise InputError("its loadings are net amounts; give absolute or excess ones")
    if "excess" in words:
        return "excess"
    return "absolute" if {"absolute", "abs"} & set(words) else None
