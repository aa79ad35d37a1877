"""A grand-canonical chain: it runs cycles, and chooses its moves as it goes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.native.bias import Bias
from isopilot.native.compiled import Kernel
from isopilot.native.energy import filled_box, renew
from isopilot.native.grids import Grids
from isopilot.native.mix import (
    BLIND_DISPLACE,
    BLIND_SWAP,
    CHANGE,
    DISPLACE,
    Mix,
    Tally,
    first_mix,
    is_due,
    next_mix,
)
from isopilot.native.model import Model
from isopilot.native.moves import change_identity, displace, swap
from isopilot.native.poses import seeded, uniform
from isopilot.native.trials import Trials
from isopilot.native.walker import Walker
from isopilot.units.constants import BOLTZMANN

MOST_MOLECULES = 100_000
_RENEW_EVERY = 250  # cycles
_ROOM = 256  # spare slots; a box that runs out is made larger
_SQUEEZE = 2500.0  # K; a pore is filled with molecules that cost up to about this much to insert
_SMALLEST_MOLECULE = 20.0  # Å³; it ends the filling of a gas that takes up no room
_NO_GAS = -1000.0  # the activity, as a logarithm, of a gas whose fugacity is 0


class Chain:
    """A Markov chain, which begins with an empty box. Its seed fixes its samples.

    Args:
        model: The interactions.
        temperature: In K.
        fugacities: Of each gas, in Pa.
        seed: Any whole number.
        grids: The model's own, if none are given.

    Attributes:
        cycle: The cycles since the chain began.
        walker: Its state.
    """

    def __init__(
        self,
        model: Model,
        temperature: float,
        fugacities: Sequence[float],
        seed: int,
        grids: Grids | None = None,
    ) -> None:
        grids, gases = grids or Grids.of(model), len(fugacities)
        ideal = 1e-30 * model.volume / (BOLTZMANN * temperature)  # molecules at 1 Pa
        self.cycle = 0
        self.walker = Walker(
            box=filled_box(model, [np.empty((0, 7))] * gases, _ROOM),
            grids=grids,
            bias=Bias.of(model, grids, temperature),
            beta=1 / temperature,
            activities=np.array([math.log(ideal * f) if f else _NO_GAS for f in fugacities]),
            random=seeded(seed),
            adding=np.ones(gases, np.int64),
            trials=Trials.of(model),
            mix=first_mix(model, np.zeros(gases)),
            tally=Tally.blank(gases),
        )
        self._sample(0)  # so that it is compiled before any cycle is waited for

    @staticmethod
    def compiled() -> bool:
        """Whether a chain can start on this machine with no wait for the compiler."""
        return _run.compiled

    @property
    def energy(self) -> float:
        """The potential energy in K."""
        return float(self.walker.box.energy[0])

    def place(self, poses: Sequence[Floats]) -> None:
        """Put molecules in these poses, gas by gas, in place of the box's."""
        model = self.walker.box.model
        self.walker = replace(self.walker, box=filled_box(model, poses, _ROOM))
        self.use(first_mix(model, np.array([len(each) for each in poses], float)))

    def use(self, mix: Mix, tally: Tally | None = None) -> None:
        """Go on with this mix of moves, until it is next chosen."""
        bias, tally = self.walker.bias.following(mix.haunts), tally or Tally.blank(len(mix.steps))
        self.walker = replace(self.walker, bias=bias, mix=mix, tally=tally)

    def fill(self) -> None:
        """Pack the pore at a huge fugacity, until it stops gaining."""
        usual, most = self.walker.activities, self.walker.box.model.volume / _SMALLEST_MOLECULE
        crowded = math.log(most) + min(_SQUEEZE * self.walker.beta, 200)
        self.walker = replace(self.walker, activities=usual + max(crowded - usual.max(), 0))
        before = -1
        while 1.01 * before < self.walker.box.counts[-1] < most:
            before = self.walker.box.counts[-1]
            for _ in range(30):
                if self.walker.box.counts[-1] < most:
                    self._sample(1)
            self.use(next_mix(self.walker.mix, self.walker.tally))
        self.walker = replace(self.walker, activities=usual)
        self.place(self.walker.box.poses_by_gas())

    def run(self, cycles: int) -> Floats:
        """Run some cycles, and give a row for each: the molecules of each gas, and the energy.

        The samples do not depend on how the cycles are split between calls.
        """
        end, rows = self.cycle + cycles, [self._sample(0)] if not cycles else []
        while self.cycle < end:
            renewal = self.cycle + _RENEW_EVERY - self.cycle % _RENEW_EVERY
            pause = min(end, renewal, 1 << self.cycle.bit_length())
            rows.append(self._sample(pause - self.cycle))
            self.cycle = pause
            if pause == renewal:
                self._renew()
            if is_due(pause):
                self.use(next_mix(self.walker.mix, self.walker.tally))
        return np.concatenate(rows)

    def _sample(self, cycles: int) -> Floats:
        mix = self.walker.mix
        samples, made = np.empty((cycles, len(mix.steps) + 1)), 0
        shares = np.cumsum(mix.counts) / mix.counts.sum()
        while (
            made := int(_run(self.walker, shares, mix.moves, made, samples))
        ) < cycles * mix.moves:
            self._enlarge()
        return samples

    def _enlarge(self) -> None:
        box = self.walker.box
        if box.spare >= MOST_MOLECULES:
            raise InputError(
                f"the box has filled with over {MOST_MOLECULES:,} molecules; "
                "make it smaller, or check the pressure and the sizes of the gas's sites"
            )
        room = min(box.spare, MOST_MOLECULES - box.spare)
        self.walker = replace(self.walker, box=filled_box(box.model, box.poses_by_gas(), room))

    def _renew(self) -> None:
        running = self.energy
        renew(self.walker.box)
        if not math.isclose(running, self.energy, rel_tol=1e-4, abs_tol=0.5 / self.walker.beta):
            raise RuntimeError(f"the energy is {self.energy:.8g} K, but had run to {running:.8g} K")


@Kernel
def _run(walker: Walker, shares: Floats, moves: int, made: int, samples: Floats) -> float:
    """Go on from the move numbered ``made``, and give the next: it stops if the box is full."""
    box, gases, tally = walker.box, len(walker.activities), walker.tally
    for cycle in range(made // moves, len(samples)):
        while made < (cycle + 1) * moves:
            if box.counts[-1] == box.spare:
                return float(made)
            drawn, move, gas = uniform(walker.random), 0, 0
            for share in range(len(shares) - 1):
                if drawn < shares[share]:
                    break
                move, gas = (move + 1, 0) if gas + 1 == gases else (move, gas + 1)
            if move == CHANGE:
                change_identity(walker, gas)
            elif move in (DISPLACE, BLIND_DISPLACE):
                displace(walker, gas, move == BLIND_DISPLACE)
            else:
                swap(walker, gas, move == BLIND_SWAP)
            made += 1
        for gas in range(gases):
            samples[cycle, gas] = box.counts[gas]
            tally.molecules[gas] += box.counts[gas]
            tally.cycles[gas] += 1
        samples[cycle, gases] = box.energy[0] if box.counts[-1] else 0.0
    return float(made)
