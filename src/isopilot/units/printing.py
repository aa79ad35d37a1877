"""How numbers and quantities are printed."""

from __future__ import annotations

import math
from collections.abc import Mapping

from isopilot.units.constants import BAR

#: The units in which a point's state is stored.
STATE_UNITS = {"temperature": "K", "pressure": "Pa"}


def plus_minus(mean: float | None, half_width: float | None) -> str:
    """A mean to the second digit of its half-width."""
    if mean is None or not half_width:
        return cell_text(mean)
    places, size = 1 - math.floor(math.log10(half_width)), max(abs(mean), half_width)
    if math.isfinite(mean) and (places > 7 or size >= 1e7):
        return f"{mean:.{math.floor(math.log10(size)) + places}e} ± {half_width:.1e}"
    places = max(places, 0)
    return f"{mean:.{places}f} ± {half_width:.{places}f}"


def duration(seconds: float | None) -> str:
    """A time in the largest unit of which it holds two, as "90.0 min"; nothing for None."""
    if seconds is None:
        return ""
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.1f} s"


def cell_text(value: object) -> str:
    """A value as a table shows it: a float to six digits, and a dash for None."""
    if value is None:
        return "–"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def with_unit(name: str, unit: str) -> str:
    """An axis's label, as "loading (mol/kg)". A unit that the name holds is not repeated."""
    return name if unit in name else f"{name} ({unit})"


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 point", "1,200 points"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def state_in_words(state: Mapping[str, object]) -> str:
    """An adsorption point's parameters, as "MFI, CO2, 298 K, 1 bar". Zero pressure is left out."""

    def word(name: str, value: object) -> str:
        if isinstance(value, int | float) and name in ("temperature", "pressure"):
            return f"{value:g} K" if name == "temperature" else f"{value / BAR:.4g} bar"
        return str(value) if name in ("framework", "gas") else f"{name} = {value}"

    return ", ".join(word(*each) for each in state.items() if each != ("pressure", 0))


def printable(text: object) -> str:
    """Text from a user or an engine on one line, without what would steer a terminal."""
    return "".join(each if each.isprintable() else " " for each in str(text))
