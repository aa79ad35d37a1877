"""A campaign's grand-canonical points, as the lines along which they can be reweighted."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from isopilot.arrays import Floats
from isopilot.engine.layout import ENERGY, Layout, count_column
from isopilot.errors import InputError, suggest
from isopilot.phases.pore import Line, Pore, Sampled, Wanted, loading_names
from isopilot.phases.reservoir import NAMED_LAWS, bulk_fugacities
from isopilot.phases.series import along
from isopilot.results.campaign import Campaign
from isopilot.results.point import Result
from isopilot.thermo.free_energies import LEAST_SAMPLES

_UNEVEN_CYCLES = (
    "with `cycle: raspa` a cycle's length depends on N, so the samples are not grand-canonical "
    "and cannot be reweighted; remove that option and run the campaign again"
)
_COUNT = re.compile(r"molecules(:.+)?|n", re.IGNORECASE)


def stored_lines(
    campaign: Campaign, axis: str | None, unit: str | None, wanted: Wanted
) -> Iterator[Line]:
    """The lines along ``axis``: by default the pressure, or else whatever sets the fugacity."""
    results = [each for each in campaign.results(unit) if each["parameters"].get("pressure") != 0]
    swept = _numeric(results)
    if axis and axis not in swept:
        raise InputError(f'the campaign sweeps no number "{axis}"; {suggest(axis, swept)}')
    axis = axis or _axis(campaign, results, swept)
    if axis is None:
        return
    for shared, points in along(results, *_axes(swept, axis)):
        sound = [each for each in points if each["status"] == "converged"]
        values = {each["parameters"][axis] for each in sound}
        if sound and wanted(shared, values) and (pore := _pore(campaign, sound, axis)):
            unused = [
                (each["parameters"].get("temperature"), each["parameters"][axis], each["status"])
                for each in points
                if each["status"] != "converged"
            ]
            yield Line(shared, axis, pore, unused)


def _numeric(results: Sequence[Result]) -> list[str]:
    parameters = results[0]["parameters"] if results else {}
    return [name for name, value in parameters.items() if type(value) in (int, float)]


def _axes(swept: Sequence[str], axis: str) -> list[str]:
    return ["temperature", axis] if "temperature" in swept else [axis]


def _axis(campaign: Campaign, results: Sequence[Result], swept: Sequence[str]) -> str | None:
    if named := [name for name in NAMED_LAWS if name in swept]:
        return named[0]
    sound = [each for each in results if each["status"] == "converged"]
    for name in (name for name in swept if name != "temperature"):
        for _, points in along(sound, name):
            states = [_state(campaign.layout(each["id"]), each, name) for each in points[:2]]
            if len(states) == 2 and states[0] and states[1]:
                (kelvin, first), (other, second) = states[0], states[1]
                if math.isclose(kelvin, other) and not np.allclose(first, second, 1e-9, 0):
                    return name
    return None


def _counts(layout: Layout) -> list[str]:
    """The columns that count the gases' molecules."""
    if layout.adsorption:
        return [count_column(gas.name) for gas in layout.adsorption.adsorbates]
    return [name for name in layout.names if _COUNT.fullmatch(name)]


def _state(layout: Layout, result: Result, axis: str) -> tuple[float, Floats] | None:
    """The temperature and the fugacities at which a point ran; ``None`` if they are not known.

    The engine's echo comes first. A program that gives none is taken at the word of its sweep.
    """
    box, ran, parameters = layout.adsorption, result.get("ran") or {}, result["parameters"]
    kelvin = box.temperature if box else ran.get("temperature") or parameters.get("temperature", 1)
    found: list[Any] = [ran.get(f"fugacity:{name.partition(':')[2]}") for name in _counts(layout)]
    if box:
        found = [each or gas.fugacity for each, gas in zip(found, box.adsorbates, strict=True)]
        if not all(found) and "pressure" in parameters:
            bulk = bulk_fugacities(box, kelvin, parameters["pressure"])
            found = [each or other for each, other in zip(found, bulk, strict=True)]
    elif found == [None] and not ran and axis in NAMED_LAWS and axis != "pressure":
        found = [np.exp(NAMED_LAWS[axis](parameters[axis], kelvin))]
    return (kelvin, np.array(found)) if found and all(found) else None


def _pore(campaign: Campaign, results: Sequence[Result], axis: str) -> Pore | None:
    """The equilibrated samples of these points, if they are grand-canonical."""
    points, layouts = [], [campaign.layout(each["id"]) for each in results]
    box, counts = layouts[0].adsorption, _counts(layouts[0])
    names = loading_names(box) if box else counts
    for result, layout in zip(results, layouts, strict=True):
        if not (state := _state(layout, result, axis)):
            return None
        chains = []
        for chain in campaign.samples(result["id"]):
            numbers = [chain.columns[name][chain.cut :] for name in counts]
            energy = chain.columns[ENERGY][chain.cut :] if box else np.zeros(len(numbers[0]))
            rows = np.transpose([energy, *numbers])
            chains.append(rows[np.isfinite(rows).all(axis=1)])
        if any((rows[:, 1:] % 1).any() for rows in chains):
            return None  # densities or block means, and no counts
        if chains := [rows for rows in chains if len(rows) >= LEAST_SAMPLES]:
            own = {name: result["observables"][name] for name in names}
            points.append(Sampled(result["parameters"][axis], *state, chains, own))
    if not points:
        return None
    refusal = None
    if campaign.manifest.settings["engine"].get("cycle") == "raspa":
        refusal = _UNEVEN_CYCLES  # such samples follow P(N)/max(20, N), but only roughly
    elif len({each.adsorption and each.adsorption.volume for each in layouts}) > 1:
        refusal = "its points have boxes of different sizes; give them all the same"
    return Pore(box, names, points[0].observables[names[0]]["unit"], points, refusal)
