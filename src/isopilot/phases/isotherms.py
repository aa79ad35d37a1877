"""Grand-canonical samples, reweighted into continuous isotherms."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from isopilot.arrays import Floats
from isopilot.chemistry.gas_labels import same_gas
from isopilot.errors import InputError
from isopilot.files.text import FilePath
from isopilot.phases.pore import Line, Pore, Wanted
from isopilot.phases.reservoir import Reservoir, is_logarithmic
from isopilot.phases.series import is_campaign
from isopilot.phases.stored_lines import stored_lines
from isopilot.results.campaign import Campaign
from isopilot.thermo.reweighting import Reweighted
from isopilot.units.constants import BAR

_STEPS = 60  # between the lowest and the highest value


def continuous_isotherms(
    campaign: Campaign | FilePath | Sequence[FilePath],
    temperatures: Sequence[float] = (),
    pressures: Sequence[float] = (),
    *,
    unit: str | None = None,
    framework: str | None = None,
    gas: str | None = None,
    along: str | None = None,
    at: Sequence[float] = (),
) -> list[dict[str, Any]]:
    """Reweight converged grand-canonical points into isotherms with 95% bands.

    A simulated temperature is reweighted from its own points, and any other from those of all
    temperatures. Each point counts at the fugacity at which it really ran. Between points, the
    fugacity follows the law that fits them: the campaign's bulk model, a template's constant
    coefficient, or a logarithm that is linear in the swept value. If none fits to 0.1%, it is
    interpolated, and a note says so.

    Args:
        campaign: A campaign or its folder, or the outputs or folders of runs made without isopilot.
        temperatures: In K; by default, those that were simulated.
        pressures: In Pa; by default, a fine grid over the simulated range.
        unit: The unit of loading, such as ``"mol/kg"``; by default, the campaign's.
        framework: The name of the only framework to use.
        gas: The name of the only gas or mixture to use.
        along: The isotherm's axis; by default the pressure, or else what sets the fugacity.
        at: Values on an axis that is not the pressure, in the unit of its sweep.

    Returns:
        A dict for each framework, gas and temperature. ``framework``, ``gas``, ``parameters``,
        ``temperature`` and ``unit`` say which it is, and ``simulated`` whether a converged point is
        at that temperature. ``axis`` names the axis and ``values`` lie on it; pressures are in Pa,
        and are under ``pressures`` too. ``observables`` holds, for ``loading`` or each
        ``loading:GAS``, the lists ``mean`` and ``half_width``. ``points`` are the simulated ones,
        and ``notes`` the messages. Where the samples do not reach, the numbers are ``None``, and
        ``add`` names values to run.

    Raises:
        InputError: A temperature, a pressure or an activity is not above zero, or there is no such
            axis.
    """
    if not all(0 < each < math.inf for each in (*temperatures, *pressures)):
        raise InputError("temperatures and pressures must be above zero")

    def wanted(shared: Mapping[str, Any], values: Collection[float]) -> bool:
        return (
            (framework is None or str(shared.get("framework")).casefold() == framework.casefold())
            and (gas is None or same_gas(str(shared.get("gas")), gas))
            and bool(len(values) > 1 or len(temperatures) or len(pressures) or len(at))
        )

    found = []
    for line in _lines(campaign, along, unit, wanted):
        values = _asked(line.axis, pressures, at)
        kelvins = {*temperatures} or {each.temperature for each in line.pore.points}
        found += [_isotherm(line, kelvin, values) for kelvin in sorted(kelvins)]
    return found


def _lines(
    source: Campaign | FilePath | Sequence[FilePath],
    axis: str | None,
    unit: str | None,
    wanted: Wanted,
) -> Iterator[Line]:
    if isinstance(source, str | os.PathLike):
        source = [source]
    if not isinstance(source, Sequence):
        return stored_lines(source, axis, unit, wanted)
    paths = [Path(each) for each in source]
    if not any(map(is_campaign, paths)):
        from isopilot.phases.recorded_lines import recorded_lines

        return recorded_lines(paths, axis, unit, wanted)
    if len(paths) > 1:
        raise InputError("give one campaign, or the folders of runs that were made without one")
    return stored_lines(Campaign(paths[0]), axis, unit, wanted)


def _asked(axis: str, pressures: Sequence[float], at: Sequence[float]) -> Floats:
    if len(pressures) and axis != "pressure":
        raise InputError(f"these runs sweep {axis}, not the pressure; give its values with --at")
    values = np.unique([*pressures, *at])
    if not np.isfinite(values).all() or (is_logarithmic(axis) and (values <= 0).any()):
        raise InputError(f"each {axis} must be a number{' above zero' * is_logarithmic(axis)}")
    return values


def _isotherm(line: Line, temperature: float, asked: Floats) -> dict[str, Any]:
    pore, axis = line.pore, line.axis
    values = asked if len(asked) else _grid(axis, sorted({each.value for each in pore.points}))
    own = pore.at(temperature)
    isotherm = {
        "framework": line.shared.get("framework"),
        "gas": line.shared.get("gas"),
        "parameters": line.shared,
        "temperature": float(temperature),
        "simulated": bool(own),
        "unit": pore.unit,
        "axis": axis,
        "values": values.tolist(),
        **({"pressures": values.tolist()} if axis == "pressure" else {}),
        "points": [{axis: each.value, "observables": each.observables} for each in own],
    }
    reservoir = Reservoir(pore, axis, temperature)
    if refusal := pore.refusal_at(temperature) or reservoir.refusal:
        nothing = np.full((len(values), len(pore.names)), np.nan)
        return isotherm | _bands(pore, nothing, nothing) | {"add": [], "notes": [refusal]}
    found = pore.reweighted(temperature, [reservoir.fugacities(each) for each in values.tolist()])
    isotherm |= _bands(pore, found.mean * pore.scales(), found.half_width * pore.scales())
    unused = {
        value: status
        for kelvin, value, status in line.unused
        if kelvin is None or math.isclose(kelvin, temperature)
    }
    notes = [f"{_shown(axis, x)} is {status}, so it is not used" for x, status in unused.items()]
    if reservoir.interpolated:
        notes.append(f"the fugacities that ran follow no one law of {axis}, and are interpolated")
    tried = {*unused, *(each.value for each in own)}
    add, gaps = _gaps(found, axis, values, tried, continuous=not len(asked))
    return isotherm | {"add": add, "notes": [*line.notes, *notes, *gaps, *_outliers(isotherm)]}


def _grid(axis: str, simulated: Sequence[float]) -> Floats:
    """Even in ln f, as nearly as the axis's name tells, with the simulated values among it."""
    ends = np.log(simulated) if is_logarithmic(axis) else np.array(simulated)
    steps = np.ceil(np.diff(ends) / (np.ptp(ends) or 1) * _STEPS).astype(int)
    spaced: Any = np.geomspace if is_logarithmic(axis) else np.linspace
    parts = map(spaced, simulated, simulated[1:], np.maximum(steps, 4) + 1)
    return np.unique(np.concatenate([simulated, *parts]))


