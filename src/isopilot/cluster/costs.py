"""What a point is expected to cost, in seconds. A wrong guess wastes time, and nothing else."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from isopilot.engine.layout import Value
from isopilot.store.grid import Parameters
from isopilot.units.constants import BAR

_FIRST_GUESS = 20.0  # seconds, for a dilute gas in a box of _ATOMS
_HENRY_GUESS = 2.0  # seconds, for a point at zero pressure
_ATOMS = 3000
LEAST = 0.1  # seconds; to launch anything costs this


@dataclass
class _Mean:
    """A running mean that is shrunk towards zero."""

    total: float = 0.0
    count: int = 0

    def add(self, value: float) -> None:
        """Count one more value."""
        self.total += value
        self.count += 1

    @property
    def value(self) -> float:
        """The mean with one zero counted too, so that a single odd point has half its say."""
        return self.total / (self.count + 1)


class Costs:
    """A guess from box size and pressure, times a learnt factor for each value of each axis."""

    def __init__(self, atoms: Mapping[str, int]) -> None:
        self._atoms = atoms  # in each framework's box
        self._overall = _Mean()
        self._effects: defaultdict[tuple[str, Value], _Mean] = defaultdict(_Mean)

    def expected(self, parameters: Parameters) -> float:
        """The CPU seconds that a point is expected to take."""
        effects = (self._effects.get(each) for each in parameters.items())
        learnt = self._overall.value + sum(each.value for each in effects if each)
        return max(self._guess(parameters) * math.exp(learnt), LEAST)

    def learn(self, parameters: Parameters, seconds: float) -> None:
        """Correct the factors by the CPU seconds that a finished point took."""
        residual = math.log(max(seconds, LEAST) / self._guess(parameters))
        self._overall.add(residual)
        effects = [self._effects[each] for each in parameters.items()]
        residual -= self._overall.value + sum(each.value for each in effects)
        for effect in effects:  # each is fitted to what the others leave unexplained
            before = effect.value
            effect.add(residual + before)
            residual -= effect.value - before

    def _guess(self, parameters: Parameters) -> float:
        atoms = self._atoms.get(str(parameters.get("framework"))) or _ATOMS
        if self._atoms and parameters.get("pressure") == 0:
            return _HENRY_GUESS
        pressure = parameters.get("pressure", 0) if self._atoms else 0
        return _FIRST_GUESS * atoms / _ATOMS * (1 + math.log10(1 + float(pressure) / BAR))
