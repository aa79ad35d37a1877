"""A chain in the Gibbs ensemble: two boxes that trade molecules and volume.

The number of molecules is constant, so raspalib's own cycle is of a fixed length and unbiased.
"""

from __future__ import annotations

from collections.abc import Iterator

from isopilot_adapters.raspa3.child.build import Builder, monte_carlo
from isopilot_adapters.raspa3.child.library import KELVIN
from isopilot_adapters.raspa3.child.moves import scaled
from isopilot_adapters.raspa3.child.protocol import Box, Job, State, Weights

_MOVES = {"translation": 2.0, "rotation": 2.0, "swap": 1.0}
_VOLUME_MOVES = 2.0  # in a cycle


class Gibbs:
    mix = None

    def __init__(self, job: Job, previous: State | None) -> None:
        self._builder = Builder(job)
        # Two phases of another temperature are a worse start than the estimate for this one.
        boxes = previous["boxes"] if previous and job["start"] == "continue" else job["boxes"]
        (gas,) = job["gases"]
        molecules = sum(len(box["positions"][0]) for box in boxes) // len(gas["atoms"])
        moves: Weights = scaled(job["moves"] or _MOVES, gas, molecules)
        moves["transfer"] = moves.pop("swap")
        moves.setdefault("volume", _VOLUME_MOVES)
        systems = [self._builder.system(box, [moves]) for box in boxes]
        self._simulation = monte_carlo(systems, job["seed"])
        self._systems = self._simulation.systems

    def cycle(self, done: int) -> str:
        """Run a cycle, and give its line: each box's molecules and volume, then the energy."""
        self._simulation.cycle()
        boxes = (
            f"{each.number_of_molecules_per_component[0]} {each.simulation_box.volume:.10g}"
            for each in self._systems
        )
        return f"{' '.join(boxes)} {self.energy():.10g}\n"

    def energy(self) -> float:
        energies = (each.compute_total_energies().potential_energy() for each in self._systems)
        return KELVIN * float(sum(energies))

    def boxes(self) -> list[Box]:
        return [self._builder.read(system) for system in self._systems]

    def fill(self) -> Iterator[None]:
        """There is no pore to fill."""
        yield from ()
