"""The series of an engine's run, each from whatever in the file knows most of its mean."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from isopilot import stats
from isopilot.arrays import Floats
from isopilot.engine.layout import ENERGY, Column, count_column
from isopilot.engine.runs import Average, Run
from isopilot.errors import InputError
from isopilot.recordings.estimates import Request
from isopilot.recordings.observables import Observable, choose, observables
from isopilot.recordings.series import Exchange, Origin, Series
from isopilot.stats.batches import even_batches

_WIDOM = ("henry", "rosenbluth_weight")
# So many samples, with this autocorrelation time, miss little of the cycles between them.
_MANY_SAMPLES, _CLOSE_SAMPLES = 100, 2.0
_INTERNAL = "enthalpy_with_internal_energy"


def series_of(run: Run, source: str, wanted: str | None) -> Series:
    """The wanted quantity, by default the loading, with the run's other results."""
    columns = dict(zip(run.layout.names, run.samples.T, strict=True))
    known = _known(run, columns)
    chosen, guess = choose(known, wanted, source)
    series = _series(run, source, chosen, columns)
    if not len(series.values):
        why = run.failure or "the run ended before its first, or does not print them"
        raise InputError(f"it holds no samples: {why}", file=source)
    kind = chosen.name.partition(":")[0]
    others = [
        _series(run, source, each, columns)
        for each in known
        if each != chosen and (each.column.name not in columns or each.name.startswith(f"{kind}:"))
    ]
    # What only the engine averages has no samples to vouch for it, so the default quantity does.
    if any(each.batched for each in (series, *others)) and _is_long(run, known[0], columns):
        series, *others = (_vouched(each) for each in (series, *others))
    notes = [*run.notes, *guess]
    if any(each.name.startswith(_INTERNAL) for each in others):
        notes.append(f"a gas is flexible: subtract a free molecule's energy from {_INTERNAL}")
    return replace(
        series,
        exchange=_exchange(run, columns),
        notes=tuple(notes),
        flags=tuple(sorted(run.flags)),
        failure=run.failure,
        origin=Origin(run.state, run.model, run.engine, run.layout.adsorption, run.samples),
        others=tuple(each for each in others if len(each.values)),
    )


def _is_long(run: Run, default: Observable, columns: dict[str, Floats]) -> bool:
    """Whether the run has converged, or makes Widom insertions, which have no memory."""
    if default.name.startswith(_WIDOM):
        return True
    series = _series(run, "", default, columns)
    return bool(len(series.values)) and Request().estimate(series).status == "converged"


def _vouched(series: Series) -> Series:
    unsampled = series.snapshots is not None and not len(series.snapshots)
    return replace(series, independent=unsampled and not series.quantum)


def _known(run: Run, columns: dict[str, Floats]) -> list[Observable]:
    """The columns and the quantities that only the engine averages, the default first."""
    counts = [each.name for each in run.layout.columns if each.counts]
    filled = any(columns[name].any() or run.averages.get(name, Average()).mean for name in counts)
    printed = [
        Observable(name if len(counts) > 1 else name.partition(":")[0], x.unit, Column(name))
        for name, x in run.averages.items()
        # Insertions into a box that holds molecules do not give the Henry coefficient.
        if name not in columns
        and not name.startswith(("molecules", "density", *(["henry"] if filled else [])))
    ]
    widom = [x for kind in _WIDOM for x in printed if x.name.startswith(kind) and not filled]
    plain = observables(run.layout)
    if "molecules" in run.state and counts and all(_is_fixed(columns[x]) for x in counts):
        plain.sort(key=lambda each: each.column.counts)  # a closed box has no loading to find
    return [*widom, *plain, *(each for each in printed if each not in widom)]


def _is_fixed(counts: Floats) -> bool:
    return len(counts) > 1 and bool(counts[0]) and not np.ptp(counts)


def _series(run: Run, source: str, what: Observable, columns: dict[str, Floats]) -> Series:
    samples = columns.get(what.column.name, np.empty(0))
    samples = samples if what.scale == 1 else samples * what.scale
    average = run.averages.get(what.column.name, Average())
    series = Series(source, what.name, what.unit, samples, what.quantum, clock=run.clock)
    series = replace(series, every=run.every, printed=_printed(average, what.scale))
    means, cycles = _batches(average, run.cycles)
    production = samples[run.preparing :]
    if not len(means) or not np.isfinite(means).all() or _suffice(production, len(means), run):
        return series
    size = cycles / len(means) if cycles else None
    return replace(
        series,
        values=means * what.scale,
        quantum=what.quantum and what.quantum / (size or 1),
        every=size,
        batched=True,
        snapshots=production[np.isfinite(production)],
    )


def _printed(average: Average, scale: float) -> tuple[float, float | None] | None:
    """The engine's closing average, or else its last running one."""
    if average.mean is not None:
        return average.mean * scale, None if average.error is None else average.error * scale
    if average.running:
        return average.running[max(average.running)] * scale, None
    return (float(np.mean(average.blocks)) * scale, None) if average.blocks else None


def _batches(average: Average, cycles: int | None) -> tuple[Floats, int | None]:
    """The finer of the running averages' batches and the engine's blocks, and their cycles."""
    running = {n: mean for n, mean in average.running.items() if math.isfinite(mean)}
    if running and cycles and average.mean is not None and cycles >= max(running):
        running[cycles] = average.mean
    counts = sorted(running)
    means = even_batches(counts, [running[each] for each in counts])
    if len(means) > len(average.blocks) and counts[-1] > 1:
        return means, counts[-1]
    return np.array(average.blocks, dtype=float), cycles


def _suffice(samples: Floats, batches: int, run: Run) -> bool:
    """Whether the samples know as much of the mean as fewer batches do, and more of its error."""
    if run.every == 1:
        return len(samples) > 0
    if len(samples) < max(_MANY_SAMPLES, 2 * batches):
        return False
    return (stats.analyze(samples).tau or 0) >= _CLOSE_SAMPLES


def _exchange(run: Run, columns: dict[str, Floats]) -> Exchange | None:
    box = run.layout.adsorption
    if box is None or box.ideal_energies is None or ENERGY not in columns or not len(run.samples):
        return None
    counts = {gas.name: columns[count_column(gas.name)] for gas in box.adsorbates}
    energy = columns[ENERGY]
    if any(box.ideal_energies):
        energy = energy - np.dot(box.ideal_energies, list(counts.values()))
    return Exchange(counts, energy, box.temperature)
