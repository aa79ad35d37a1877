"""The report's table of simulated mixtures, each beside its prediction by IAST."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from isopilot.errors import IsopilotError
from isopilot.phases.series import label
from isopilot.results.campaign import Campaign
from isopilot.results.point import Result
from isopilot.screening.mixtures import beside_simulated
from isopilot.units.constants import BAR
from isopilot.units.printing import plus_minus

_MOST_POINTS = 40


def mixture_rows(campaign: Campaign) -> list[dict[str, Any]]:
    """A row for each loading and selectivity; none if a file of samples is damaged."""
    if not any(name.startswith("selectivity") for name in campaign.outline()["observables"]):
        return []
    try:
        pairs = list(islice(beside_simulated(campaign), _MOST_POINTS))
    except IsopilotError:
        return []
    return [row for simulated, predicted in pairs for row in _rows(simulated, predicted)]


def _rows(simulated: Result, predicted: Result) -> Iterator[dict[str, Any]]:
    others = dict(simulated["parameters"])
    state = f"{others.pop('pressure') / BAR:g} bar"
    if "temperature" in others:
        state = f"{others.pop('temperature'):g} K, {state}"
    for name, theory in predicted["observables"].items():
        found = simulated["observables"].get(name)
        if not (found and found["half_width"] and theory["half_width"]):
            continue
        apart = abs(found["mean"] - theory["mean"]) > math.hypot(
            found["half_width"], theory["half_width"]
        )
        verdict = "differ" if apart else "agree"
        yield {
            "point": f"{label(others)}, {state}",
            "observable": name.replace(":", " ") + (f" ({found['unit']})" if found["unit"] else ""),
            "simulated": plus_minus(found["mean"], found["half_width"]),
            "predicted": plus_minus(theory["mean"], theory["half_width"]),
            "verdict": verdict if predicted["status"] == "converged" else predicted["reason"],
        }
