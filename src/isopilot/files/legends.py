"""Names and units of columns that are not a plain row of headings: those of .xvg and Cassandra."""

from __future__ import annotations

import re
from collections.abc import Sequence

Header = tuple[list[str], list[str]]

_LEGEND = re.compile(r'@\s*(?:s(\d+) legend|legend string (\d+))\s+"(.*)"', re.IGNORECASE)
_AXIS = re.compile(r'@\s*([xy])axis\s+label\s+"(.*)"', re.IGNORECASE)
_BRACKETED = re.compile(r"\(([^()]*)\)\S*")


def special_header(above: Sequence[str], width: int) -> Header | None:
    """The names and the units that the lines above the data give in either way, if they do."""
    return _of_xvg(above, width) or _of_aligned_units(above, width)


def _of_xvg(above: Sequence[str], width: int) -> Header | None:
    """Grace's legends name the columns after the first, and its y label lists their units."""
    lines = [line.strip() for line in above]
    legends = {int(x[1] or x[2]): x[3] for x in map(_LEGEND.match, lines) if x}
    axes = {x[1].lower(): x[2] for x in map(_AXIS.match, lines) if x}
    if not (legends or axes) or width < 2:
        return None
    label = axes.get("y", "")
    units = [re.sub(r"\\S(.*?)\\N", r"^\1", each) for each in _BRACKETED.findall(label)]
    names = [legends.get(index, "") for index in range(width - 1)]
    if not legends and width == 2:
        names = [_BRACKETED.sub("", label).strip()]
    if len(units) != width - 1:  # GROMACS lists each unit once, so only a lone one is sure
        units = (units if len(units) == 1 else [""]) * (width - 1)
    return [axes.get("x") or "x", *names], ["", *units]


def _of_aligned_units(above: Sequence[str], width: int) -> Header | None:
    """A row of units with gaps: each unit ends where its column's name does."""
    if len(above) < 2:
        return None
    upper, lower = (line.replace("#", " ", 1) for line in above[-2:])
    names, units = list(re.finditer(r"\S+", upper)), list(_BRACKETED.finditer(lower))
    if len(names) != width or _BRACKETED.sub("", lower).strip() or len(units) >= width:
        return None
    found = [""] * width
    for unit in units:
        found[min(range(width), key=lambda at: abs(names[at].end() - unit.end()))] = unit[1]
    return [each[0] for each in names], found
