"""Several chains at one point."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isopilot.stats.mser import Series


def gelman_rubin(chains: Sequence[Series]) -> float | None:
    """The potential scale reduction factor of chains whose transients are already cut."""
    if len(chains) < 2 or min(map(len, chains)) < 2:
        return None
    within = np.mean([x.var(ddof=1) for x in chains])
    between = np.var([x.mean() for x in chains], ddof=1)
    return float(np.sqrt(1 + between / within)) if within else None
