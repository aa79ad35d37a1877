"""Isotherms in the adsorption information format, a file for each gas of each isotherm."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from isopilot.errors import InputError
from isopilot.flags import look_up
from isopilot.report.export.selection import Selection, without
from isopilot.report.methods.forcefield import Model
from isopilot.report.output import Names, writing
from isopilot.report.stored import axis_units, engine_title
from isopilot.results.point import Box, Result
from isopilot.results.versions import versions_in
from isopilot.store.campaign_folder import Manifest
from isopilot.units.printing import printable

log = logging.getLogger("isopilot")

_VERSION = "d546195"  # of the dictionary
#: Each unit's amount and material, then what pyGAPS calls the basis of each.
_UNITS = {
    "mol/kg": ("mmol", "g", "molar", "mass"),
    "mg/g": ("mg", "g", "mass", "mass"),
    "cm3(STP)/g": ("cm3(STP)", "g", "molar", "mass"),
    "cm3(STP)/cm3": ("cm3(STP)", "cm3", "molar", "volume"),
}
_COLUMNS = {"amount": "loading", "amount_excess": "excess", "enthalpy": "enthalpy"}


@dataclass(frozen=True)
class Row:
    """What one point, or one of its branches, adds to an isotherm."""

    pressure: float
    desorbs: bool
    observables: Mapping[str, Any]
    box: Box
    flags: Sequence[str]


def write_aifs(selection: Selection, folder: Path) -> Iterator[Path]:
    """Write the AIF files, and yield each path.

    Readers of AIF take every row for a result, so it gets only the points that converged.
    """
    manifest = selection.campaign.manifest
    if not axis_units(manifest).get("pressure") or not any(manifest.grid.axes[-1].tokens):
        raise InputError("AIF is for isotherms, and this campaign has no pressures; export csv")
    names, model, left_out = Names(folder), Model.of(manifest), 0
    engine = engine_title(manifest, versions_in(selection.campaign.folder))
    for shared, group in groupby(selection, lambda each: without(each[0], "pressure")):
        points = [list(_rows(point, box)) for point, box in group]
        henry = next((each for each in points if each and not each[0].pressure), [])
        points = [each for each in points if each is not henry]
        rows = sorted((row for each in points for row in each), key=lambda row: row.pressure)
        left_out += points.count([])
        for index, gas in enumerate(rows[0].box["adsorbates"] if rows else ()):
            items = _of_campaign(manifest, engine, model, gas["name"]) | _of_henry(henry)
            yield write_aif(names, rows, index, shared, manifest.name, items)
    if left_out:
        log.warning("points left out, for want of a converged loading: %s", f"{left_out:,}")


def write_aif(
    names: Names,
    rows: Sequence[Row],
    index: int,
    shared: Mapping[str, Any],
    material: str,
    items: Mapping[str, object],
) -> Path:
    """Write the isotherm of gas number ``index``, with these further items; give its path.

    ``shared`` holds the parameters of all the rows, and ``material`` stands in for its framework.
    """
    gas = rows[0].box["adsorbates"][index]
    head = _head(material, shared, rows[0], gas, items) | _flags(rows)
    lines = ["data_isopilot", *(f"{tag} {_value(each)}" for tag, each in head.items())]
    path = names.path(_name(material, shared, rows[0].box, gas["name"]), "aif")
    with writing(path) as file:
        file.write("\n".join([*lines, *_loops(rows, index)]) + "\n")
    return path


def _of_campaign(
    manifest: Manifest, engine: str, model: Model | None, gas: str
) -> dict[str, object]:
    return {
        "_audit_creation_method": f"isopilot {manifest.isopilot}",
        "_simltn_code": engine,
        "_simltn_sampling": f"GCMC. {manifest.engine.get('sampling', '')}".strip(),
        **forcefield_items(model, gas),
        "_isopilot_seed": manifest.settings["seed"],
    }


def _of_henry(rows: Sequence[Row]) -> dict[str, object]:
    """The Henry point, which has no loading and so is no row of a loop."""
    items: dict[str, object] = {}
    for row in rows:
        for name, tag in (("henry", "henry"), ("enthalpy", "zero_loading_enthalpy")):
            if estimate := row.observables.get(name):  # a closed framework has no enthalpy
                items[f"_isopilot_{tag}"] = estimate["mean"]
                items[f"_isopilot_{tag}_uncertainty"] = estimate["half_width"]
                items[f"_isopilot_{tag}_unit"] = estimate["unit"]
    return items


def _rows(point: Result, box: Box | None) -> Iterator[Row]:
    if not (box and box["mass"]):
        return
    converged = {"": point["observables"]} if point["status"] == "converged" else {}
    branches = point.get("branches", {}) if point["status"] == "unconverged" else converged
    for name, observables in branches.items():
        desorbs = name.startswith("desorption")
        yield Row(point["parameters"]["pressure"], desorbs, observables, box, point["flags"])


def _name(material: str, shared: Mapping[str, Any], box: Box, gas: str) -> list[str]:
    state = ("framework", "gas", "temperature")
    mixture = [f"in {shared.get('gas', 'mixture')}"] if len(box["adsorbates"]) > 1 else []
    return [
        str(shared.get("framework", material)),
        gas,
        *(each.replace(" + ", "+") for each in mixture),
        f"{box['temperature']:g}K",
        *(f"{name}={value}" for name, value in shared.items() if name not in state),
    ]


def _head(
    material: str,
    shared: Mapping[str, Any],
    first: Row,
    gas: Mapping[str, Any],
    items: Mapping[str, object],
) -> dict[str, object]:
    box, unit = first.box, next(iter(first.observables.values()))["unit"]
    if unit not in _UNITS:
        raise InputError(f"AIF has no unit {unit}; choose from {', '.join(_UNITS)}")
    amount, per, amount_basis, material_basis = _UNITS[unit]
    return {
        "_audit_aif_version": _VERSION,
        "_exptl_adsorptive": gas["name"],
        "_exptl_temperature": box["temperature"],
        "_exptl_method": "simulation",
        "_exptl_isotherm_type": "absolute",
        "_adsnt_material_id": str(shared.get("framework", material)),
        "_simltn_lot": "classical",
        "_simltn_size": f"unit cells: {box['unit_cells']}; volume: {box['volume']:.6g} A^3",
        **items,
        "_units_temperature": "K",
        "_units_pressure": "Pa",
        "_units_mass": "g",
        "_units_loading": f"{amount}/{per}",
        "_isopilot_uncertainty": "half-width of the 95% interval",
        "_isopilot_enthalpy": "dU/dN - RT in kJ/mol, at each pressure; negative for binding",
        "_isopilot_parameters": ", ".join(f"{name} = {value}" for name, value in shared.items()),
        # With these pyGAPS does not parse the units, which some of its installations get wrong.
        "_pygaps_pressure_mode": "absolute",
        "_pygaps_pressure_unit": "Pa",
        "_pygaps_loading_basis": amount_basis,
        "_pygaps_loading_unit": amount,
        "_pygaps_material_basis": material_basis,
        "_pygaps_material_unit": per,
        "_pygaps_temperature_unit": "K",
    }


def _flags(rows: Sequence[Row]) -> dict[str, str]:
    """The isotherm's flags, and an item for each that says what it means and where it holds."""
    names = sorted({name for row in rows for name in row.flags})
    items = {"_isopilot_flags": " ".join(names)} if names else {}
    for name in names:
        pressures = dict.fromkeys(f"{row.pressure:g}" for row in rows if name in row.flags)
        everywhere = all(name in row.flags for row in rows)
        where = "every pressure" if everywhere else f"{', '.join(pressures)} Pa"
        tag = re.sub(r"\W", "_", name, flags=re.ASCII)
        items[f"_isopilot_flag_{tag}"] = f"at {where}: {look_up(name).meaning}"
    return items


