"""A descriptor: reference values, and how a trial's campaign gives its own."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from isopilot.arrays import Floats
from isopilot.diagnostics import describe_unexpected
from isopilot.errors import InputError, suggest
from isopilot.fitting.states import in_words
from isopilot.fitting.template import Conditions
from isopilot.results.campaign import Campaign
from isopilot.results.point import Result

#: A mean and its standard error. Either is NaN if the run cannot give it.
MeanAndError = tuple[float, float]


class Simulated:
    """A trial's campaign, with its points by their states."""

    def __init__(self, campaign: Campaign, names: Sequence[str]) -> None:
        self.campaign, self._names = campaign, names
        self.points = list(campaign.results())
        self._by_state = {self._key(point["parameters"]): point for point in self.points}

    def at(self, state: Conditions) -> Result:
        """The result of the point at a state."""
        return self._by_state[self._key(state)]

    def _key(self, parameters: Mapping[str, object]) -> tuple[object, ...]:
        return tuple(parameters[name] for name in self._names)


@dataclass(frozen=True, eq=False)
class FitTarget(ABC):
    """One descriptor: reference values to match, and the points that simulate them."""

    label: str
    weight: float
    states: tuple[Conditions, ...]  # the points that it needs
    x: tuple[Any, ...]
    reference: Floats
    axes: tuple[str, str]  # the titles of x and of the values

    def __post_init__(self) -> None:
        if not np.abs(self.reference).sum():
            raise InputError(f"{self.label} is zero throughout, which gives its error no scale")

    @property
    def content(self) -> list[object]:
        """What a trial's stored values and its error depend on, as JSON data."""
        parts = (getattr(self, field.name) for field in fields(self) if field.name != "label")
        return [e.tolist() if isinstance(e, np.ndarray) else e for e in parts if not callable(e)]

    @abstractmethod
    def measure(self, simulated: Simulated) -> list[MeanAndError]:
        """An estimate for each reference value."""


@dataclass(frozen=True, eq=False)
class Observed(FitTarget):
    """One observable of the results, at a state for each value."""

    observable: str

    def measure(self, simulated: Simulated) -> list[MeanAndError]:
        return [self._at(simulated.at(state)) for state in self.states]

    def _at(self, point: Result) -> MeanAndError:
        observables = point.get("branches", {}).get("adsorption", point["observables"])
        if observables and self.observable not in observables:
            raise InputError(
                f'the engine gives no "{self.observable}" at {in_words(point["parameters"])}; '
                f"{suggest(self.observable, observables)}"
            )
        mean, error = _estimate(observables.get(self.observable, {}))
        if "constant" in point["flags"] and math.isnan(error):
            return mean, 0.0
        # The mean of a series that is still on its way may be further off than it looks.
        return mean, error * (2 if "drifting" in point["flags"] else 1)


@dataclass(frozen=True, eq=False)
class Computed(FitTarget):
    """The user's function of the campaign. It gives numbers, or estimates as results hold them."""

    function: Callable[[Campaign], object]
    code: str  # the text of its file

    def measure(self, simulated: Simulated) -> list[MeanAndError]:
        try:
            returned: Any = self.function(simulated.campaign)
            items = [returned] if isinstance(returned, Mapping) else np.ravel(returned).tolist()
            found = [_estimate(e if isinstance(e, Mapping) else {"mean": e}) for e in items]
        except Exception as error:  # a user's function may raise anything
            raise TrialError(f"{self.label} raised {describe_unexpected(error)}") from error
        if len(found) != len(self.reference):
            raise InputError(
                f"{self.label} returned {len(found)} values, but its reference has "
                f"{len(self.reference)}; make them agree"
            )
        return found


class TrialError(Exception):
    """Why one trial has no score. It does not end the fit."""


def _estimate(estimate: Mapping[str, Any]) -> MeanAndError:
    """Half the 95% half-width is a standard error that allows for the shortness of the run."""
    mean, half_width = (
        math.nan if estimate.get(key) is None else float(estimate[key])
        for key in ("mean", "half_width")
    )
    return mean, half_width / 2
