"""Which moves a cycle is made of, and how many: pure functions of counts, never of the clock.

The loading makes a random walk whose steps are the accepted swaps. A swap with few trials is the
cheapest step, but it mostly takes back the last, loosely bound molecule. So the harder a swap is,
the more trials it gets, and the more time goes on local moves, which make room and free the
molecules that linger in deep sites. benchmarks/moves.py measures the outcome.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from isopilot_adapters.raspa3.child.protocol import GuestSpec, JobSpec, Mix, Weights

USUAL = {"translation": 1.0, "rotation": 1.0, "reinsertion": 1.0, "swap": 2.0}
#: The automatic mix has one kind of CBMC swap, which tries so many positions and orientations.
TRIALS = {"swap:1": (1, 1), "swap:3": (3, 4), "swap:10": (10, 10)}
PILOT = 128  # cycles; after these the mix only follows a large change
_FEWEST = 20  # moves in RASPA's cycle, for each gas
_LARGE_CHANGE = 1.5
_MOST_UNEVEN = 4.0  # a trace gas gets at most this many times the time of another
_NEARLY_EMPTY = 2.0  # molecules; with fewer, a swap is rare for want of gas, and not of room
# The ease of a point is the share of its swaps that are accepted, if they make three trials.
_AS_IF_THREE = {"swap:1": 2.0, "swap:3": 1.0, "swap:10": 0.4}
_EASY, _HARD = 0.4, 0.02
_LEAST_LOCAL = 0.05  # of the time
_LONGEST = 2.0  # times the cycle of an easy point


class SwapCounts(NamedTuple):
    """How many swaps of one gas were tried, and how many were accepted."""

    tried: float
    accepted: float

    @property
    def acceptance(self) -> float:
        """The share that was accepted, which is never zero."""
        return (1 + self.accepted) / (1 + self.tried)

    def since(self, earlier: SwapCounts) -> SwapCounts:
        """The swaps that were made after ``earlier`` was counted."""
        return SwapCounts(self.tried - earlier.tried, self.accepted - earlier.accepted)


def is_due(cycles: int) -> bool:
    """Whether to look at the mix again: ever more rarely, so that the chain's statistics hold."""
    return cycles >= 8 and cycles.bit_count() == 1


def chosen_swap(mix: Mix) -> str | None:
    """The key of ``TRIALS`` that an automatic mix uses."""
    return next((name for name in mix[0] if name in TRIALS), None)


def first_mix(job: JobSpec, loading: Sequence[float]) -> Mix:
    """The user's moves, or else a pilot that suits most points."""
    if job["moves"] or job["cycle"] == "raspa":
        total = max(_FEWEST, sum(loading))
        return [scaled(job["moves"] or USUAL, gas, total) for gas in job["gases"]]
    hoped = [max(each, 5) for each in loading]
    return _automatic(job, hoped, "swap:3", _EASY / 2, needs=[1] * len(loading))


def resumed_mix(job: JobSpec, loading: Sequence[float], kept: Mix | None) -> Mix:
    """The mix of the checkpoint, unless the user has since asked for other moves."""
    if kept is None or job["cycle"] == "raspa":
        return first_mix(job, loading)
    if job["moves"]:
        total = sum(kept[0].values())
        return [scaled(job["moves"], gas, max(total, _FEWEST)) for gas in job["gases"]]
    return kept if chosen_swap(kept) else first_mix(job, loading)


def next_mix(
    job: JobSpec, mix: Mix, cycles: int, loading: Sequence[float], swaps: Sequence[SwapCounts]
) -> Mix:
    """The mix to go on with, given the mean ``loading`` and the swaps since the last look."""
    if cycles > PILOT and any(each.tried < 500 for each in swaps):
        return mix  # the segment has only just begun
    if (swap := chosen_swap(mix)) and cycles >= PILOT // 2:
        proposed = _cheapest(job, loading, swap, swaps)
    else:
        proposed = first_mix(job, loading)
    return proposed if cycles <= PILOT or any(map(_differ, mix, proposed)) else mix


def filling_mix(job: JobSpec) -> Mix:
    """The moves that pack a pore."""
    weights = {"translation": 8.0, "rotation": 3.0, "swap": 1.0}
    return [scaled(weights, gas, _FEWEST) for gas in job["gases"]]


def scaled(weights: Weights, gas: GuestSpec, total: float) -> Weights:
    """``total`` moves in the given proportions. A single site has nothing to rotate."""
    useful = {k: v for k, v in weights.items() if k != "rotation" or len(gas["atoms"]) > 1}
    return {name: total * weight / sum(useful.values()) for name, weight in useful.items()}


def costs(job: JobSpec, loading: Sequence[float]) -> list[Weights]:
    """For each gas, a model of each move's cost: roughly µs, though only the ratios matter."""
    sizes = [len(gas["atoms"]) for gas in job["gases"]]
    atoms = len(job["host"]["atoms"]) if job["host"] else 0.0
    atoms += sum(count * size for count, size in zip(loading, sizes, strict=True))
    site, fixed = (0.028 * atoms, 15.0) if job["charged"] else (0.011 * atoms, 3.0)
    return [
        {"local": fixed + 2 * site * size}
        | {
            name: fixed + site * (positions + orientations * (size - 1))
            for name, (positions, orientations) in TRIALS.items()
        }
        for size in sizes
    ]


def _cheapest(
    job: JobSpec, loading: Sequence[float], swap: str, swaps: Sequence[SwapCounts]
) -> Mix:
    """The mix that should reach a precision soonest, given the swaps so far.

    The main gas decides the kind of swap. Each gas gets time for as many lasting steps as the
    others make: the relative error of its loading depends on that number, and hardly on N. The
    share of accepted swaps that last is about the share of swaps that are accepted.
    """
    models = costs(job, loading)
    prices = [cost[swap] / each.acceptance**2 for cost, each in zip(models, swaps, strict=True)]
    needs = [min(each, _MOST_UNEVEN * min(prices)) for each in prices]
    if sum(loading) < _NEARLY_EMPTY:
        return _automatic(job, loading, "swap:1", _EASY, needs)
    ease = _AS_IF_THREE[swap] * swaps[loading.index(max(loading))].acceptance
    return _automatic(job, loading, "swap:10" if ease < _HARD else "swap:3", ease, needs)


def _automatic(
    job: JobSpec, loading: Sequence[float], swap: str, ease: float, needs: Sequence[float]
) -> Mix:
    """A cycle whose time the gases share by their ``needs``."""
    models, local = costs(job, loading), max(_EASY - ease, _LEAST_LOCAL)
    time = sum(map(_cycle_time, loading, models)) * _stretch(ease) / sum(needs)
    return [
        {swap: time * need * (1 - local) / cost[swap]}
        | scaled({"translation": 1.0, "rotation": 1.0}, gas, time * need * local / cost["local"])
        for gas, cost, need in zip(job["gases"], models, needs, strict=True)
    ]


def _cycle_time(molecules: float, cost: Weights) -> float:
    """The time for a cycle that moves the loading about as far as one of RASPA's.

    A number of cycles then means what users expect. A longer cycle would make the stop rule's
    fewest cycles dear.
    """
    return (24 + 1.2 * molecules) * cost["swap:1"]


def _stretch(ease: float) -> float:
    """How many times longer a hard point's cycle is, since such a point may hide slow modes."""
    return min(max(_EASY / ease, 1), _LONGEST)


def _differ(old: Weights, new: Weights) -> bool:
    before, after = sum(old.values()), sum(new.values())
    return old.keys() != new.keys() or max(before, after) > _LARGE_CHANGE * min(before, after)
