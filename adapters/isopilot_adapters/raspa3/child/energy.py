"""A system's potential energy after each cycle, at next to no cost."""

from __future__ import annotations

from math import isclose
from typing import Any

from isopilot_adapters.raspa3.child import memory
from isopilot_adapters.raspa3.child.library import KELVIN

_AUDIT_EVERY = 1024  # cycles, and more often at first


class EnergyTracker:
    """Follows a system's energy: raspalib's running total at ``offset``, or else a fresh sum.

    A total that is ever seen to differ from the sum is not used again. A sum also renews the Ewald
    terms, to their last digits, so it is made at set cycles and never for a checkpoint.
    """

    def __init__(self, system: Any, offset: int | None) -> None:
        self._system = system
        self._terms = None if offset is None else memory.energy_terms(system, offset)
        self._cycles = 0
        self.kelvin = self._sum()

    def update(self) -> None:
        """Bring ``kelvin`` up to date after a cycle."""
        self._cycles += 1
        if self._terms is None:
            self.kelvin = self._sum()
            return
        self.kelvin = KELVIN * sum(self._terms)
        if self._cycles % _AUDIT_EVERY == 0 or self._cycles.bit_count() == 1:
            summed = self._sum()
            if not isclose(self.kelvin, summed, rel_tol=1e-6, abs_tol=1e-3):
                self._terms, self.kelvin = None, summed

    def _sum(self) -> float:
        energy: float = self._system.compute_total_energies().potential_energy()
        return KELVIN * energy
