"""Numbers and points in words, for a terminal or a notebook."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from isopilot.units.constants import BAR
from isopilot.units.printing import counted, duration, plus_minus, printable

if TYPE_CHECKING:
    from isopilot.results.campaign import Progress
    from isopilot.results.point import Result

_STATE = ("framework", "gas", "temperature", "pressure")  # their values need no name
RUNNING_HEAD = ("running", "so far", "precision", "cycles", "time left")


def interval(estimate: Mapping[str, Any] | None) -> str:
    """The mean and the half-width, to the second digit of the half-width."""
    if not estimate or estimate["mean"] is None:
        return "–"
    mean, width = estimate["mean"], estimate["half_width"]
    if not mean and "upper_bound" in estimate:
        return f"< {estimate['upper_bound']:.2g}"
    if mean == width == 0:
        return "0"
    if not width:
        return f"{mean:.4g} ± ?"
    return plus_minus(mean, width)


def value(name: str, given: object, *, state: bool) -> str:
    """A parameter's value; with ``state``, a temperature or a pressure has its unit."""
    if isinstance(given, float):
        if state and name == "pressure":
            return f"{given / BAR:.4g} bar" if given >= 1000 else f"{given:.4g} Pa"
        return f"{given:.6g} K" if state and name == "temperature" else f"{given:.6g}"
    return printable(given)


def is_state(point: Result, name: str) -> bool:
    """Whether a parameter is a framework, a gas, or a temperature in K or a pressure in Pa."""
    return name in (_STATE if "gas" in point["parameters"] else point.get("units", ()))


def label(point: Result) -> str:
    """A point's name: "IRMOF-1, methane, 298 K, 1 bar". A lone one has the state that ran."""
    words = []
    for name, given in point["parameters"].items():
        state = is_state(point, name)
        shown = value(name, given, state=state)
        words.append(shown if state else f"{printable(name)}={shown}")
    ran = point.get("ran", {})
    echoed = (value(name, ran[name], state=True) for name in _STATE if name in ran)
    return ", ".join(words or echoed) or "the point"


def headline(point: Result) -> str:
    """A point's first observable."""
    for name, estimate in point["observables"].items():
        return printable(f"{name} {interval(estimate)} {estimate['unit']}").strip()
    return ""


def precision(point: Result) -> str:
    """The widest relative interval so far."""
    estimates = point["observables"].values()
    shares = [abs(e["half_width"] / e["mean"]) for e in estimates if e["half_width"] and e["mean"]]
    return f"{100 * max(shares):.2g}%" if shares and max(shares) < 1 else ""


def outcome(point: Result) -> str:
    """One line on how a point ended."""
    detail = headline(point) if point["status"] == "converged" else printable(point["reason"])
    flags = f" [{printable(', '.join(point['flags']))}]" if point["flags"] else ""
    if point["status"] == "skipped":
        return f"{label(point)}: skipped: {detail}{flags}"
    return f"{label(point)}: {point['status']} after {point['cycles']:,} cycles: {detail}{flags}"


def trouble(point: Result) -> str:
    """How a point ended, with the last of the engine's own words."""
    log = point.get("log", "").splitlines()[-8:]
    return "\n".join([outcome(point), *(f"    | {printable(line)}" for line in log)])


def progress(point: Result) -> str:
    """One line on a running point."""
    parts = [f"{point['cycles']:,} cycles", headline(point)]
    if point.get("seconds_left") is not None:
        parts.append(f"{duration(point['seconds_left'])} left")
    return f"{label(point)}: " + ", ".join(filter(None, parts))


def running_cells(point: Result) -> tuple[str, ...]:
    """A running point's row, under ``RUNNING_HEAD``."""
    left = duration(point.get("seconds_left"))
    return label(point), headline(point), precision(point), f"{point['cycles']:,}", left


def skipped_file(skipped: Mapping[str, str]) -> str:
    """One line on a file that could not be used, from its ``file`` and its ``reason``."""
    return printable(f"skipped {skipped['file']}: {skipped['reason']}")


def tally(status: Progress) -> str:
    """One line on a campaign's points by status, and what they have cost."""
    counts = ", ".join(f"{count:,} {name}" for name, count in status.counts.items() if count)
    spent = f"{status.cycles:,} cycles, {duration(status.cpu_seconds)} of CPU"
    return f"{counted(status.total, 'point')}: {counts}; {spent}"
