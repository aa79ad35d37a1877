"""Measured isotherms to lay over a campaign's own: where each belongs, and what to call it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from isopilot.engine.layout import Adsorption
from isopilot.errors import InputError
from isopilot.formats.measured import Measured, read_measured
from isopilot.report.methods.forcefield import some
from isopilot.report.stored import adsorption_of
from isopilot.results.point import Box
from isopilot.units.loadings import LOADING_UNITS

#: A box for each framework and gas, which are ``None`` where a template holds them.
Boxes = Mapping[tuple[Any, ...], Box]


@dataclass(frozen=True)
class Overlay:
    """A measured isotherm, with the gas and the frameworks that it is drawn with.

    ``frameworks`` are those that bear its material's name, or else all that hold its gas.
    """

    measured: Measured
    gas: str | None
    frameworks: Mapping[str | None, Adsorption]

    @property
    def label(self) -> str:
        """Its entry in a legend."""
        found = self.measured
        name = found.material or Path(found.source).stem
        temperature = f"{found.temperature:g} K" if found.temperature else None
        branch = found.branch if found.branch == "desorption" else None
        return ", ".join(filter(None, [f"measured: {name}", temperature, found.kind, branch]))

    def data(self) -> dict[str, object]:
        """Plain data for the page. Units that need a density are given only for one framework."""
        (box, *others), found = self.frameworks.values(), self.measured
        by_mass = [unit for unit in LOADING_UNITS if unit.endswith("g")]
        units = (by_mass if found.unit in by_mass else [found.unit]) if others else LOADING_UNITS
        converted = {unit: found.in_unit(unit, box) for unit in units}
        return {
            "label": self.label,
            "source": found.citation or Path(found.source).name,
            "kind": found.kind,
            "gas": self.gas,
            "framework": None if others else next(iter(self.frameworks)),
            "pressures": found.pressures,
            "loadings": {unit: each.loadings for unit, each in converted.items()},
            "uncertainties": {unit: each.uncertainties for unit, each in converted.items()},
        }


def read_all(files: Iterable[Path]) -> list[Measured]:
    """Every isotherm in these files."""
    return [each for file in files for each in read_measured(file)]


def overlays(measured: Iterable[Measured], boxes: Boxes, *, strict: bool = True) -> list[Overlay]:
    """Each isotherm whose gas has results. If ``strict``, a file with no such one is refused."""
    pure: dict[tuple[Any, str], dict[str | None, Adsorption]] = {}
    for (framework, label), box in boxes.items():
        if len(box["adsorbates"]) == 1 and box["mass"]:
            key = label, box["adsorbates"][0]["name"]
            pure.setdefault(key, {})[framework] = adsorption_of(box)
    measured = list(measured)
    found = [
        Overlay(each, label, _of_material(each, frameworks))
        for each in measured
        for (label, gas), frameworks in pure.items()
        if each.is_of(gas) and (each.gas or len(pure) == 1)
    ]
    placed = {overlay.measured.source for overlay in found}
    for each in measured:
        if strict and each.source not in placed:
            raise InputError(_no_place(each, [gas for _, gas in pure]), file=each.source)
    return found


def _of_material(
    measured: Measured, frameworks: dict[str | None, Adsorption]
) -> dict[str | None, Adsorption]:
    def folded(name: str | None) -> str:
        return re.sub(r"[\W_]", "", name or "").casefold()

    named = {
        key: box for key, box in frameworks.items() if folded(key) == folded(measured.material)
    }
    return named or frameworks


def _no_place(measured: Measured, gases: list[str]) -> str:
    if not gases:
        return (
            "the campaign has no isotherm of a pure gas in a crystal to lay it over; leave it out"
        )
    if measured.gas is None:
        return f"it names no gas, and the campaign has {some(gases)}; add a column named gas"
    return f"it is of {measured.gas}, but the campaign has {some(gases)}; leave it out"
