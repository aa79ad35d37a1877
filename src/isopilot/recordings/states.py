"""Sorts the runs in many files and folders into state points. Only true repeats share one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from isopilot.engine.layout import Value
from isopilot.errors import InputError
from isopilot.recordings.reading import read_runs
from isopilot.recordings.recognition import outputs_in
from isopilot.recordings.series import Series

#: What may vary along an isotherm.
AXES = ("pressure", "fugacity", "activity", "mu", "P")
_FEWEST_TO_MATCH = 3  # rows, before one run is taken for the start of another


@dataclass
class StatePoint:
    """The runs at one state."""

    parameters: dict[str, Value]
    chains: list[Series]


@dataclass
class RecordedStates:
    """The state points in order, and each file that was left out, with why."""

    points: list[StatePoint] = field(default_factory=list)
    skipped: list[InputError] = field(default_factory=list)


def read_states(paths: Sequence[Path], column: str | None) -> RecordedStates:
    """Read every run in these files and folders.

    Files that do not say their state are taken as repeats if each was named, and never if they
    were found in one folder. A bad file is passed over, unless it was named as a repeat.
    """
    found, refused = RecordedStates(), []
    groups: dict[object, list[Series]] = {}
    for path in paths:
        files = outputs_in(path, found.skipped)
        for file in files:
            try:
                runs = read_runs(file, column)
            except InputError as error:
                error.file = error.file or file
                found.skipped.append(error)
                refused += [error] * (len(files) == 1)
                continue
            for series in runs:
                known = _is_known(series) or len(files) == 1
                groups.setdefault(_key(series) if known else (file, _key(series)), []).append(
                    series
                )
    repeats = len(groups) == 1
    if not groups or (refused and repeats):
        raise (refused or found.skipped)[0]
    named = repeats and len(next(iter(groups.values()))) <= len(paths)
    kept = _without_copies([*groups.values()], found.skipped, refuse=named)
    found.points = sorted(_labelled(kept), key=_order)
    return found


def _is_known(series: Series) -> bool:
    return bool(set(series.origin.state) - {"run", "gas", "framework"})


def _key(series: Series) -> object:
    origin = series.origin
    fugacities = [gas.fugacity for gas in origin.box.adsorbates] if origin.box else []
    return repr((sorted(origin.state.items()), origin.model, fugacities))


def _without_copies(
    groups: list[list[Series]], skipped: list[InputError], *, refuse: bool
) -> list[list[Series]]:
    """A copy of a run, or a shorter run with its seed, would shrink the error for nothing."""
    everyone = [series for group in groups for series in group]
    everyone.sort(key=lambda each: (not _is_known(each), -len(_rows(each))))
    seen: dict[bytes, list[Series]] = {}
    copies = set()
    for series in everyone:
        alike = seen.setdefault(_rows(series)[:_FEWEST_TO_MATCH].tobytes(), [])
        if original := next((each for each in alike if _repeats(series, each)), None):
            message = f"it repeats {original.source}, which would shrink the error for nothing"
            skipped.append(
                InputError(f"{message}; give runs with different seeds", file=series.source)
            )
            copies.add(id(series))
            if refuse:
                raise skipped[-1]
        else:
            alike.append(series)
    kept = ([each for each in group if id(each) not in copies] for group in groups)
    return [group for group in kept if group]


def _rows(series: Series) -> np.ndarray:
    samples = series.origin.samples
    return samples if samples is not None and len(samples) and np.ptp(samples) else series.values


def _repeats(series: Series, other: Series) -> bool:
    if _is_known(series) and _key(series) != _key(other):
        return False  # neighbouring states may, with one seed, make the same few moves
    rows = _rows(series)
    whole = np.array_equal(rows, _rows(other)[: len(rows)])
    return whole and bool(np.ptp(rows, axis=0).any())


def _labelled(groups: list[list[Series]]) -> list[StatePoint]:
    """Points whose states look alike are told apart by a number for the model, or by the file."""
    points = [StatePoint(dict(group[0].origin.state), group) for group in groups]
    lines: dict[str, list[StatePoint]] = {}
    for point in points:
        lines.setdefault(repr(isotherm_of(point.parameters)), []).append(point)
    for line in lines.values():
        models = list(dict.fromkeys(point.chains[0].origin.model for point in line))
        for point in line if len(models) > 1 else ():
            point.parameters["model"] = models.index(point.chains[0].origin.model) + 1
    return points


def isotherm_of(parameters: dict[str, Value]) -> dict[str, Value]:
    """The parameters that the points of one isotherm share."""
    along = (*AXES, "run", "fugacity_coefficient")
    return {name: x for name, x in parameters.items() if name.partition(":")[0] not in along}


def _order(point: StatePoint) -> list[tuple[str, float, str]]:
    """By isotherm, then along it; but the runs of one log stay in their order."""
    parameters = point.parameters
    first = isotherm_of(parameters) | {"run": parameters.get("run", 0)}
    return [
        (name, 0.0, value) if isinstance(value, str) else (name, value, "")
        for name, value in (first | parameters).items()
    ]