def _bands(pore: Pore, means: Floats, half_widths: Floats) -> dict[str, object]:
    observables = {}
    for name, mean, width in zip(pore.names, means.T, half_widths.T, strict=True):
        known = np.isfinite(width)
        observables[name] = {
            "mean": np.where(known, mean.astype(object), np.array(None)).tolist(),
            "half_width": np.where(known, width.astype(object), np.array(None)).tolist(),
        }
    return {"observables": observables}


def _gaps(
    found: Reweighted, axis: str, values: Floats, tried: Collection[float], *, continuous: bool
) -> tuple[list[float], list[str]]:
    """What is missing, and the cure: the middle of each gap, or each value asked for."""
    add, notes = [], []
    unreached = np.isnan(found.half_width).all(axis=1)
    kinds = np.select([found.ambiguous, unreached], ["ambiguous", "unreached"], "known")
    for kind, members in groupby(zip(kinds, values.tolist(), strict=True), lambda pair: pair[0]):
        gap = [value for _, value in members]
        first, last = _shown(axis, gap[0]), _shown(axis, gap[-1])
        span = f"at {first}" if len(gap) == 1 else f"from {first} to {last}"
        if kind == "ambiguous":
            notes.append(f"no number {span}: runs that share no states disagree, as in hysteresis")
        elif kind == "unreached":
            cures = [_rounded_middle(axis, gap)] if continuous else gap
            new = [value for value in cures if value not in tried]
            listed = ", ".join(_shown(axis, value) for value in new)
            cure = f"add {listed}" if new else "run it for longer"
            notes.append(f"no number {span}: the overlap is too poor; {cure}")
            add += new
    return add, notes


def _outliers(isotherm: dict[str, Any]) -> Iterator[str]:
    """A note for each point so far from the band that a run cannot be in equilibrium."""
    axis = isotherm["axis"]
    for point in isotherm["points"]:
        if point[axis] in isotherm["values"]:
            index = isotherm["values"].index(point[axis])
            for name, own in point["observables"].items():
                mean, width = (values[index] for values in isotherm["observables"][name].values())
                if width and abs(own["mean"] - mean) > 2 * max(width, own["half_width"] or 0):
                    yield (
                        f"the {name} at {_shown(axis, point[axis])} disagrees with its neighbours; "
                        "one of these runs is not in equilibrium, so doubt the band there"
                    )


def _rounded_middle(axis: str, gap: Sequence[float]) -> float:
    """The value in the middle of a gap, with as few digits as keep it near there."""
    middle = math.sqrt(gap[0] * gap[-1]) if is_logarithmic(axis) else (gap[0] + gap[-1]) / 2
    room = max(min(middle - gap[0], gap[-1] - middle) / 3, 0.002 * abs(middle))
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 5))
    return next(each for each in rounded if abs(each - middle) <= room)


def _shown(axis: str, value: float) -> str:
    return f"{value / BAR:.3g} bar" if axis == "pressure" else f"{axis} {value:.4g}"
