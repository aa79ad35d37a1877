"""What the inputs of both RASPAs share: the state, the sweep and the length of a segment."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from isopilot import InputError, Point, Segment, Value
from isopilot_adapters.points import swept

#: An interval, in cycles, that no run reaches.
NEVER = 2_000_000_000
#: A chain's first segment ends here, so that the next can suit its cycle to the loading.
_FIRST_SEGMENT = 500
#: The most cycles between two writes of a histogram, as a verdict may end a segment at any time.
WRITE_EVERY = 250
_STATE_KEYWORDS = {"temperature": "ExternalTemperature", "pressure": "ExternalPressure"}


def cycles_of(segment: Segment, longest: int) -> int:
    """The cycles to ask RASPA for, counting cycle 0, which gives no sample."""
    return 1 + min(segment.cycles, longest if segment.start == "continue" else _FIRST_SEGMENT)


def swept_keywords(point: Point, managed: Sequence[str]) -> dict[str, Value]:
    """The point's values of RASPA's own keywords, none of which may be ``managed`` by isopilot."""
    values = swept(point)
    for name in values:
        keyword = name.rpartition(".")[2]
        if keyword.lower() in map(str.lower, managed):
            raise InputError(
                f"isopilot sets {keyword} itself; see stop and seed", key=("sweep", name)
            )
    return values


def other_fractions(given: Sequence[float], swept: Collection[int]) -> dict[int, float]:
    """The mole fractions, by their places, that fill up to 1 what the ``swept`` ones leave.

    They keep their ratios. RASPA would scale all of them, the swept ones too.
    """
    others = {place: each for place, each in enumerate(given) if place not in swept and each > 0}
    left, total = 1 - sum(given[place] for place in swept), sum(others.values())
    if not swept or left < 0 or math.isclose(left, total):
        return {}
    return {place: each * left / total for place, each in others.items()}


def state_keywords(point: Point) -> dict[str, Value]:
    """The point's temperature and pressure under RASPA's keywords, which may not be swept too."""
    state = {}
    for name, keyword in _STATE_KEYWORDS.items():
        if name in point.parameters:
            if keyword.lower() in map(str.lower, swept(point)):
                raise InputError(f"{keyword} is set by {name}s too; keep one", key=("sweep",))
            state[keyword] = point.parameters[name]
    return state


def check_state(point: Point) -> None:
    """Refuse a temperature or pressure that RASPA would take, and answer with an empty box."""
    for name in ("temperature", "pressure"):
        value = point.parameters.get(name, 1)
        if isinstance(value, str | bool) or value <= 0:
            raise InputError(f"the {name} is {value}; list it under {name}s, with its unit")


def state_keys(temperatures: Iterable[object], pressures: Iterable[object]) -> dict[str, list[str]]:
    """The keys of a campaign file for an input's values, which are in K and Pa."""
    keys = {
        "temperatures": [f"{each} K" for each in temperatures if each],
        "pressures": [f"{each} Pa" for each in pressures if each],
    }
    return {key: list(dict.fromkeys(values)) for key, values in keys.items() if values}


def files_named(folder: Path, words: Iterable[str]) -> list[str]:
    """Those words of an input that are paths of files within its folder."""
    paths = (Path(word) for word in words)
    inside = (path for path in paths if not path.is_absolute() and ".." not in path.parts)
    return [path.as_posix() for path in inside if os.path.isfile(folder / path)]  # noqa: PTH113 (any word)
