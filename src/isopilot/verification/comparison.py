"""Whether two engines' estimates of the same points agree, and to within what."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scipy.special import stdtrit

from isopilot.results.point import Result

FALSE_ALARMS = 0.01  # the chance that two right engines are said to differ, in any comparison
LOOSEST = 0.1  # the half-width of a difference, as a share of the value, that still tests something
_DEGREES_OF_FREEDOM = 20  # a half-width is itself an estimate, which fattens the far tails
_COMPARED = ("loading", "enthalpy")

Estimate = Mapping[str, Any]


def loadings(point: Result) -> list[Estimate]:
    """The loading of each gas at a point."""
    return [each for name, each in point["observables"].items() if _kind(name) == "loading"]


def alarm_level(comparisons: int) -> float:
    """The half-widths by which two estimates may differ by chance, after Bonferroni."""
    tail = FALSE_ALARMS / (2 * max(comparisons, 1))
    return float(stdtrit(_DEGREES_OF_FREEDOM, 1 - tail) / stdtrit(_DEGREES_OF_FREEDOM, 0.975))


def compare(pairs: Sequence[tuple[Result, Result]]) -> dict[str, Any]:
    """Compare each of a campaign's points with its rerun; ``verify`` describes the result."""
    level = alarm_level(sum(len(_names(own)) for own, _ in pairs))
    points = [_point(own, other, level) for own, other in pairs]
    verdict = _worst([point["verdict"] for point in points])
    within = {kind: max(_bounds(points, kind), default=None) for kind in _COMPARED}
    return {
        "verdict": verdict,
        "agree": verdict == "agree",
        "within": within,
        "false_alarm_rate": FALSE_ALARMS,
        "points": points,
    }


def _kind(name: str) -> str:
    return name.partition(":")[0]


def _names(point: Result) -> list[str]:
    return [name for name in point["observables"] if _kind(name) in _COMPARED]


def _worst(verdicts: Sequence[str]) -> str:
    return min(verdicts, key=("differ", "inconclusive", "agree").index)


def _bounds(points: Sequence[Result], kind: str) -> Iterator[float]:
    for point in points:
        for name, each in point["observables"].items():
            if _kind(name) == kind and each["verdict"] == "agree":
                yield each["within"]


def _point(own: Result, other: Result, level: float) -> Result:
    """One point's comparisons. An enthalpy may tell against it, but need not be sharp."""
    found = {name: _observable(name, own, other, level) for name in _names(own)}
    verdict = _worst(
        [
            each["verdict"]
            for name, each in found.items()
            if _kind(name) == "loading" or each["verdict"] == "differ"
        ]
    )
    return {key: own[key] for key in ("id", "parameters", "units") if key in own} | {
        "verdict": verdict,
        "agree": verdict == "agree",
        "observables": found,
        "rerun": {key: other[key] for key in ("id", "status", "reason", "flags", "cpu_seconds")},
    }


def _observable(name: str, own: Result, other: Result, level: float) -> dict[str, Any]:
    first, second = own["observables"][name], other["observables"].get(name)
    found = {"campaign": first, "rerun": second, "difference": None, "within": None}
    if other["status"] != "converged":
        why = other["reason"].replace("its share of cpu_budget", "its CPU time")
        reason = f"the rerun is {other['status']}: {why}"
        return found | {"verdict": "inconclusive", "reason": reason}
    if not (second and first["mean"] and first["half_width"] and second["half_width"]):
        return found | {"verdict": "inconclusive", "reason": "an estimate has no interval"}

    size = abs(first["mean"])
    difference = (second["mean"] - first["mean"]) / size
    width = math.hypot(first["half_width"], second["half_width"]) / size
    verdict, reason = "agree", ""
    if abs(difference) > level * width:
        verdict = "differ"
        reason = f"they are {abs(difference):.1%} apart, and chance explains {level * width:.1%}"
    elif width > LOOSEST:
        verdict, reason = "inconclusive", f"too loose: the difference is known to ±{width:.0%}"
    bounds = {"difference": difference, "within": abs(difference) + width}
    return found | bounds | {"verdict": verdict, "reason": reason}
