"""The curves that lie between a campaign's points: reweighted bands, and coexistence curves."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from isopilot.errors import IsopilotError
from isopilot.phases import coexistence_curves, continuous_isotherms
from isopilot.report.html.mixtures import mixture_rows
from isopilot.results.campaign import Campaign

#: Reweighting reads every sample, so a larger campaign is left to ``isopilot reweight``.
MOST_REWEIGHTED = 300  # points


@dataclass(frozen=True)
class Curves:
    """The reweighted isotherms and the coexistence curves of a campaign, as plain data."""

    bands: list[dict[str, Any]] = field(default_factory=list)
    coexistence: list[dict[str, Any]] = field(default_factory=list)
    mixtures: list[dict[str, Any]] = field(default_factory=list)  # simulated, beside IAST

    @property
    def reweighted(self) -> bool:
        """Whether any band has a value."""
        means = (each["mean"] for band in self.bands for each in band["observables"].values())
        return any(value is not None for mean in means for value in mean)

    @property
    def binodal(self) -> bool:
        """Whether any coexistence curve has a critical point."""
        return any(curve["critical"] for curve in self.coexistence)


def curves(campaign: Campaign) -> Curves:
    """A Gibbs campaign's coexistence curves, or another's bands if it is small enough."""
    observables = campaign.outline()["observables"]
    if "density:liquid" in observables:
        return Curves(coexistence=coexistence_curves(campaign))
    if len(campaign.manifest.grid) > MOST_REWEIGHTED:
        return Curves(mixtures=mixture_rows(campaign))
    return Curves(bands(campaign), mixtures=mixture_rows(campaign))


def bands(campaign: Campaign, **choice: Any) -> list[dict[str, Any]]:
    """The reweighted isotherms; none if a file of samples is damaged, as the points stand alone."""
    try:
        return continuous_isotherms(campaign, along="pressure", **choice)
    except IsopilotError:
        return []
