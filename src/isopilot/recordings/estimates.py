"""The estimate of one series, what limits it, and how long its run would have had to be."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from isopilot import stats
from isopilot.arrays import Floats
from isopilot.campaign.stop import parse_amount
from isopilot.errors import InputError
from isopilot.recordings.series import Series
from isopilot.stats.batches import FEWEST_BATCHES, analyze_batches
from isopilot.stats.spectrum import FEWEST_SAMPLES

_MANY_BATCHES = 100  # they are a series like any other
_ENOUGH_EFFECTIVE = 50  # independent samples, below which no precision can be relied on
_INDEPENDENT = 1.0  # an autocorrelation time, in samples


@dataclass(frozen=True)
class Request:
    """The options of an analysis: how to cut, and what to give beyond the estimate.

    ``precision`` is a half-width and its unit, which is "%", that of the series, or none.
    """

    method: str = "MSER"
    batch: int = 1
    adf: bool = False
    block_size: int | None = None
    temperature: float | None = None  # K
    precision: tuple[float, str] = (2.0, "%")

    def analyze(self, values: Floats, quantum: float | None = None) -> stats.Analysis:
        """The analysis of single samples, cut by this request's method and batch."""
        return stats.analyze(values, method=self.method, batch=self.batch, quantum=quantum)

    def estimate(self, series: Series) -> stats.Analysis:
        """The analysis of a series of samples or of batch means."""
        snapshots = series.snapshots
        if not series.batched or len(series.values) >= _MANY_BATCHES:
            found = self.analyze(series.values, series.quantum)
            if snapshots is None or len(snapshots) < _MANY_BATCHES or not (found.uSE and found.SD):
                return found
            spread = max(float(snapshots[len(snapshots) // 2 :].std()), found.SD)
            return replace(found, effective_samples=(spread / found.uSE) ** 2)  # not of batches
        found = analyze_batches(
            series.values,
            snapshots,
            series.quantum,
            least_spread=_least_spread(series),
            independent=series.independent,
        )
        if (
            found.status == "converged"
            and snapshots is not None
            and len(snapshots) >= _MANY_BATCHES
        ):
            # Many samples show a slow drift that a few blocks hide.
            finer = self.analyze(snapshots[found.cut * len(snapshots) // len(series.values) :])
            if finer.status == "drifting":
                return replace(found, status=finer.status, reason=finer.reason)
        return found


def _least_spread(series: Series) -> float:
    """Whole numbers must vary so much to have this mean; a rare molecule may be in no snapshot."""
    if not (one := series.one_count):
        return 0.0
    share = float(series.values[len(series.values) // 2 :].mean()) / one % 1
    return one * math.sqrt(share * (1 - share))


def parse_precision(written: str | float) -> tuple[float, str]:
    """The value and the unit of a precision such as ``2%`` or ``0.05 mol/kg``."""
    amount = parse_amount(written)
    return amount.value, amount.unit


def cycles_needed(series: Series, found: stats.Analysis, request: Request) -> int | None:
    """The length at which the interval would have met the precision, to two digits.

    The interval narrows as the root of the length after the transient. Nothing is known of a run
    that has not levelled off.
    """
    value, unit = request.precision
    if unit not in ("%", "", series.unit):
        cure = f"a percentage, or a number in {series.unit}" if series.unit else "a percentage"
        raise InputError(f"the precision is in {unit}; give {cure}", file=series.source)
    width = abs(found.mean or 0) * value / 100 if unit == "%" else value
    usable = found.status in ("converged", "too_short", "sparse") and found.effective_samples
    if not (usable and width and found.half_width and found.effective_samples):
        return None
    growth = max((found.half_width / width) ** 2, _ENOUGH_EFFECTIVE / found.effective_samples)
    if found.status != "converged":
        growth = max(growth, 2.0)
    needed = (found.cut + found.n * growth) * (series.every or 1)
    if not math.isfinite(needed):
        return None
    step = 10 ** max(math.floor(math.log10(max(needed, 1))) - 1, 0)
    return int(math.ceil(needed / step) * step)


def limit(series: Series, found: stats.Analysis) -> str:
    """What keeps the answer from being better, and the cure."""
    every, clock = series.every or 1, series.clock
    if series.failure:
        return "the engine's failure"
    if found.status in ("constant", "non_finite"):
        return "the values themselves; see the status"
    if found.status == "drifting":
        return "the run's length: it has not levelled off, so run on from where it ended"
    if found.status in ("zero", "sparse"):
        return "rare events: run for longer"
    fewest = FEWEST_BATCHES if series.batched else FEWEST_SAMPLES
    if found.half_width is None and found.n < fewest and every > 1:
        return f"the printing: {found.n} values, {every:,.0f} {clock} apart; print more often"
    if found.status == "too_short" and series.batched and found.n < FEWEST_SAMPLES:
        return f"the few batches: {found.n} cannot vouch for so short a run; run on, or print more"
    if found.status == "too_short":
        return "the run's length: it holds too few independent samples"
    if bias := _cycle_bias(series, found):
        return f"the engine's cycle, which puts the mean low by up to {bias:.2g}; see cycle_bias"
    if series.batched and found.n < FEWEST_SAMPLES:
        return f"the few batches: {found.n} give only a rough, wide interval; print more often"
    if series.batched:
        return f"the run's length: the batches hold all the {clock} between the prints"
    if every > 1 and (found.tau or math.inf) < _INDEPENDENT:
        return f"the printing: samples {every:,.0f} {clock} apart are independent; print more often"
    return (
        "the transient, a third or more of the run"
        if found.cut * 2 > found.n
        else "the run's length"
    )


def _cycle_bias(series: Series, found: stats.Analysis) -> float | None:
    """The cycle's bias, var(N)/N, in the unit of the series, if that exceeds the interval."""
    one = series.one_count
    if "cycle_bias" not in series.flags or not (one and found.mean and found.SD):
        return None
    samples = series.snapshots
    if samples is not None and len(samples) < FEWEST_BATCHES:
        return None
    bias = (found.SD**2 if samples is None else float(samples.var(ddof=1))) / found.mean
    # A cycle has a fixed length while the box holds under 20 molecules.
    return bias if bias > (found.half_width or 0) and found.mean > 20 * one else None
