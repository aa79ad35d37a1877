"""A molecule's lowest energy, over its orientations, with its centre at each point of a grid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from isopilot.arrays import Floats, Indices
from isopilot.chemistry.system import Component, System
from isopilot.native.grids import CEILING, Grids
from isopilot.native.model import Model

_FRESH = 8  # rounds of the search that try any orientation
_ROUNDS = 40
_BATCH = 2**20  # points that are tried together; it bounds the memory
_TURNS = 4093  # random orientations, drawn once


class Landscape:
    """One gas alone in a system's framework.

    Attributes:
        shape: The grid's points along each edge of the unit cell. Points are numbered in C order.
        cell: The unit cell's edges as rows, in Å.
        arms: The distance of each of the molecule's sites from its centre, in Å.
    """

    def __init__(self, system: System, component: Component) -> None:
        self._model = Model.of(replace(system, components=(replace(component, pockets=()),)))
        self._grids = Grids.of(self._model)
        self._random = np.random.default_rng(0)
        self._turns = _unit(self._random.normal(size=(_TURNS, 4)))
        self.shape = tuple(n - 1 for n in self._grids.values.shape[1:])
        self.cell = self._model.unit_cell
        self.arms: Floats = np.linalg.norm(self._model.bodies[0], axis=1)

    def fractions(self, points: Indices) -> Floats:
        """Where points are, in fractions of the unit cell."""
        return np.asarray(np.column_stack(np.unravel_index(points, self.shape)) / self.shape)

    def sampled(self, points: Indices, most: int) -> Floats:
        """[orientation, point]: energies in K in random orientations, about ``most`` in all."""
        if len(self.arms) == 1:
            return self._of_one_site()[None, points]
        places, rounds = self.fractions(points), min(max(most // max(len(points), 1), 1), 32)
        return np.array([self._energies(places, self._any(len(points))) for _ in range(rounds)])

    def lowest(self, low: float, high: float) -> Floats:
        """The lowest energy at each point, in K; it is sought with care from ``low`` to ``high``.

        Each point tries random orientations, then its neighbours' best and small turns from them,
        so a molecule finds the one way in which it fits a window.
        """
        if len(self.arms) == 1:
            return self._of_one_site().reshape(self.shape)
        size = int(np.prod(self.shape))
        points = np.arange(size)
        places = self.fractions(points)
        best, turns = np.full(size, np.inf), np.zeros((size, 4))
        strides = [sign * int(np.prod(self.shape[n:])) for n in (1, 2, 3) for sign in (1, -1)]
        ceilings = np.geomspace(max(CEILING / 10, high), 1.5 * high, _ROUNDS)
        for number, ceiling in enumerate(ceilings):
            for first in range(0, len(points), _BATCH):
                some = points[first : first + _BATCH]
                tried = self._any(len(some))
                if number >= _FRESH and number % 2:
                    tried = _unit(turns.take(some, 0) + tried * (2.5 / number))
                elif number >= _FRESH:
                    tried = turns.take(some + strides[number // 2 % 6], 0, mode="wrap")
                energies = self._energies(places.take(some, 0), tried)
                better = np.flatnonzero(energies < best[some])
                best[some[better]], turns[some[better]] = energies[better], tried.take(better, 0)
            so_far = best[points]
            points = points[(so_far > low) & (so_far < (ceiling if number > 1 else np.inf))]
        return best.reshape(self.shape)

    def _of_one_site(self) -> Floats:
        return self._grids.values[0, :-1, :-1, :-1].astype(float).ravel()

    def _any(self, count: int) -> Floats:
        return self._turns.take(self._random.integers(_TURNS, size=count), 0)

    def _energies(self, places: Floats, turns: Floats) -> Floats:
        return self._grids.energies(self._model, 0, places / self._model.unit_cells, turns)


def _unit(rows: Floats) -> Floats:
    return np.asarray(rows / np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None])
