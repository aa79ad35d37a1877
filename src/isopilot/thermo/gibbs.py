"""The liquid and the vapour in the two boxes of a Gibbs-ensemble run."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtrc, stdtrit

from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.stats import Estimate, analyze, transient
from isopilot.thermo.peaks import FRACTION, Gaussian, Histogram, Peak, measure_peak
from isopilot.units.constants import BOLTZMANN_PA_A3

PHASES = ("liquid", "vapour")
UNITS = {"density": "g/mL", "number_density": "1/nm^3", "pressure": "kPa", "Z": ""}
LEAST_CYCLES = 50
#: A block that is resampled holds at least this many independent samples.
_BLOCK_WORTH = 5
_LEAST_BLOCKS, _MOST_BLOCKS = 5, 32


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One Gibbs-ensemble run. Each array has a row for each cycle and a column for each box.

    Attributes:
        density: In g/mL.
        molecules: The number of molecules.
        volume: In Å³.
        pressure: In kPa; NaN where it was not computed.
        temperature: In K. Without it there is no compressibility factor, Z.
        notes: Warnings from the reading of its files.
    """

    density: Floats
    molecules: Floats
    volume: Floats
    pressure: Floats
    temperature: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Property:
    """One property of one phase, measured both by the histogram method and as a plain mean."""

    histogram: Estimate | None  # the mean under the top of the peak
    spread: float | None  # the standard deviation there, which is no error of the mean
    blocks: Estimate | None  # the plain mean in the denser, or the thinner, box of each cycle


#: By phase, then by the names in ``UNITS``.
Properties = Mapping[str, Mapping[str, Property]]


@dataclass(frozen=True)
class Equilibrium:
    """The two phases of one Gibbs-ensemble run.

    Attributes:
        properties: By phase (liquid, vapour), then by name: density in g/mL, number_density in
            1/nm³, pressure in kPa, and Z.
        tops: The range of density, in g/mL, over which each phase is averaged.
        cycles: The length of the run.
        t0: The cycles that were cut as its transient.
        swaps: How often the boxes exchanged phases.
        vapour_molecules: The mean number of molecules in the thinner box.
        histograms: By phase and name, where there are samples. That of the density is of the whole
            peak, and the others are of the samples under its top.
        gaussians: The curve fitted to each phase's histogram of densities, if one fits.
        most_blocks: The most blocks into which the run can be cut, if they are to be independent.
    """

    properties: Properties
    tops: Mapping[str, tuple[float, float]]
    cycles: int
    t0: int
    swaps: int
    vapour_molecules: float
    histograms: Mapping[str, Mapping[str, Histogram]] = field(default_factory=dict)
    gaussians: Mapping[str, Gaussian | None] = field(default_factory=dict)
    most_blocks: int = 0


