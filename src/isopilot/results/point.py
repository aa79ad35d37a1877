"""A point's result as users get it: nested for JSON, or flat for a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from isopilot.store.grid import Parameters
from isopilot.store.summary import Status, StoredEstimate, Summary
from isopilot.units.loadings import per_molecule
from isopilot.units.printing import STATE_UNITS

Result = dict[str, Any]
#: The fields of an ``Adsorption``, as a point's summary holds them.
Box = Mapping[str, Any]

_LOADINGS = ("loading", "excess")


def stored_unit(framework_mass: float) -> str:
    """The unit in which loadings are stored; an empty box has no mass to divide by."""
    return "mol/kg" if framework_mass else "molecules/uc"


def molecule_in(unit: str, box: Box, gas: str) -> float:
    """The loading, in ``unit``, of one molecule in a stored box; of its first gas if not named."""
    masses = {each["name"]: each["molar_mass"] for each in box["adsorbates"]}
    size = {key: box[key] for key in ("mass", "volume", "unit_cells")}
    return per_molecule(unit, molar_mass=masses[gas or next(iter(masses))], **size)


def parameter_units(parameters: Parameters, written: Mapping[str, Any]) -> dict[str, str]:
    """The units of a point with no gas, whose temperature and pressure may be bare swept numbers.

    ``written`` is the campaign file's data.
    """
    keys = {key.lower() for key, value in written.items() if value}
    units = {} if "gas" in parameters else STATE_UNITS
    return {name: unit for name, unit in units.items() if name in parameters and f"{name}s" in keys}


def result(
    point_id: str, parameters: Parameters, summary: Summary, status: Status, unit: str | None
) -> Result:
    """A point's result as nested JSON data, shown with ``status`` and loadings in ``unit``."""
    if any(name.partition(":")[0] == "henry" for name in summary.observables):
        parameters = {**parameters, "pressure": 0.0}  # the limit that a Henry coefficient is of
    found: Result = {
        "id": point_id,
        "status": status,
        "reason": summary.reason,
        "flags": list(summary.flags),
        "parameters": dict(parameters),
        "cycles": summary.cycles,
        "t0": summary.t0,
        "cpu_seconds": summary.cpu_seconds,
        "observables": _in_unit(summary.observables, summary.adsorption, unit),
    }
    if status != summary.status:
        found["reason"] = "the targets have changed" if summary.finished else "interrupted"
    if summary.branches:
        found["branches"] = {
            name: _in_unit(branch, summary.adsorption, unit)
            for name, branch in summary.branches.items()
        }
    if summary.second_chain_cause:
        found["second_chain"] = summary.second_chain_cause
    if summary.units:
        found["units"] = dict(summary.units)
    if summary.pores:
        found["pores"] = dict(summary.pores)
    if summary.ran:
        found["ran"] = dict(summary.ran)
    if summary.log:
        found["log"] = summary.log
    if status == "running":
        found["seconds_left"] = summary.seconds_left
    return found


def flat(point: Result) -> dict[str, Any]:
    """One record with a column for each value, such as ``loading`` and ``loading_half_width``."""
    record = {"id": point["id"], **point["parameters"]}
    branches = {f"{name}:": each for name, each in point.get("branches", {}).items()}
    for prefix, observables in {"": point["observables"], **branches}.items():
        for name, estimate in observables.items():
            for key, value in estimate.items():
                _put(record, prefix + name + ("" if key == "mean" else f"_{key}"), value)
    for key in ("status", "reason", "cycles", "t0", "cpu_seconds"):
        _put(record, key, point[key])
    _put(record, "flags", " ".join(point["flags"]))
    if "file" in point:
        _put(record, "file", point["file"])
    for key, value in point.get("pores", {}).items():
        _put(record, key, value)
    return record


def _put(record: dict[str, Any], key: str, value: object) -> None:
    while key in record:  # a swept name may be any word
        key += "_"
    record[key] = value


def _in_unit(
    observables: dict[str, StoredEstimate], box: Box | None, unit: str | None
) -> dict[str, StoredEstimate]:
    if not (unit and box):
        return observables
    converted: dict[str, Any] = dict(observables)
    for name, estimate in observables.items():
        kind, _, gas = name.partition(":")
        if kind in _LOADINGS:
            new, old = molecule_in(unit, box, gas), molecule_in(estimate["unit"], box, gas)
            converted[name] = {
                key: value * new / old if isinstance(value, float) else value
                for key, value in estimate.items()
            } | {"unit": unit}
    return converted
