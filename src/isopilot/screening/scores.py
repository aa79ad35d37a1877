"""Each framework's answer to a question, and the places that the intervals allow it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from isopilot.engine.layout import Value
from isopilot.results.point import Box, Result, molecule_in, stored_unit
from isopilot.screening.questions import Question, Term
from isopilot.store.grid import Parameters

PER = {"mass": "mol/kg", "volume": "cm3(STP)/cm3"}
_VAGUEST_DIVISOR = 0.3  # relative half-width; beyond it a ratio's interval is far from symmetric

Entry = dict[str, Any]  # a framework's row in a ranking


class _Value(NamedTuple):
    mean: float
    half_width: float
    unit: str


class _NoValue(Exception):
    """Why a framework has no place."""


class Scores:
    """Keeps the points that some questions need, and ranks the frameworks on them."""

    def __init__(self, frameworks: Sequence[Value], questions: Iterable[Question]) -> None:
        self._frameworks = frameworks
        self._points: dict[object, dict[Value, tuple[Result, Box | None]]] = {
            _key(term.state): {} for question in questions for term in question.terms
        }

    def add(self, point: Result, box: Box | None) -> None:
        """Take in a result with its simulation box."""
        kept = self._points.get(_key(point["parameters"])) if self._points else None
        if kept is not None:
            kept[point["parameters"]["framework"]] = point, box

    def ranking(self, question: Question, unit: str | None) -> tuple[list[Entry], list[Entry]]:
        """The frameworks that have a place, the best first, and the others."""
        columns = [self._points[_key(term.state)] for term in question.terms]
        entries = [
            _entry(name, question, [column[name] for column in columns], unit)
            for name in self._frameworks
        ]
        ranked = [entry for entry in entries if entry["status"] == "converged"]
        ranked.sort(key=lambda entry: -entry["mean"])
        bounds = places([each["mean"] for each in ranked], [each["half_width"] for each in ranked])
        for entry, (best, worst) in zip(ranked, bounds, strict=True):
            entry |= {"best_place": best, "worst_place": worst}
        return ranked, [entry for entry in entries if entry["status"] != "converged"]


def places(means: Sequence[float], half_widths: Sequence[float]) -> list[tuple[int, int]]:
    """The best and the worst place of each value: those whose intervals overlap are tied."""
    low, high = np.subtract(means, half_widths), np.add(means, half_widths)
    above = len(means) - np.searchsorted(np.sort(low), high, side="right")
    below = np.searchsorted(np.sort(high), low, side="left")
    return list(zip((1 + above).tolist(), (len(means) - below).tolist(), strict=True))


def _key(parameters: Parameters) -> object:
    return frozenset(each for each in parameters.items() if each[0] != "framework")


def _entry(
    name: Value, question: Question, found: Sequence[tuple[Result, Box | None]], unit: str | None
) -> Entry:
    """A framework's row. Its value is given even if it is unconverged, where it has one."""
    points = [point for point, _ in found]
    worst = next((point for point in points if point["status"] != "converged"), None)
    entry: Entry = {
        "framework": name,
        **dict.fromkeys(("best_place", "worst_place", "mean", "half_width", "unit")),
        "status": worst["status"] if worst else "converged",
        "reason": worst["reason"] if worst else "",
        "flags": sorted({flag for point in points for flag in point["flags"]}),
        "file": points[0].get("file"),
        "pores": points[0].get("pores", {}),
        "points": [point["id"] for point in points if point["id"]],
        "terms": [],
    }
    try:
        values = [_value(t, *each, unit) for t, each in zip(question.terms, found, strict=True)]
        entry["terms"] = [value._asdict() for value in values] if len(values) > 1 else []
        return entry | _combined(question, values)._asdict()
    except _NoValue as why:
        return entry if worst else entry | {"status": "undefined", "reason": str(why)}


def _value(term: Term, point: Result, box: Box | None, unit: str | None) -> _Value:
    kind, _, gas = term.observable.partition(":")
    estimate = point["observables"].get(term.observable)
    if not estimate and kind == "selectivity":
        inverse = f"{kind}:{'/'.join(reversed(gas.split('/')))}"
        if inverse in point["observables"]:
            return _ratio(_Value(1, 0, ""), _value(Term(term.state, inverse), point, box, unit))
    if not estimate or estimate["mean"] is None:
        raise _NoValue("a gas was never seen" if kind == "selectivity" else f"it has no {kind}")
    width = estimate["upper_bound"] - estimate["mean"] if "upper_bound" in estimate else None
    width = estimate["half_width"] or width
    if not width and estimate["mean"]:
        raise _NoValue(f"its {kind} has no interval")
    if not (unit and box) or kind == "selectivity":
        return _Value(estimate["mean"], width or 0.0, estimate["unit"])
    if not box["mass"] and unit.endswith("g"):
        raise _NoValue("an empty box has no mass")
    new, old = molecule_in(unit, box, gas), molecule_in(stored_unit(box["mass"]), box, gas)
    shown = f"{unit}/Pa" if kind == "henry" else unit
    return _Value(estimate["mean"] * new / old, (width or 0.0) * new / old, shown)


def _combined(question: Question, values: Sequence[_Value]) -> _Value:
    """Two points have random streams of their own, so their errors add in quadrature."""
    if len(values) == 1:
        return values[0]
    first, second = values
    if question.by == "selectivity":
        return _ratio(first, second)
    width = math.hypot(first.half_width, second.half_width)
    return _Value(first.mean - second.mean, width, first.unit)


def _ratio(above: _Value, below: _Value) -> _Value:
    if below.half_width >= _VAGUEST_DIVISOR * below.mean:
        raise _NoValue("too little of the second gas enters to divide by")
    ratio = above.mean / below.mean
    return _Value(ratio, math.hypot(above.half_width, ratio * below.half_width) / below.mean, "")
