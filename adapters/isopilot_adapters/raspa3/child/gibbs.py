"""A chain in the Gibbs ensemble: two boxes that trade molecules and volume.

The number of molecules is constant, so raspalib's own cycle is of a fixed length and unbiased.
"""

from __future__ import annotations

from typing import Any

from isopilot_adapters.raspa3.child.build import SystemBuilder, monte_carlo
from isopilot_adapters.raspa3.child.library import KELVIN
from isopilot_adapters.raspa3.child.moves import scaled
from isopilot_adapters.raspa3.child.protocol import BoxState, ChainState, JobSpec

_MOVES = {"translation": 2.0, "rotation": 2.0, "swap": 1.0}
_VOLUME_MOVES = 2.0  # in a cycle


class Gibbs:
    """A chain of two boxes of one pure fluid."""

    mix = None

    def __init__(self, job: JobSpec, previous: ChainState | None) -> None:
        self._builder = SystemBuilder(job)
        # Two phases of another temperature are a worse start than the estimate for this one.
        boxes = previous["boxes"] if previous and job["start"] == "continue" else job["boxes"]
        (gas,) = job["gases"]
        counts = [len(box["positions"][0]) // len(gas["atoms"]) for box in boxes]
        moves = scaled(job["moves"] or _MOVES, gas, sum(counts))
        moves["transfer"] = moves.pop("swap")
        moves.setdefault("volume", _VOLUME_MOVES)
        self._begin([self._builder.system(box, [moves]) for box in boxes], job["seed"])
        if boxes is job["boxes"] and not self.energy() <= 0:  # too long a molecule for the lattice
            systems = [
                self._builder.system({**box, "positions": [[]]}, [moves], scatter=count)
                for box, count in zip(boxes, counts, strict=True)
            ]
            self._begin(systems, job["seed"])

    def cycle(self, done: int) -> str:
        """Run a cycle, and give its line: each box's molecules and volume, then the energy."""
        self._simulation.cycle()
        boxes = (
            f"{each.number_of_molecules_per_component[0]} {each.simulation_box.volume:.10g}"
            for each in self._systems
        )
        return f"{' '.join(boxes)} {self.energy():.10g}\n"

    def energy(self) -> float:
        """The potential energy of both boxes, in K."""
        energies = (each.compute_total_energies().potential_energy() for each in self._systems)
        return KELVIN * float(sum(energies))

    def boxes(self) -> list[BoxState]:
        """Both boxes, as they are now."""
        return [self._builder.read(system) for system in self._systems]

    def _begin(self, systems: list[Any], seed: int) -> None:
        self._simulation = monte_carlo(systems, seed)
        self._systems = self._simulation.systems
