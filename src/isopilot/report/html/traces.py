"""One point's history, small enough to draw: its chains, and its precision as they grew."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from isopilot import stats
from isopilot.arrays import Floats
from isopilot.engine.layout import Column, Layout, count_column, one_molecule
from isopilot.report.stored import stop_of
from isopilot.results.campaign import Campaign, Samples
from isopilot.results.point import stored_unit

_BINS = 200
_MOST_COLUMNS = 4
_MOST_SEGMENTS = 40
_LOOKS = 14  # at the precision, evenly in the logarithm of the cycles
_ROLES = ("target", "witness", "extra")


@dataclass(frozen=True)
class _Shown:
    """A column as results name it: the molecules of a gas are its loading."""

    column: Column
    name: str
    unit: str
    scale: float = 1.0
    kind: str = ""


def trace(campaign: Campaign, point_id: str) -> dict[str, Any]:
    """A point's history, as plain data. ``IsopilotError`` if its samples cannot be read."""
    layout, chains = campaign.layout(point_id), campaign.samples(point_id)
    stop, segments = stop_of(campaign.manifest), campaign.segments(point_id)
    rule = stop.rule(layout)
    shown = sorted(_columns(layout), key=lambda each: _ROLES.index(each.column.role))
    targets = {watch.name: watch for watch in rule.watches if watch.target}
    verdicts = list(_verdicts(chains, rule)) if targets else []
    columns = [
        {"name": each.name, "kind": each.kind, "unit": each.unit}
        | {"chains": [_binned(chain.columns[each.column.name] * each.scale) for chain in chains]}
        | {"precision": _precision(verdicts, targets.get(each.column.name), each.scale)}
        for each in shown[:_MOST_COLUMNS]
    ]
    return {
        "rule": stop.in_words(layout) if targets else "",
        "chains": [{"start": c.start, "cut": c.cut, "length": _length(c)} for c in chains],
        "columns": columns if chains else [],
        "launches": len(segments),
        "segments": segments[:_MOST_SEGMENTS],
        "versions": [] if layout.is_henry else sorted({each["version"] for each in segments}),
    }


def _columns(layout: Layout) -> Iterator[_Shown]:
    box = layout.adsorption
    gases = {count_column(gas.name): gas for gas in box.adsorbates} if box else {}
    for column in layout.columns:
        gas = gases.get(column.name)
        if not (box and gas):
            yield _Shown(column, column.name, column.unit)
            continue
        name = f"loading:{gas.name}" if len(gases) > 1 else "loading"
        unit = stored_unit(box.mass)
        yield _Shown(column, name, unit, one_molecule(unit, box, gas), "loading")


def _length(chain: Samples) -> int:
    return min(map(len, chain.columns.values()))


def _binned(samples: Floats) -> dict[str, object]:
    """The lowest, mean and highest sample of each stretch. The first sample is one by itself."""
    bins = min(len(samples), _BINS)
    starts = np.unique([*np.arange(bins) * len(samples) // bins, min(1, len(samples) - 1)])
    finite = np.isfinite(samples)
    values, counts = np.where(finite, samples, np.nan), np.add.reduceat(finite.astype(int), starts)
    sums = np.add.reduceat(np.where(finite, samples / len(samples), 0), starts)
    mean = sums / np.where(counts, counts, np.nan) * len(samples)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    known = mean[counts > 0]
    spread = float(np.ptp(known[len(known) // 2 :])) if len(known) else 0.0
    places = 2 - math.floor(math.log10(spread)) if 0 < spread < math.inf else 12
    return {
        "cycle": ((starts + np.append(starts[1:], len(samples)) + 1) // 2).tolist(),
        **{
            name: [round(each, places) if math.isfinite(each) else None for each in row.tolist()]
            for name, row in (("low", low), ("mean", mean), ("high", high))
        },
    }


def _verdicts(chains: Sequence[Samples], rule: stats.StopRule) -> Iterator[stats.Verdict]:
    """What the stop rule says of the first so many cycles. The last is the result itself."""
    total = sum(map(_length, chains))
    if not total:
        return
    first = min(rule.check_every, max(total // 8, 1))
    for cycles in np.unique(np.geomspace(first, total, _LOOKS).round().astype(int)).tolist():
        seen, left = [], cycles
        for chain in chains:
            if left > 0:
                seen.append({name: column[:left] for name, column in chain.columns.items()})
            left -= _length(chain)
        yield stats.judge(seen, rule)


def _precision(
    verdicts: Sequence[stats.Verdict], watch: stats.Watch | None, scale: float
) -> dict[str, object] | None:
    """The error that has a target, and the loosest target, since any one of them is enough."""
    if not (watch and verdicts):
        return None
    by_uSE = bool(watch.uSE and not watch.precision)
    analyses = [verdict.analyses[watch.name] for verdict in verdicts]
    errors = [each.uSE if by_uSE else each.half_width for each in analyses]
    targets = watch.uSE if by_uSE else watch.precision
    widths = [target.width(analyses[-1].mean or 0) for target in targets]
    return {
        "measure": "uSE" if by_uSE else "95% half-width",
        "cycle": [verdict.cycles for verdict in verdicts],
        "error": [_short(error, scale) for error in errors],
        "settled": [verdict.settled for verdict in verdicts],
        "target": _short(max(widths, default=None), scale),
    }


def _short(value: float | None, scale: float) -> float | None:
    return float(f"{value * scale:.4g}") if value and math.isfinite(value * scale) else None
