"""A campaign's samples, reweighted into continuous isotherms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from isopilot.arrays import Floats
from isopilot.chemistry.gas_labels import same_gas
from isopilot.errors import InputError
from isopilot.phases.pore import Pore
from isopilot.phases.series import along
from isopilot.results.campaign import Campaign
from isopilot.results.point import Result
from isopilot.thermo.reweighting import Reweighted

_STEPS = 60  # between the lowest and the highest pressure
_UNEVEN_CYCLES = (
    "with `cycle: raspa` a cycle's length depends on N, so the samples are not grand-canonical "
    "and cannot be reweighted; remove that option and run the campaign again"
)


def continuous_isotherms(
    campaign: Campaign,
    temperatures: Sequence[float] = (),
    pressures: Sequence[float] = (),
    *,
    unit: str | None = None,
    framework: str | None = None,
    gas: str | None = None,
) -> list[dict[str, Any]]:
    """Reweight a campaign's converged points into isotherms with 95% bands.

    Args:
        campaign: A grand-canonical campaign from ``isopilot.open`` or ``isopilot.run``.
        temperatures: In K; by default, those that were simulated.
        pressures: In Pa; by default, a fine grid over the simulated range.
        unit: The unit of loading, such as ``"mol/kg"``; by default, the campaign's.
        framework: The name of the only framework to use.
        gas: The name of the only gas or mixture to use.

    Returns:
        A dict for each framework, gas and temperature; docs/reweighting.md lists the keys. Where
        the samples do not reach, the numbers are ``None`` and ``add`` names pressures to simulate.

    Raises:
        InputError: A temperature or a pressure is not above zero.
    """
    if not all(0 < each < math.inf for each in (*temperatures, *pressures)):
        raise InputError("temperatures and pressures must be above zero")
    return [
        isotherm
        for shared, results in along(campaign.results(unit), "temperature", "pressure")
        if framework is None or str(shared.get("framework")).casefold() == framework.casefold()
        if gas is None or same_gas(str(shared.get("gas")), gas)
        for isotherm in _isotherms(campaign, shared, results, list(temperatures), list(pressures))
    ]


def _isotherms(
    campaign: Campaign,
    shared: dict[str, Any],
    results: list[Result],
    kelvins: list[float],
    pascals: list[float],
) -> Iterator[dict[str, Any]]:
    sound = [each for each in results if each["status"] == "converged"]
    simulated = sorted({each["parameters"]["pressure"] for each in sound})
    if not simulated or not (len(simulated) > 1 or kelvins or pascals):
        return
    pore = Pore.load(campaign, sound)
    if pore is None:
        return
    pressures = np.unique(pascals) if pascals else _grid(simulated)
    unit = sound[0]["observables"][pore.names[0]]["unit"]
    for temperature in sorted(set(kelvins or pore.temperatures)):
        here = [each for each in results if _is_at(each, temperature)]
        isotherm = {
            "framework": shared.get("framework"),
            "gas": shared.get("gas"),
            "parameters": shared,
            "temperature": float(temperature),
            "simulated": any(each in sound for each in here),
            "unit": unit,
            "pressures": pressures.tolist(),
            "points": [_point(each, pore.names) for each in here if each in sound],
        }
        refusal = _UNEVEN_CYCLES if _has_uneven_cycles(campaign) else pore.refusal(temperature)
        if refusal:
            nothing = np.full((len(pressures), len(pore.names)), np.nan)
            yield isotherm | _bands(pore, nothing, nothing) | {"add": [], "notes": [refusal]}
            continue
        found = pore.reweighted(temperature, pressures)
        scales = pore.scales(unit)
        isotherm |= _bands(pore, found.mean * scales, found.half_width * scales)
        add, notes = _advice(found, pressures, here, continuous=not pascals)
        yield isotherm | {"add": add, "notes": [*notes, *_outliers(isotherm)]}


def _point(result: Result, names: Sequence[str]) -> dict[str, object]:
    loadings = {name: result["observables"][name] for name in names}
    return {"pressure": result["parameters"]["pressure"], "observables": loadings}


def _is_at(result: Result, temperature: float) -> bool:
    return math.isclose(result["parameters"]["temperature"], temperature)


def _has_uneven_cycles(campaign: Campaign) -> bool:
    """Whether cycles grow with N. Such samples follow P(N)/max(20, N), but only roughly."""
    return bool(campaign.manifest.settings["engine"].get("cycle") == "raspa")


def _grid(simulated: Sequence[float]) -> Floats:
    """Even in ln P, with the simulated pressures among its points."""
    ends = np.log(simulated)
    steps = np.ceil(np.diff(ends) / (np.ptp(ends) or 1) * _STEPS).astype(int)
    parts = map(np.geomspace, simulated, simulated[1:], np.maximum(steps, 4) + 1)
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


def _advice(
    found: Reweighted, pressures: Floats, here: Sequence[Result], *, continuous: bool
) -> tuple[list[float], list[str]]:
    """What is missing, and the cure: the middle of each gap, or each pressure asked for."""
    states = {each["parameters"]["pressure"]: each["status"] for each in here}
    notes = [
        f"{_bar(pressure)} is {status}, so it is not used"
        for pressure, status in states.items()
        if status != "converged"
    ]
    add = []
    unreached = np.isnan(found.half_width).all(axis=1)
    kinds = np.select([found.ambiguous, unreached], ["ambiguous", "unreached"], "known")
    for kind, members in groupby(zip(kinds, pressures.tolist(), strict=True), lambda pair: pair[0]):
        gap = [pressure for _, pressure in members]
        span = f"at {_bar(gap[0])}" if len(gap) == 1 else f"from {_bar(gap[0])} to {_bar(gap[-1])}"
        if kind == "ambiguous":
            notes.append(f"no number {span}: runs that share no states disagree, as in hysteresis")
        elif kind == "unreached":
            cures = [_rounded_middle(gap)] if continuous else gap
            new = [pressure for pressure in cures if pressure not in states]
            cure = f"add {', '.join(map(_bar, new))}" if new else "run it for longer"
            notes.append(f"no number {span}: the overlap is too poor; {cure}")
            add += new
    return add, notes


def _outliers(isotherm: dict[str, Any]) -> Iterator[str]:
    """A note for each point so far from the band that a run cannot be in equilibrium."""
    for point in isotherm["points"]:
        if point["pressure"] in isotherm["pressures"]:
            index = isotherm["pressures"].index(point["pressure"])
            for name, own in point["observables"].items():
                mean, width = (values[index] for values in isotherm["observables"][name].values())
                if width and abs(own["mean"] - mean) > 2 * max(width, own["half_width"] or 0):
                    yield (
                        f"the {name} at {_bar(point['pressure'])} disagrees with its neighbours; "
                        "one of these runs is not in equilibrium, so doubt the band there"
                    )


def _rounded_middle(gap: Sequence[float]) -> float:
    """The pressure in the middle of a gap, with as few digits as keep it near there."""
    middle, room = math.sqrt(gap[0] * gap[-1]), max(math.log(gap[-1] / gap[0]) / 6, 0.002)
    rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 5))
    return next(each for each in rounded if abs(math.log(each / middle)) <= room)


def _bar(pressure: float) -> str:
    return f"{pressure / 1e5:.3g} bar"