def forcefield_items(model: Model | None, gas: str) -> dict[str, str]:
    """The items that describe the model; with none, they point to the engine's input."""

    def cite(source: str) -> str:
        return f" [{source}]"

    if model is None:
        adsorbent = adsorptive = "as in the engine's own input files"
    else:
        adsorbent = f"Rigid, with {model.of_framework(cite)}. {' '.join(model.interactions())}"
        adsorptive = f"Rigid, {model.of_gas(gas, cite)}"
    return {"_simltn_forcefield_adsorbent": adsorbent, "_simltn_forcefield_adsorptive": adsorptive}


def _loops(rows: Sequence[Row], gas: int) -> Iterator[str]:
    """The adsorption and the desorption loop.

    Both loops get the same columns, as pyGAPS needs. Desorption runs from high to low.
    """
    cells = [_cells(row, gas) for row in rows]
    tags = [tag for tag in cells[0] if any(each[tag] is not None for each in cells)]
    for prefix, desorbs, step in (("_adsorp_", False, 1), ("_desorp_", True, -1)):
        branch = [each for each, row in zip(cells, rows, strict=True) if row.desorbs == desorbs]
        if branch:
            yield from ("", "loop_", *(prefix + tag for tag in tags))
            yield from (" ".join(_value(each[tag]) for tag in tags) for each in branch[::step])


def _cells(row: Row, index: int) -> dict[str, float | None]:
    gas, mixed = row.box["adsorbates"][index], len(row.box["adsorbates"]) > 1
    cells = {"pressure": row.pressure}
    for tag, name in _COLUMNS.items():
        estimate = row.observables.get(f"{name}:{gas['name']}" if mixed else name, {})
        cells |= {tag: estimate.get("mean"), f"{tag}_uncertainty": estimate.get("half_width")}
    return cells | {"fugacity": gas["fugacity"], "molefraction": gas["fraction"] if mixed else None}


def _value(value: object) -> str:
    """A value as CIF writes it.

    Text is always quoted and on one line, so that no name can become a tag or a loop.
    """
    if not isinstance(value, str):
        return "?" if value is None else repr(value)
    text = printable(value)
    text = text.replace("Å", "A").replace("–", "-").replace("Rappé", "Rappe")  # CIF 1.1 is ASCII
    if "'" not in text:
        return f"'{text}'"
    return f'"{text}"' if '"' not in text else f"\n;{text}\n;"
