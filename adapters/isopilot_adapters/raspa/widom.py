"""A run of Widom insertions into an empty host, as samples of the Henry coefficient.

Neither RASPA prints the weight of a single insertion. Each sample here is the mean of one batch of
them, so the mean of a segment's samples is RASPA's own average.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from isopilot import Column, Layout, Sample
from isopilot.thermo import henry_sample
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
            columns.append(Column(f"weighted_enthalpy{gas}", role="extra"))
    return Layout(tuple(columns))


def _sample(header: Header, weights: Sequence[float], energies: Sequence[float] = ()) -> Sample:
    """The columns of ``layout``, from mean weights, and means of the weight times U in K."""
    box, sample = header.box, []
    if not box.mass:
        return weights
    for place, index in enumerate(header.probes):
        gas = header.species[index]
        means = weights[place], energies[place] if energies else 0.0
        weight, energy = (each / gas.ideal_weight for each in means)
        henry, weighted = henry_sample(weight, energy, box.temperature, box.volume, box.mass)
        sample += [henry, weights[place], *([weighted] if energies and gas.rigid else [])]
    return sample


class RunningWidom(SegmentReport):
    """RASPA2's means A(k) over k cycles, as the batch means k A(k) − (k − 1) A(k − 1).

    The energy's mean is a ratio of two sums, so the mean weight turns it back into one.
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
        means += [weight * float(u) for weight, u in zip(means, self._energies, strict=False)]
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
