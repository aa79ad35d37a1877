"""A campaign's isotherms of pure gases, with the Henry coefficient of each where it has one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from isopilot import stats
from isopilot.engine.layout import Adsorption, count_column
from isopilot.results.campaign import Campaign
from isopilot.results.point import Box, Result
from isopilot.thermo.iast import PureIsotherm


@dataclass
class PurePoints:
    """The converged points of one gas in one framework at one temperature, by rising pressure.

    ``points`` are those with a loading above zero, and ``empty`` those that found no molecule.
    """

    gas: str
    points: list[Result] = field(default_factory=list)
    empty: list[Result] = field(default_factory=list)
    henry: Result | None = None

    @property
    def results(self) -> list[Result]:
        """Every point that the isotherm rests on."""
        return [*self.points, *self.empty, *filter(None, [self.henry])]

    def column(self, key: str) -> list[float]:
        """The ``mean`` or the ``half_width`` of each point's loading."""
        return [point["observables"]["loading"][key] for point in self.points]

    def box(self, campaign: Campaign) -> Adsorption:
        """The simulation box of the first point."""
        return _box(campaign, self.results[0])

    def isotherm(self, campaign: Campaign) -> PureIsotherm:
        """The loadings against fugacity, with slopes from the fluctuations of each point."""
        gases = [_box(campaign, point).adsorbates[0] for point in self.points]
        fugacities = [
            gas.fugacity or point["parameters"]["pressure"]
            for gas, point in zip(gases, self.points, strict=True)
        ]
        slopes, widths = np.transpose([_slope(campaign, each, self.gas) for each in self.points])
        henry = self.henry["observables"]["henry"] if self.henry else {}
        return PureIsotherm(
            np.array(fugacities),
            np.array(self.column("mean")),
            np.array(self.column("half_width")),
            slopes,
            widths,
            henry.get("mean"),
            henry.get("half_width") or 0.0,
        )


def pure_isotherms(
    points: Iterable[tuple[Result, Box | None]],
) -> Iterator[tuple[dict[str, Any], list[PurePoints]]]:
    """Sort results with their boxes: each framework and temperature, with its pure gases."""
    found: dict[tuple[tuple[str, Any], ...], dict[str, PurePoints]] = {}
    for point, box in points:
        parameters, observables = point["parameters"], point["observables"]
        if "pressure" not in parameters:
            continue
        shared = tuple(item for item in parameters.items() if item[0] not in ("gas", "pressure"))
        gases = found.setdefault(shared, {})
        if point["status"] != "converged" or not box or len(box["adsorbates"]) > 1:
            continue
        name = box["adsorbates"][0]["name"]
        pure = gases.setdefault(name, PurePoints(name))
        loading = observables.get("loading", {})
        if not parameters["pressure"] and "henry" in observables:
            pure.henry = point
        elif loading.get("mean") and loading["half_width"]:
            pure.points.append(point)
        elif loading.get("mean") == 0:
            pure.empty.append(point)
    for shared, gases in found.items():
        for pure in gases.values():
            pure.points.sort(key=lambda point: point["parameters"]["pressure"])
        yield dict(shared), [pure for pure in gases.values() if pure.points or pure.empty]


def _box(campaign: Campaign, point: Result) -> Adsorption:
    box = campaign.layout(point["id"]).adsorption
    assert box  # only grand-canonical points are gathered
    return box


def _slope(campaign: Campaign, point: Result, gas: str) -> tuple[float, float]:
    """d ln n / d ln f, which is var N / ⟨N⟩, and its half-width."""
    chains = campaign.samples(point["id"])
    counts = np.concatenate([chain.columns[count_column(gas)][chain.cut :] for chain in chains])
    mean = np.nanmean(counts)
    squares = (counts - mean) ** 2 / mean
    slope = np.nanmean(squares)
    found = stats.estimate(squares - slope * counts / mean)  # the ratio's error, to first order
    return float(slope), found.half_width if found and found.half_width else float(slope)
