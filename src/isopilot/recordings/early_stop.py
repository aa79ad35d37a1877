"""Stops a watched run on the engine's own averages, which cover the cycles between its prints."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from isopilot.engine.runs import Run
from isopilot.errors import InputError
from isopilot.recordings.estimates import Request
from isopilot.recordings.run_series import series_of
from isopilot.stats import Analysis, StopRule, Watch
from isopilot.stats.analysis import DOUBTFUL_DRIFT, TRANSIENTS
from isopilot.stats.spectrum import FEWEST_SAMPLES

# To look again and again is to wait for luck, so a running run needs more than a finished one.
_FEWEST_EFFECTIVE = 200
_FEWEST_CYCLES = 7000
_GROWTH = 1.15  # of the output, between two readings of all of it


@dataclass(frozen=True)
class AveragesVerdict:
    """What a run's averages say of each target; ``unmet`` is empty if the run may stop.

    ``t0`` and ``cut`` count printed samples, as the stop rule's own do.
    """

    unmet: str
    analyses: Mapping[str, Analysis]
    t0: int
    cut: int


def next_reading(samples: int) -> int:
    """The number of printed samples at which the whole output is next worth reading."""
    return max(int(samples * _GROWTH), samples + 1)


def judge_averages(run: Run, rule: StopRule, *, ended: bool) -> AveragesVerdict | None:
    """The verdict on a run so far, or None if its output holds no more than its samples."""
    targets = [watch for watch in rule.watches if watch.target]
    if run.failure or run.every == 1 or not all(each.name in run.averages for each in targets):
        return None
    request, analyses, unmet, t0, cut = Request(rule.method, rule.batch), {}, [], 0, 0
    for watch in rule.watches:
        try:
            series = series_of(run, "", watch.name)
        except InputError:  # it has no sample of this column yet
            return None
        found = request.estimate(series)
        if not watch.target:
            unmet += [found.about(watch.name)] * (found.status in ("drifting", "non_finite"))
            continue
        analyses[watch.name] = found
        skipped = run.preparing if series.batched else 0
        printed = (len(run.samples) - skipped) / len(series.values)
        t0 = max(t0, skipped + round(found.t0 * printed))
        cut = max(cut, skipped + round(found.cut * printed))
        unmet.append(_why_unmet(watch, found))
        if not ended:
            unmet.append(_why_early(watch, found, series.every or 1))
    if len(run.samples) < rule.min_cycles:
        unmet.append(f"min_cycles is {rule.min_cycles:,}")
    return AveragesVerdict(next(filter(None, unmet), ""), analyses, t0, cut)


def _why_unmet(watch: Watch, found: Analysis) -> str:
    if found.status != "converged" or None in (found.mean, found.half_width, found.uSE):
        return found.about(watch.name)
    errors = [(found.half_width, each) for each in watch.precision]
    errors += [(found.uSE, each) for each in watch.uSE]
    met = any((error or 0) <= target.width(found.mean or 0) for error, target in errors)
    return "" if met else f"{watch.name} has not met its target"


def _why_early(watch: Watch, found: Analysis, every: float) -> str:
    """Why an interval that ``analyze`` would accept is not yet one to end a run on."""
    if found.n < FEWEST_SAMPLES or found.n * every < _FEWEST_CYCLES:
        return f"a stop needs {FEWEST_SAMPLES} prints and {_FEWEST_CYCLES:,} cycles of production"
    if found.drift_chance > DOUBTFUL_DRIFT or TRANSIENTS * found.t0 > found.cut + found.n:
        return f"{watch.name} may still be drifting"
    if (found.effective_samples or 0) < _FEWEST_EFFECTIVE:
        return "the run is too short to rule out slow fluctuations"
    return ""
