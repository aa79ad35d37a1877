"""The child's lines as samples."""

from __future__ import annotations

from collections.abc import Sequence

from isopilot import Column, Layout, Sample
from isopilot_adapters.children import SampleLines

GIBBS_LAYOUT = Layout(
    (
        Column("density:liquid", "g/mL"),
        Column("density:vapour", "g/mL"),
        Column("energy", "K", "witness"),
    )
)
_DALTON_PER_CUBIC_ANGSTROM = 1.66053906892  # g/mL
_ALIKE = 0.6  # boxes whose densities are in a higher ratio than this hold one phase
_OFTEN = 0.05  # of the samples


class GibbsLines(SampleLines):
    """Parses the lines of a Gibbs run. The denser box is the liquid, whichever that is."""

    def __init__(self, molar_mass: float, cutoff: float) -> None:
        super().__init__(5)
        self._mass = molar_mass * _DALTON_PER_CUBIC_ANGSTROM
        self._least_volume = (2 * cutoff) ** 3
        self._seen = 0
        self._troubles = {"merged": 0, "small_box": 0}

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples = [self._phases(*each) for each in super().feed(lines)]
        often = _OFTEN * max(self._seen, 200)
        self.flags = frozenset(flag for flag, count in self._troubles.items() if count > often)
        return samples

    def _phases(self, n1: float, v1: float, n2: float, v2: float, energy: float) -> Sample:
        vapour, liquid = sorted((self._mass * n1 / v1, self._mass * n2 / v2))
        self._seen += 1
        self._troubles["merged"] += vapour > _ALIKE * liquid
        self._troubles["small_box"] += min(v1, v2) < self._least_volume
        return liquid, vapour, energy
