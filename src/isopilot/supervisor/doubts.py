"""The causes, seen in one point alone, for a second chain from a full pore."""

from __future__ import annotations

from isopilot.chemistry import CriticalPoint, saturation_pressure
from isopilot.layout import Layout
from isopilot.stats import Verdict

_NEAR_SATURATION = 0.5  # of the bulk's saturation pressure


def doubt(layout: Layout, verdict: Verdict) -> str:
    if box := layout.adsorption:
        for gas in box.adsorbates:
            critical = gas.critical and CriticalPoint(*gas.critical)
            limit = critical and saturation_pressure(critical, box.temperature)
            if limit and gas.fugacity and gas.fugacity > _NEAR_SATURATION * limit:
                return f"{gas.name} is near saturation"
    return "the chain relaxed slowly" if verdict.slow else ""
