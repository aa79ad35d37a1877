"""Which moves a cycle is made of, and how many: pure functions of counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from isopilot_adapters.raspa3.child.protocol import Guest, Job, Mix, Weights

USUAL = {"translation": 1.0, "rotation": 1.0, "reinsertion": 1.0, "swap": 2.0}


class Tally(NamedTuple):
    tried: float
    accepted: float


def is_due(cycles: int) -> bool:
    return cycles >= 16 and cycles & (cycles - 1) == 0


def scaled(weights: Weights, gas: Guest, total: float) -> Weights:
    """``total`` moves in the given proportions. A single site has nothing to rotate."""
    useful = {k: v for k, v in weights.items() if k != "rotation" or len(gas["atoms"]) > 1}
    return {name: total * weight / sum(useful.values()) for name, weight in useful.items()}


def first_mix(job: Job, counts: Sequence[int], kept: Mix | None) -> Mix:
    weights = job["moves"] or USUAL
    total = max(20, sum(counts))
    return kept or {
        "moves": [scaled(weights, gas, total) for gas in job["gases"]],
        "molecules": list(counts),
    }


def next_mix(
    job: Job, mix: Mix, counts: Sequence[int], tallies: Sequence[Mapping[str, Tally]]
) -> Mix:
    return (
        mix if sum(counts) < 1.5 * max(20, sum(mix["molecules"])) else first_mix(job, counts, None)
    )


def filling_mix(job: Job) -> Mix:
    weights = {"translation": 1.0, "rotation": 1.0, "swap": 2.0}
    return {"moves": [scaled(weights, gas, 20) for gas in job["gases"]], "molecules": []}
