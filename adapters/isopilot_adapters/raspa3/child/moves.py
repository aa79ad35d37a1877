"""Which moves a cycle is made of, and how many: pure functions of counts, never of the clock.

The loading makes a random walk whose steps are the accepted swaps, so the cost of an independent
sample follows the cost of an accepted swap. Counts cannot show the few molecules that linger in
deep sites, which CBMC and local moves set free, so no kind of move is ever dropped.
benchmarks/moves.py measures the outcome.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from isopilot_adapters.raspa3.child.protocol import Guest, Job, Mix, Weights

USUAL = {"translation": 1.0, "rotation": 1.0, "reinsertion": 1.0, "swap": 2.0}
PILOT = 128  # cycles; after these the mix only follows a large change
_FEWEST = 20  # moves in RASPA's cycle, for each gas
_LARGE_CHANGE = 1.5
_LEAST_SHARE = 0.15  # of the time for swaps, for either kind
_MOST_UNEVEN = 4.0  # a trace gas gets at most this many times the time of another


class Tally(NamedTuple):
    tried: float
    accepted: float

    def since(self, earlier: Tally) -> Tally:
        return Tally(self.tried - earlier.tried, self.accepted - earlier.accepted)


Tallies = Mapping[str, Tally]


def is_due(cycles: int) -> bool:
    """Whether to look at the mix again: ever more rarely, so that the chain's statistics hold."""
    return cycles >= 8 and cycles.bit_count() == 1


def first_mix(job: Job, loading: Sequence[float]) -> Mix:
    """The user's moves, or else a pilot that gives both kinds of swap the same time."""
    if job["moves"] or job["cycle"] == "raspa":
        total = max(_FEWEST, sum(loading))
        return [scaled(job["moves"] or USUAL, gas, total) for gas in job["gases"]]
    shares = {"plain_swap": 0.45, "swap": 0.45, "local": 0.1}
    return [
        _spend(_cycle_time(max(molecules, 5), cost), shares, cost, gas)
        for gas, molecules, cost in zip(job["gases"], loading, costs(job, loading), strict=True)
    ]


def resumed_mix(job: Job, loading: Sequence[float], kept: Mix | None) -> Mix:
    """The mix of the checkpoint, unless the user has since asked for other moves."""
    first = first_mix(job, loading)
    if kept is None or job["cycle"] == "raspa":
        return first
    if job["moves"]:
        total = sum(kept[0].values())
        return [scaled(job["moves"], gas, max(total, _FEWEST)) for gas in job["gases"]]
    return kept if kept[0].keys() == first[0].keys() else first


def next_mix(
    job: Job, mix: Mix, cycles: int, loading: Sequence[float], tallies: Sequence[Tallies]
) -> Mix:
    """The mix to go on with, given the mean ``loading`` and the swaps since the last look."""
    if cycles > PILOT and not all(map(_tried_enough, tallies)):
        return mix  # the segment has only just begun
    if job["moves"] or cycles < PILOT // 2:
        proposed = first_mix(job, loading)
    else:
        proposed = _cheapest(job, loading, tallies)
    return proposed if cycles <= PILOT or any(map(_differ, mix, proposed)) else mix


def filling_mix(job: Job) -> Mix:
    weights = {"translation": 8.0, "rotation": 3.0, "swap": 1.0}
    return [scaled(weights, gas, _FEWEST) for gas in job["gases"]]


def scaled(weights: Weights, gas: Guest, total: float) -> Weights:
    """``total`` moves in the given proportions. A single site has nothing to rotate."""
    useful = {k: v for k, v in weights.items() if k != "rotation" or len(gas["atoms"]) > 1}
    return {name: total * weight / sum(useful.values()) for name, weight in useful.items()}


def costs(job: Job, loading: Sequence[float]) -> list[Weights]:
    """For each gas, a model of each move's cost: roughly µs, though only the ratios matter."""
    host = job["host"]
    atoms = len(host["atoms"]) if host else 0.0
    atoms += sum(
        count * len(gas["atoms"]) for count, gas in zip(loading, job["gases"], strict=True)
    )
    site, fixed = (0.028 * atoms, 15.0) if job["charged"] else (0.011 * atoms, 2.0)
    return [
        {
            "plain_swap": fixed + 0.8 * site * len(gas["atoms"]),  # an overlap ends the sum early
            "swap": fixed + 7.5 * site * len(gas["atoms"]),  # ten trials of each site
            "local": fixed + 2 * site * len(gas["atoms"]),
        }
        for gas in job["gases"]
    ]


def _cheapest(job: Job, loading: Sequence[float], tallies: Sequence[Tallies]) -> Mix:
    """Each gas gets mostly its cheaper swap, and time for as many accepted swaps as the others
    have: the relative error of its loading depends on that number, and hardly on the loading."""
    gases, models = job["gases"], costs(job, loading)
    prices = list(map(_prices, gases, models, tallies))
    best = [min(each) for each in prices]
    needs = [min(each, _MOST_UNEVEN * min(best)) for each in best]
    time = sum(map(_cycle_time, loading, models)) / sum(needs)
    shares = (_shares(*each, sum(loading)) for each in zip(gases, prices, tallies, strict=True))
    return list(map(_spend, (time * need for need in needs), shares, models, gases))


def _tried_enough(tallies: Tallies) -> bool:
    return sum(tally.tried for tally in tallies.values()) >= 500


def _prices(gas: Guest, cost: Weights, tallies: Tallies) -> tuple[float, float]:
    """The cost of one step of the loading, by a plain swap and by CBMC.

    A plain swap mostly takes back the last, loosely bound molecule, so one by CBMC is worth more,
    and more still where it also chooses an orientation.
    """
    plain, biased = (
        cost[name] * (1 + tallies[name].tried) / (1 + tallies[name].accepted)
        for name in ("plain_swap", "swap")
    )
    return plain, biased / (2.5 if len(gas["atoms"]) > 1 else 1.3)


def _shares(gas: Guest, prices: tuple[float, float], tallies: Tallies, molecules: float) -> Weights:
    """How a gas's time is divided among the kinds of move. A packed pore gains a molecule only
    after the others have made room."""
    plain = min(max(1 / (1 + (prices[0] / prices[1]) ** 2), _LEAST_SHARE), 1 - _LEAST_SHARE)
    packed = molecules > _FEWEST and tallies["swap"].accepted < 0.02 * tallies["swap"].tried
    local = 0.5 if packed else 0.2 if len(gas["atoms"]) > 1 else 0.08
    return {"plain_swap": (1 - local) * plain, "swap": (1 - local) * (1 - plain), "local": local}


def _cycle_time(molecules: float, cost: Weights) -> float:
    """Long enough that summing the energy is a small part, and short enough that the loading
    remembers the last sample and that the stop rule's fewest cycles are not too many."""
    return min(6 + 5 * molecules, 40 + 1.6 * molecules) * cost["plain_swap"]


def _spend(time: float, shares: Weights, cost: Weights, gas: Guest) -> Weights:
    counts = {name: time * share / cost[name] for name, share in shares.items()}
    local = scaled({"translation": 1.0, "rotation": 1.0}, gas, counts.pop("local"))
    return {**counts, **local}


def _differ(old: Weights, new: Weights) -> bool:
    before, after = sum(old.values()), sum(new.values())
    return max(before, after) > _LARGE_CHANGE * min(before, after)
