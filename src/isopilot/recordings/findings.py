"""All that ``isopilot analyze`` says of one series, or of several chains at one point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from math import isfinite
from typing import Any

import numpy as np

from isopilot import stats
from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.recordings.reading import Exchange, Series
from isopilot.stats.blocks import block_averages, block_curve
from isopilot.stats.pooling import APART, gap, pool
from isopilot.thermo.enthalpy import enthalpy

Findings = dict[str, Any]

_FIELDS = (
    *("status", "reason", "t0", "cut", "n", "mean", "half_width", "upper_bound"),
    *("SD", "SE", "uSD", "uSE", "tau", "effective_samples"),
)
# Statuses that one chain gives to all of them, the gravest first.
_SPOILING = ("failed", "drifting", "non_finite", "constant")


@dataclass(frozen=True)
class Request:
    """The options of an analysis: how to cut, and what to give beyond the estimate."""

    method: str = "MSER"
    batch: int = 1
    adf: bool = False
    block_size: int | None = None
    temperature: float | None = None  # K

    def analyze(self, values: Floats, quantum: float | None = None) -> stats.Analysis:
        """The analysis of one series, cut by this request's method and batch."""
        return stats.analyze(values, method=self.method, batch=self.batch, quantum=quantum)


def findings(chains: Sequence[Series], request: Request) -> Findings:
    """JSON data: that of a lone series, or the pooled estimate with each of its ``chains``."""
    analyses = [request.analyze(series.values, series.quantum) for series in chains]
    each = [_of_series(*pair, request) for pair in zip(chains, analyses, strict=True)]
    found: Findings = _without_nan(each[0] if len(each) == 1 else _pooled(chains, analyses, each))
    return found


def advice(series: Series, request: Request) -> list[str]:
    """Notes on why there is no enthalpy, or on which temperature it uses."""
    if series.exchange is None:
        missing = "there is no enthalpy without columns of molecules and energy, such as N and U"
        return [missing] if request.temperature else []
    own = series.exchange.temperature
    if own and request.temperature:
        return [f"the run's own temperature, {own:g} K, is used"]
    return [] if own or request.temperature else ["give --temperature to get the enthalpy too"]


def _from(series: Series, cut: int) -> Floats:
    """The finite samples from ``cut`` on."""
    kept = series.values[cut:]
    return kept[np.isfinite(kept)]


def _without_nan(value: Any) -> Any:
    """Plain data, with None for each number that JSON cannot hold."""
    if isinstance(value, dict):
        return {key: _without_nan(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not isfinite(value) else value


def _of_series(series: Series, analysis: stats.Analysis, request: Request) -> Findings:
    kept = _from(series, analysis.cut)
    found: Findings = {"file": series.source, "column": series.name, "unit": series.unit}
    found |= {"samples": len(series.values), **_fields(analysis), "flags": series.flags}
    if series.failure:
        found |= {"status": "failed", "reason": series.failure}
    if series.exchange:
        found |= _enthalpies(series.exchange, request)
    if request.adf:
        from isopilot.stats.adf import adf

        test = adf(_from(series, analysis.t0))
        found["adf"] = test and asdict(test)
    with np.errstate(all="ignore"):
        if request.block_size:
            found["block_averages"] = block_averages(kept, request.block_size).tolist()
        return found | {"block_curve": [asdict(each) for each in block_curve(kept)]}


def _fields(analysis: stats.Analysis) -> Findings:
    return {name: getattr(analysis, name) for name in _FIELDS}


def _enthalpies(exchange: Exchange, request: Request) -> Findings:
    """Each gas's enthalpy, after the latest of the cuts of the molecules and of the energy."""
    if (temperature := exchange.temperature or request.temperature) is None:
        return {}
    columns = np.column_stack([*exchange.counts.values(), exchange.energy])
    analyses = [request.analyze(column) for column in columns.T]
    kept = columns[max(each.cut for each in analyses) :]
    kept = kept[np.isfinite(kept).all(axis=1)]
    estimates = enthalpy(kept[:, :-1], kept[:, -1], temperature)
    drifting = any(each.status == "drifting" for each in analyses)
    return {
        f"enthalpy:{gas}" if len(estimates) > 1 else "enthalpy": {
            "mean": estimate and estimate.mean,
            "half_width": None if drifting else estimate and estimate.half_width,
            "uSE": None if drifting else estimate and estimate.uSE,
            "unit": "kJ/mol",
        }
        for gas, estimate in zip(exchange.counts, estimates, strict=True)
    }


def _pooled(
    chains: Sequence[Series], analyses: Sequence[stats.Analysis], each: list[Findings]
) -> Findings:
    _check_alike(chains)
    found: Findings = {"column": chains[0].name, "unit": chains[0].unit}
    found |= {"samples": sum(len(series.values) for series in chains)}
    found |= _fields(pool(analyses)) | _common_status(analyses, each)
    if found["status"] in ("split", *_SPOILING):
        found |= dict.fromkeys(_FIELDS[_FIELDS.index("mean") :]) | {"n": 0}
    kept = [_from(series, one.cut) for series, one in zip(chains, analyses, strict=True)]
    return found | {"gelman_rubin": stats.gelman_rubin(kept), "chains": each}


def _common_status(analyses: Sequence[stats.Analysis], each: list[Findings]) -> Findings:
    apart = gap(analyses) > APART
    for status in _SPOILING if apart else (*_SPOILING, "too_short"):
        for chain in each:
            if chain["status"] == status:
                return {"status": status, "reason": f"{chain['file']}: {chain['reason']}"}
    if apart:
        return {"status": "split", "reason": "the chains disagree, so they are not averaged"}
    return {"reason": f"the {len(each)} chains agree"}


def _check_alike(chains: Sequence[Series]) -> None:
    for place, series in enumerate(chains):
        for earlier in chains[:place]:
            if series.unit != earlier.unit:
                raise InputError(
                    f'its unit is "{series.unit}", but that of {earlier.source} is'
                    f' "{earlier.unit}"; choose one quantity with --column',
                    file=series.source,
                )
            if np.array_equal(series.values, earlier.values) and np.ptp(series.values):
                raise InputError(
                    f"it repeats {earlier.source}, which would shrink the error for nothing;"
                    " give runs with different seeds",
                    file=series.source,
                )
