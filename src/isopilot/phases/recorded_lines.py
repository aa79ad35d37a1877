"""Grand-canonical runs that something else started, as lines along which to reweight."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from isopilot import stats
from isopilot.engine.layout import Adsorption, Value, one_molecule
from isopilot.errors import InputError, suggest
from isopilot.phases.pore import Line, Pore, Sampled, Wanted, loading_names
from isopilot.recordings.series import Series
from isopilot.recordings.states import StatePoint, isotherm_of, read_states
from isopilot.results.point import stored_unit
from isopilot.thermo.free_energies import LEAST_SAMPLES
from isopilot.units.constants import BOLTZMANN_PA_A3
from isopilot.units.loadings import loading_unit

_UNEVEN_CYCLES = (
    "in RASPA's own runs a cycle's length depends on N, so the samples are not grand-canonical; "
    "run the folder as a campaign's template, and reweight that"
)


def recorded_lines(
    paths: Sequence[Path], axis: str | None, unit: str | None, wanted: Wanted
) -> Iterator[Line]:
    """The lines along ``axis``: by default the pressure, or the activity if the runs have none."""
    found = read_states(paths, None)
    lines: dict[str, list[StatePoint]] = {}
    for point in found.points:
        box = point.chains[0].origin.box
        if box and point.chains[0].exchange and all(gas.fugacity for gas in box.adsorbates):
            shares = [f"{gas.fraction:.4g}" for gas in box.adsorbates]
            lines.setdefault(repr((_shared(point), shares, box.volume)), []).append(point)
    for points in lines.values():
        name = axis or ("pressure" if "pressure" in points[0].parameters else "activity")
        line = _line(points, name, unit, [str(each) for each in found.skipped])
        if line.pore.points and wanted(line.shared, {each.value for each in line.pore.points}):
            yield line


def _shared(point: StatePoint) -> dict[str, Value]:
    return {name: x for name, x in isotherm_of(point.parameters).items() if name != "temperature"}


def _box(point: StatePoint) -> Adsorption:
    box = point.chains[0].origin.box
    assert box is not None
    return box


def _value(point: StatePoint, axis: str) -> float:
    """The place of a point on the axis. A mixture's activity is the sum of its gases'."""
    box = _box(point)
    fugacity = sum(gas.fugacity or 0 for gas in box.adsorbates)
    activity = fugacity / (BOLTZMANN_PA_A3 * box.temperature)
    known = {name: x for name, x in point.parameters.items() if name in ("pressure", "mu")}
    known |= {"fugacity": fugacity, "activity": activity, "ln_z": math.log(activity)}
    known["chemical_potential"] = box.temperature * math.log(activity)
    if axis not in known:
        raise InputError(f'these runs have no "{axis}"; {suggest(axis, known)}')
    return float(f"{known[axis]:.12g}")


def _line(points: Sequence[StatePoint], axis: str, unit: str | None, notes: list[str]) -> Line:
    box = _box(points[0])
    unit = loading_unit(unit) if unit else stored_unit(box.mass)
    used, unused = [], []
    for point in points:
        analyses = [stats.analyze(_molecules(series)) for series in point.chains]
        faults = [_fault(*pair) for pair in zip(point.chains, analyses, strict=True)]
        if any(faults):
            unused.append(
                (_box(point).temperature, _value(point, axis), next(filter(None, faults)))
            )
        else:
            used.append(_sampled(point, axis, unit, [each.cut for each in analyses]))
    uneven = any("raspa" in point.chains[0].origin.engine.lower() for point in points)
    pore = Pore(box, loading_names(box), unit, used, _UNEVEN_CYCLES if uneven else None)
    return Line(_shared(points[0]), axis, pore, unused, notes)


def _rows(series: Series) -> np.ndarray:
    """U, N₁, N₂, …"""
    assert series.exchange is not None
    return np.transpose([series.exchange.energy, *series.exchange.counts.values()])


def _molecules(series: Series) -> np.ndarray:
    return np.asarray(_rows(series)[:, 1:].sum(axis=1))


def _fault(series: Series, analysis: stats.Analysis) -> str | None:
    """Why a run cannot be used. It needs an error bar, but no particular precision."""
    if series.failure or "biased_samples" in series.flags:
        return "failed" if series.failure else "biased"
    if analysis.half_width is None or len(_rows(series)) - analysis.cut < LEAST_SAMPLES:
        return "drifting" if analysis.status == "drifting" else "too short"
    return None


def _sampled(point: StatePoint, axis: str, unit: str, cuts: Sequence[int]) -> Sampled:
    box = _box(point)
    chains = [_rows(series)[cut:] for series, cut in zip(point.chains, cuts, strict=True)]
    chains = [rows[np.isfinite(rows).all(axis=1)] for rows in chains]
    own = {}
    counts = np.concatenate(chains)[:, 1:].T
    for name, gas, count in zip(loading_names(box), box.adsorbates, counts, strict=True):
        loadings = count * one_molecule(unit, box, gas)
        found = stats.estimate(loadings)
        half_width = found and found.half_width
        own[name] = {"mean": float(loadings.mean()), "half_width": half_width, "unit": unit}
    fugacities = np.array([gas.fugacity for gas in box.adsorbates])
    return Sampled(_value(point, axis), box.temperature, fugacities, chains, own)
