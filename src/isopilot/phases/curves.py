"""The coexistence curve of a Gibbs campaign, and the critical point that it leads to."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from isopilot.phases.series import along
from isopilot.results.campaign import Campaign
from isopilot.results.point import Result
from isopilot.thermo.critical import Binodal, fit_binodal
from isopilot.thermo.gibbs import PHASES

UNIT = "g/mL"


def coexistence_curves(campaign: Campaign) -> list[dict[str, Any]]:
    """Fit the coexistence curve and the critical point of each gas in a Gibbs campaign.

    Only converged points with two distinct densities are fitted, and it takes three of them.

    The laws are those of ``thermo.Binodal``, with the exponent β = 0.326.

    Args:
        campaign: A campaign from ``isopilot.open`` or ``isopilot.run``.

    Returns:
        A dict for each gas, with ``gas``, ``parameters``, ``unit``, ``points``, ``critical`` and
        ``curve``. Temperatures are in K and densities in g/mL. The last two are ``None`` where
        there is no fit.
    """
    results = (each for each in campaign.results() if "density:liquid" in each["observables"])
    return [_curve(shared, points) for shared, points in along(results, "temperature")]


def _curve(shared: dict[str, Any], results: list[Result]) -> dict[str, Any]:
    points = [
        {"temperature": each["parameters"]["temperature"], "status": _status(each)}
        | {phase: each["observables"][f"density:{phase}"] for phase in PHASES}
        for each in results
    ]
    sound = [point for point in points if _is_sound(point)]
    fit = fit_binodal(
        [point["temperature"] for point in sound],
        [[point[phase]["mean"] for point in sound] for phase in PHASES],
        [[point[phase]["half_width"] for point in sound] for phase in PHASES],
    )
    for point in points:
        point["fitted"] = bool(fit and point in sound and point["temperature"] in fit.fitted)
    critical = fit and {
        "temperature": asdict(fit.temperature) | {"unit": "K"},
        "density": asdict(fit.density) | {"unit": UNIT},
    }
    return {
        "gas": shared.get("gas"),
        "parameters": shared,
        "unit": UNIT,
        "points": points,
        "critical": critical,
        "curve": _line(fit) if fit else None,
    }


def _status(result: Result) -> str:
    return "merged" if "merged" in result["flags"] else str(result["status"])


def _is_sound(point: dict[str, Any]) -> bool:
    liquid, vapour = (point[phase] for phase in PHASES)
    if point["status"] != "converged" or not (liquid["half_width"] and vapour["half_width"]):
        return False
    return bool(liquid["mean"] - liquid["half_width"] > vapour["mean"] + vapour["half_width"])


def _line(fit: Binodal) -> dict[str, list[float]]:
    """The fitted curve, in steps that shrink towards its flat top."""
    top = fit.temperature.mean
    temperatures = top - (top - min(fit.fitted)) * np.linspace(1, 0, 60) ** 3
    liquid, vapour = np.maximum(fit.densities(temperatures), 0).tolist()
    return {"temperatures": temperatures.tolist(), "liquid": liquid, "vapour": vapour}
