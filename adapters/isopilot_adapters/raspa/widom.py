"""A run of Widom insertions into an empty host, as samples of the Henry coefficient.

Neither RASPA prints the weight of a single insertion. Each sample here is the mean of one batch of
them, so the mean of a segment's samples is RASPA's own average.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from isopilot import Column, Layout, Sample
from isopilot.chemistry import BOLTZMANN, GAS_CONSTANT
from isopilot_adapters.raspa.header import NUMBER, Header
from isopilot_adapters.raspa.report import Dialect, Reading, SegmentReport

#: RASPA3 parts a run into so many blocks.
BLOCKS = 5
_EXCESS = re.compile(rf"average excess chemical potential: +({NUMBER}) \[K\]".encode())
_ENERGY = re.compile(rf"\tComponent \d+: +({NUMBER}) \[K\] +\(".encode())
_WEIGHTS = re.compile(
    rf"Widom insertion Rosenbluth weight statistics:\s+-+((?:\s+Block\[ *\d+\] +{NUMBER})+)\s+--"
)


def layout(header: Header, *, enthalpy: bool) -> Layout:
    """Each gas's Henry coefficient, its mean Rosenbluth weight and, if it is rigid, its enthalpy.

    An empty box has only the weight, which is then that of the ideal gas.
    """
    columns = []
    for index in header.probes:
        each = header.species[index]
        gas = f":{each.gas.name}" if len(header.probes) > 1 else ""
        if not header.box.mass:
            columns.append(Column(f"rosenbluth_weight{gas}"))
            continue
        columns.append(Column(f"henry{gas}", "mol/kg/Pa"))
        columns.append(Column(f"rosenbluth_weight{gas}", role="extra"))
        if enthalpy and each.rigid:
            columns.append(Column(f"enthalpy{gas}", "kJ/mol", "extra"))
    return Layout(tuple(columns))


def _sample(header: Header, weights: Sequence[float], energies: Sequence[float] = ()) -> Sample:
    """The columns of ``layout``, from printed weights and energies in K."""
    box, sample = header.box, []
    if not box.mass:
        return weights
    molecules_per_pascal = box.volume * 1e-30 / (BOLTZMANN * box.temperature)
    for place, index in enumerate(header.probes):
        weight = weights[place] / header.species[index].ideal_weight
        sample += [weight * molecules_per_pascal * 1000 / box.mass, weights[place]]
        if energies and header.species[index].rigid:
            sample.append((energies[place] - box.temperature) * GAS_CONSTANT / 1000)
    return sample


class RunningWidom(SegmentReport):
    """RASPA2's means A(k) over k cycles, as the batch means k A(k) − (k − 1) A(k − 1).

    The energy's mean is a ratio of two sums. Its differences are the ratio's linear terms, whose
    spread gives its error.
    """

    def __init__(self, dialect: Dialect, reading: Reading) -> None:
        super().__init__(dialect, reading)
        self._excess: list[bytes] = []
        self._energies: list[bytes] = []
        self._sums: tuple[int, list[float]] = 0, [0.0] * 2 * len(reading.header.probes)

    def _notice(self, between: bytes) -> None:
        super()._notice(between)
        self._excess += _EXCESS.findall(between)
        self._energies += _ENERGY.findall(between)

    def _read(self, stage: bytes, cycle: int, block: bytes) -> Sample | None:
        header, gases = self._reading.header, len(self._reading.header.probes)
        # The chemical potential has ten decimals however small the weight is.
        means = [math.exp(min(-float(each) / header.box.temperature, 700)) for each in self._excess]
        means = [*means, *map(float, self._energies)]
        self._excess, self._energies = [], []
        if super()._read(stage, cycle, block) is None:
            return None
        if len(means) != 2 * gases:
            self._flag("damaged_output")
            return None
        sums = [0.0 if math.isnan(each) else cycle * each for each in means]  # nan: no try yet
        (before, earlier), self._sums = self._sums, (cycle, sums)
        batch = [new - old for new, old in zip(sums, earlier, strict=True)]
        return _sample(header, batch[:gases], batch[gases:]) if before == cycle - 1 else None


class ClosingWidom(SegmentReport):
    """RASPA3's block means, which it prints only at the end of a run."""

    def __init__(self, dialect: Dialect, reading: Reading) -> None:
        super().__init__(dialect, reading)
        self._text: bytes | None = b""

    def feed(self, lines: bytes) -> Sequence[Sample]:
        super().feed(lines)
        if self._text is None:
            return []
        self._text += lines
        header, tables = self._reading.header, _WEIGHTS.findall(self._text.decode(errors="replace"))
        if len(tables) < len(header.probes):
            return []
        self._text = None
        blocks = zip(*(re.findall(rf"\] +({NUMBER})", each) for each in tables), strict=False)
        samples = (_sample(header, [*map(float, block)]) for block in blocks)
        return [each for each in samples if math.isfinite(sum(each))]
