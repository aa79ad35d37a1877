"""What a point's samples say of its observables: loading, excess, enthalpy and selectivity."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from isopilot import stats
from isopilot.arrays import Floats
from isopilot.engine.layout import (
    ENERGY,
    HENRY,
    WEIGHTED_ENTHALPY,
    Adsorbate,
    Adsorption,
    Column,
    Layout,
    count_column,
    one_molecule,
)
from isopilot.results.point import stored_unit
from isopilot.store.summary import StoredEstimate
from isopilot.thermo.enthalpy import enthalpy, selectivity
from isopilot.thermo.widom import zero_loading_enthalpy
from isopilot.units.constants import AVOGADRO, BOLTZMANN, KELVIN_PER_KJ_MOL

Found = stats.Analysis | stats.Estimate | None

# Of the van der Waals covolume, RTc/8Pc: about a molecule's room in the coldest liquid or solid.
_DENSEST = 0.6
_SMALLEST = 15.0  # Å³; an atom of solid neon has 22
_ROOM_BY_MASS = 1 / 3  # Å³ for each g/mol, or 5 g/cm³, as in solid iodine


def no_estimate(unit: str) -> StoredEstimate:
    """The entry of an observable whose value is unknown."""
    return {"mean": None, "half_width": None, "uSE": None, "unit": unit}


def observables(
    layout: Layout,
    analyses: Mapping[str, stats.Analysis | stats.Estimate],
    used: Sequence[Mapping[str, Floats]],
) -> dict[str, StoredEstimate]:
    """Estimate a point's observables, by name.

    ``used`` holds each chain's samples after its cut. Without any, only the targets are given.
    """
    pooled = {name: np.concatenate([each[name] for each in used]) for name in layout.names if used}
    box = layout.adsorption if layout.has_loadings else None
    found = dict(_adsorption(box, analyses, pooled)) if box else {}
    covered = {ENERGY, *(count_column(gas.name) for gas in box.adsorbates)} if box else set()
    for column in layout.columns:
        if column.name in covered and (column.name, column.role) != (ENERGY, "target"):
            continue
        if column.name.partition(":")[0] == WEIGHTED_ENTHALPY:
            if pooled:
                gas = column.name.removeprefix(WEIGHTED_ENTHALPY)
                heat = zero_loading_enthalpy(pooled[HENRY + gas], pooled[column.name])
                found[f"enthalpy{gas}"] = _estimate(heat, "kJ/mol")
        elif pooled and _is_idle(column, pooled[column.name]):
            found[column.name] = no_estimate(column.unit) | {"mean": 0.0}
        elif column.name in analyses and (pooled or column.role == "target"):
            found[column.name] = _estimate(analyses[column.name], column.unit)
        elif pooled:
            found[column.name] = _estimate(stats.estimate(pooled[column.name]), column.unit)
    return found


def of_empty_pores(layout: Layout) -> dict[str, StoredEstimate]:
    """The observables of a framework that holds nothing, ever: each target is exactly zero."""
    zero = stats.Estimate(0.0, 0.0, 0.0)
    return observables(layout, {c.name: zero for c in layout.columns if c.role == "target"}, [])


def _is_idle(column: Column, samples: Floats) -> bool:
    """Whether a column is zero throughout, like a term that is switched off.

    It gets no upper bound, since that holds only for counts.
    """
    return column.role != "target" and not column.counts and len(samples) > 0 and not samples.any()


def beyond_capacity(layout: Layout, analyses: Mapping[str, stats.Analysis]) -> bool:
    """Whether the molecules would not fit into the pores, or the box, even as a solid."""
    box = layout.adsorption
    if not box:
        return False
    taken = 0.0
    for gas in box.adsorbates:
        analysis = analyses.get(count_column(gas.name))
        if analysis and analysis.mean:
            taken += analysis.mean * _least_room(gas, box)
    return taken > box.volume * (box.void_fraction or 1)


def _least_room(gas: Adsorbate, box: Adsorption) -> float:
    """The volume that one molecule takes in a solid, in Å³, or somewhat less."""
    if gas.critical:
        temperature, pressure, _ = gas.critical
        return _DENSEST * BOLTZMANN * temperature / (8 * pressure) * 1e30
    if gas.diameter is not None:
        return gas.diameter**3 / math.sqrt(2)  # close-packed spheres
    # A fluid with no framework is often a model in reduced units, whose molecules are tiny.
    return max(_SMALLEST, _ROOM_BY_MASS * gas.molar_mass) if box.mass else 0.0


def _adsorption(
    box: Adsorption,
    analyses: Mapping[str, stats.Analysis | stats.Estimate],
    pooled: Mapping[str, Floats],
) -> Iterator[tuple[str, StoredEstimate]]:
    def named(what: str, gas: Adsorbate) -> str:
        return f"{what}:{gas.name}" if len(box.adsorbates) > 1 else what

    unit, excesses = stored_unit(box.mass), []
    for gas in box.adsorbates:
        column = count_column(gas.name)
        count: Found = analyses.get(column) or (stats.estimate(pooled[column]) if pooled else None)
        scale = one_molecule(unit, box, gas)
        yield named("loading", gas), _estimate(count, unit, scale)
        if box.void_fraction and box.bulk_density is not None:
            pores = box.void_fraction * box.volume * 1e-30
            bulk = gas.fraction * box.bulk_density * AVOGADRO * pores
            excesses.append((named("excess", gas), _estimate(count, unit, scale, -bulk)))
    if not pooled:
        return
    yield from excesses
    counts = {gas: pooled[count_column(gas.name)] for gas in box.adsorbates}
    if ENERGY in pooled and box.ideal_energies is not None:
        heats = enthalpy(np.column_stack([*counts.values()]), pooled[ENERGY], box.temperature)
        for gas, heat, ideal in zip(box.adsorbates, heats, box.ideal_energies, strict=True):
            yield named("enthalpy", gas), _estimate(heat, "kJ/mol", 1, -ideal / KELVIN_PER_KJ_MOL)
    for a, b in combinations(box.adsorbates, 2):
        ratio = selectivity(counts[a], counts[b], a.fraction, b.fraction)
        yield f"selectivity:{a.name}/{b.name}", _estimate(ratio, "")


def _estimate(found: Found, unit: str, scale: float = 1.0, shift: float = 0.0) -> StoredEstimate:
    def scaled(value: float | None, by: float = 0.0) -> float | None:
        return float((value + by) * scale) if value is not None and math.isfinite(value) else None

    if found is None:
        return no_estimate(unit)
    estimate: StoredEstimate = {
        "mean": scaled(found.mean, shift),
        "half_width": scaled(found.half_width),
        "uSE": scaled(found.uSE),
        "unit": unit,
    }
    if (bound := scaled(getattr(found, "upper_bound", None), shift)) is not None:
        estimate["upper_bound"] = bound
    return estimate