def separate_phases(
    trajectory: Trajectory,
    bins: int | None = None,
    *,
    fraction: float = FRACTION,
    blocks: int | None = None,
) -> Equilibrium:
    """Cut a run's transient, and measure its liquid and its vapour, whichever box each is in.

    The method is that of DeJaco's GEMC_histogram_analysis. Both boxes are pooled and split at the
    mean density. A Gaussian is fitted to each side's bins that reach 75% of its peak, and each
    property is averaged where that Gaussian is above 75% of its height. The interval comes from
    repeating all this on resampled blocks.

    Args:
        trajectory: Both boxes at each cycle.
        bins: The number of bins in each phase's histogram of densities. If not given, it is from 10
            to 100, according to the length of the run.
        fraction: The share of a peak's height above which its samples are averaged.
        blocks: The number of blocks that the intervals come from. If not given, the intervals
            allow for the correlation that the run shows.

    Returns:
        Each phase's properties, by the histogram method and as plain means.

    Raises:
        InputError: The run has under 50 cycles, or its densities form a single peak, or the
            fraction or the number of blocks is out of range.
    """
    cycles = len(trajectory.density)
    if not 0 < fraction < 1:
        raise InputError(f"the peak fraction is {fraction:g}; give one between 0 and 1, like 0.75")
    if cycles < LEAST_CYCLES:
        raise InputError(f"there are only {cycles} cycles; give at least {LEAST_CYCLES}")
    order = np.argsort(-trajectory.density, axis=1)
    ranked = np.take_along_axis(_columns(trajectory), order[..., None], axis=1)
    t0 = min(max(transient(series) for series in ranked[..., 0].T), cycles // 2)
    ranked = ranked[t0:]
    if blocks is not None and not 2 <= blocks <= len(ranked):
        raise InputError(f"{blocks:,} blocks cannot be made; give from 2 to {len(ranked):,}")
    independent = min(analyze(series).effective_samples or 0 for series in ranked[..., 0].T)
    most = int(independent / _BLOCK_WORTH)
    count = blocks or (min(most, _MOST_BLOCKS) if most >= _LEAST_BLOCKS else 1)
    bins = bins or int(np.clip(2 * len(ranked) ** (1 / 3), 10, 100))
    peaks = _peaks(ranked, bins, fraction, count)
    liquid, vapour = ((peak.low + peak.high) / 2 for peak in peaks)
    _require_valley(ranked[..., 0], liquid, vapour)
    return Equilibrium(
        {phase: _properties(peaks[i], ranked[:, i], blocks) for i, phase in enumerate(PHASES)},
        {phase: (peak.low, peak.high) for phase, peak in zip(PHASES, peaks, strict=True)},
        cycles,
        t0,
        _swaps(trajectory.density[t0:], liquid - vapour),
        float(np.take_along_axis(trajectory.molecules, order, axis=1)[t0:, 1].mean()),
        {phase: _histograms(peak) for phase, peak in zip(PHASES, peaks, strict=True)},
        {phase: peak.gaussian for phase, peak in zip(PHASES, peaks, strict=True)},
        most,
    )


def combine_runs(runs: Sequence[Equilibrium]) -> Properties:
    """Average independent Gibbs-ensemble runs of one state, weighted by their length.

    Args:
        runs: What ``separate_phases`` gave for each run.

    Returns:
        Properties by phase and name, as in one run's ``properties``. If the runs scatter more than
        their own errors allow, the interval comes from that scatter.
    """
    if len(runs) == 1:
        return runs[0].properties
    lengths = [run.cycles - run.t0 for run in runs]

    def combined(parts: Sequence[Property]) -> Property:
        spreads = [part.spread for part in parts if part.spread is not None]
        return Property(
            _pooled([part.histogram for part in parts], lengths),
            float(np.mean(spreads)) if spreads else None,
            _pooled([part.blocks for part in parts], lengths),
        )

    return {
        phase: {name: combined([run.properties[phase][name] for run in runs]) for name in UNITS}
        for phase in PHASES
    }


def _columns(trajectory: Trajectory) -> Floats:
    """The properties in ``UNITS``, by cycle and box."""
    per_volume = trajectory.molecules / trajectory.volume
    ideal = per_volume * BOLTZMANN_PA_A3 * (trajectory.temperature or np.nan) / 1000  # kPa
    z = trajectory.pressure / np.where(ideal > 0, ideal, np.nan)
    return np.stack([trajectory.density, 1000 * per_volume, trajectory.pressure, z], axis=2)


def _peaks(ranked: Floats, bins: int, fraction: float, count: int) -> tuple[Peak, Peak]:
    blocks = np.array_split(ranked, count)
    middle = ranked[..., 0].mean()
    if not ranked[..., 0].min() < middle < ranked[..., 0].max():
        raise _merged(float(middle))
    return (
        measure_peak([block[block[..., 0] >= middle] for block in blocks], bins, fraction),
        measure_peak([block[block[..., 0] < middle] for block in blocks], bins, fraction),
    )


def _require_valley(densities: Floats, liquid: float, vapour: float) -> None:
    """Refuse densities with no dip between the two tops: those are halves of a single peak."""
    reach, middle = (liquid - vapour) / 4, (liquid + vapour) / 2
    dip, *tops = (np.sum(np.abs(densities - at) <= reach) for at in (middle, liquid, vapour))
    if dip >= FRACTION * min(tops):
        raise _merged(float(densities.mean()))


def _merged(density: float) -> InputError:
    return InputError(
        f"the densities form a single peak, near {density:.3g} g/mL, so there are no two phases "
        "to measure; the run is above or too near the critical point, or its overall density "
        "lies outside the two-phase region"
    )


def _histograms(peak: Peak) -> dict[str, Histogram]:
    return {name: each for name, each in zip(UNITS, peak.histograms, strict=True) if each}


def _properties(peak: Peak, rows: Floats, blocks: int | None) -> dict[str, Property]:
    parts = zip(UNITS, peak.estimates, peak.spreads, rows.T, strict=True)
    return {
        name: Property(top, spread, _plain(values, blocks)) for name, top, spread, values in parts
    }


def _plain(values: Floats, blocks: int | None) -> Estimate | None:
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    if blocks and len(values) >= blocks and np.ptp(values):
        means = [block.mean() for block in np.array_split(values, blocks)]
        error = float(np.std(means, ddof=1)) / math.sqrt(blocks)
        return Estimate(float(values.mean()), float(stdtrit(blocks - 1, 0.975)) * error, error)
    found = analyze(values)
    if (found.effective_samples or 0) >= _BLOCK_WORTH * _LEAST_BLOCKS:
        return Estimate(float(values.mean()), found.half_width, found.uSE)
    return Estimate(float(values.mean()), None, None)


def _swaps(density: Floats, gap: float) -> int:
    """Changes of the denser box, counted once the phases have parted again."""
    difference = density[:, 0] - density[:, 1]
    return int(np.count_nonzero(np.diff(difference[np.abs(difference) > 0.75 * gap] > 0)))


def _pooled(parts: Sequence[Estimate | None], lengths: Sequence[int]) -> Estimate | None:
    """The runs' weighted mean, with an interval from their errors, or from a wider scatter."""
    known = [(part, length) for part, length in zip(parts, lengths, strict=True) if part]
    if len(known) < 2:
        return known[0][0] if known else None
    means, widths, errors, weights = np.array(
        [(part.mean, part.half_width, part.uSE, length) for part, length in known], dtype=np.float64
    ).T
    weights /= weights.sum()
    mean, freedom = float(weights @ means), len(known) - 1
    if chdtrc(freedom, np.sum(((means - mean) / errors) ** 2)) > 0.01:  # false with no errors
        return Estimate(mean, math.hypot(*weights * widths), math.hypot(*weights * errors))
    error = math.sqrt(weights @ (means - mean) ** 2 / freedom)
    if error == 0:
        return Estimate(mean, None, None)
    return Estimate(mean, float(stdtrit(freedom, 0.975)) * error, error)
