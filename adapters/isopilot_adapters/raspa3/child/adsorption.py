"""A grand-canonical chain in a rigid framework.

raspalib makes a cycle of max(20, N) moves for each gas, where N counts the molecules of all its
boxes. A sample after each such cycle is biased towards low N. So a second box, in which nothing
happens, reports just enough molecules before each cycle to make the total the same every time.
Half of the attempts fall on that box, at next to no cost.
"""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Iterator
from typing import Any

from isopilot_adapters.raspa3.child import memory, moves
from isopilot_adapters.raspa3.child.build import SystemBuilder, monte_carlo
from isopilot_adapters.raspa3.child.energy import EnergyTracker
from isopilot_adapters.raspa3.child.library import raspalib
from isopilot_adapters.raspa3.child.protocol import BoxState, ChainState, JobSpec, Mix

_FEWEST_ATTEMPTS = 20  # raspalib's own floor
_REMEMBERED = 1000  # cycles, for the loading that sets the length of a cycle
_SQUEEZE = 2500.0  # K; a pore is filled with molecules that cost up to about this much to insert
_BOLTZMANN = 1.380649e7  # Pa Å³/K
_SMALLEST_MOLECULE = 20.0  # Å³; it ends the filling of a gas that takes up no room


class GrandCanonical:
    """A grand-canonical chain, whose mix of moves follows its loading and acceptance."""

    def __init__(self, job: JobSpec, previous: ChainState | None) -> None:
        self._job = job
        self._builder = SystemBuilder(job)
        self._energy_offset = self._builder.energy_offset()
        self._seeds = random.Random(job["seed"])
        self._line = "%d " * len(job["gases"]) + "%.10g\n"
        box = previous["boxes"][0] if previous else job["boxes"][0]
        sizes = (len(gas["atoms"]) for gas in job["gases"])
        counts = [len(each) // size for each, size in zip(box["positions"], sizes, strict=True)]
        kept = previous["mix"] if previous and job["start"] == "continue" else None
        self._begin(box, moves.resumed_mix(job, counts, kept))
        if job["start"] == "warm" and not self.energy() <= 0:  # RASPA3 cannot undo an overlap
            self._begin(job["boxes"][0], moves.first_mix(job, [0] * len(counts)))

    def cycle(self, done: int) -> str:
        """Run the cycle that follows the chain's first ``done``, and give its line."""
        if self._padding is not None and moves.is_due(done):
            self._review_mix(done)
        self._advance()
        self._energy.update()
        self._seen.append(self._counts)
        return self._line % (*self._counts, self.energy())

    def energy(self) -> float:
        """The potential energy in K."""
        return self._energy.kelvin if any(self._counts) else 0.0

    def boxes(self) -> list[BoxState]:
        """The one box, as it is now."""
        return [self._builder.read(self._system)]

    def fill(self) -> Iterator[None]:
        """Pack the pore at a huge fugacity until it stops gaining, pausing after every cycle."""
        job, temperature = self._job, self._job["temperature"]
        fugacity = sum(gas["fugacity"] for gas in job["gases"])
        crowded = _BOLTZMANN * temperature / _SMALLEST_MOLECULE  # Pa
        boost = max(crowded * math.exp(min(_SQUEEZE / temperature, 200)) / (fugacity or 1), 1)
        self._begin(self.boxes()[0], moves.filling_mix(job), boost)
        most = self._system.simulation_box.volume / _SMALLEST_MOLECULE
        before = -1
        while 1.01 * before < sum(self._counts) < most:
            before = sum(self._counts)
            for _ in range(30 + 2 * before):  # of 20 moves each
                self._advance()
                yield
        self._begin(self.boxes()[0], moves.first_mix(job, self._counts))

    def _begin(self, box: BoxState, mix: Mix, boost: float = 1.0) -> None:
        self.mix = mix
        turns = max(sum(each.values()) for each in mix)
        fixed = self._job["cycle"] == "fixed"
        if fixed:
            self._attempts = max(round(2 * turns), _FEWEST_ATTEMPTS)
            turns = self._attempts / 2
        padded = [{**each, "idle": max(turns - sum(each.values()), 0)} for each in mix]
        systems = [self._builder.system(box, padded, boost=boost)]
        systems += [self._builder.padding_box()] if fixed else []
        self._simulation = monte_carlo(systems, self._seeds.getrandbits(31))
        self._system = self._simulation.systems[0]
        self._padding = memory.molecule_count(self._simulation.systems[1]) if fixed else None
        tracked = not any("plain_swap" in each for each in mix)  # its insertions are left out
        self._energy = EnergyTracker(self._system, self._energy_offset if tracked else None)
        self._counts: list[int] = self._system.number_of_molecules_per_component
        self._begin_counting()

    def _begin_counting(self) -> None:
        self._seen = deque([self._counts], maxlen=_REMEMBERED)
        self._swaps_before = [_swaps(gas) for gas in self._system.components]

    def _advance(self) -> None:
        if self._padding is not None:
            self._padding.value = self._attempts - sum(self._counts)  # below 0 it wraps, as in C++
        self._simulation.cycle()
        self._counts = self._system.number_of_molecules_per_component

    def _review_mix(self, done: int) -> None:
        loading = [sum(each) / len(each) for each in zip(*self._seen, strict=True)]
        now = map(_swaps, self._system.components)
        swaps = list(map(moves.SwapCounts.since, now, self._swaps_before))
        mix = moves.next_mix(self._job, self.mix, done, loading, swaps)
        if mix is self.mix:
            self._begin_counting()
        else:
            self._begin(self.boxes()[0], mix)


def _swaps(component: Any) -> moves.SwapCounts:
    kinds = raspalib.Move.Types.SWAP, raspalib.Move.Types.SWAP_CBMC
    found = [component.mc_moves_statistics[kind] for kind in kinds]
    return moves.SwapCounts(
        sum(sum(each.total_counts) for each in found),
        sum(sum(each.total_accepted) for each in found),
    )
