"""All that ``isopilot analyze`` says of one series, or of several chains at one point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from math import hypot, isfinite
from typing import Any

import numpy as np

from isopilot import stats
from isopilot.arrays import Floats
from isopilot.errors import InputError
from isopilot.recordings.estimates import Request, cycles_needed, limit
from isopilot.recordings.series import Exchange, Series
from isopilot.stats.blocks import block_averages, block_curve
from isopilot.stats.pooling import APART, gap, pool
from isopilot.thermo.enthalpy import enthalpy

Findings = dict[str, Any]

_FIELDS = (
    *("status", "reason", "t0", "cut", "n", "mean", "half_width", "upper_bound"),
    *("SD", "SE", "uSD", "uSE", "tau", "effective_samples"),
)
_OF_AN_ESTIMATE = ("status", "mean", "half_width", "uSE")
# Statuses that one chain gives to all of them, the gravest first.
_SPOILING = ("failed", "drifting", "non_finite", "constant")


def findings(chains: Sequence[Series], request: Request) -> Findings:
    """JSON data: that of a lone series, or the pooled estimate with each of its ``chains``."""
    analyses = [request.estimate(series) for series in chains]
    each = [_of_series(*pair, request) for pair in zip(chains, analyses, strict=True)]
    found: Findings = _without_nan(
        each[0] if len(each) == 1 else _pooled(chains, analyses, each, request)
    )
    return found


def estimates_in(found: Findings) -> dict[str, Findings]:
    """Every estimate among the findings by its name, the main one first."""
    enthalpies = {name: found[name] for name in found if name.startswith("enthalpy")}
    return {found["column"]: found, **found["others"], **enthalpies}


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
    return kept if np.isfinite(kept).all() else kept[np.isfinite(kept)]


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
    found |= {"parameters": dict(series.origin.state), "engine": _engine(series)}
    found |= _lengths(series, analysis, request) | _other_estimates(series, analysis, request)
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


def _engine(series: Series) -> Findings | None:
    return dict(zip(("mean", "error"), series.printed, strict=True)) if series.printed else None


def _lengths(series: Series, analysis: stats.Analysis, request: Request) -> Findings:
    return {
        "basis": "batch means" if series.batched else "samples",
        "clock": series.clock if series.every else "samples",
        "cycles": round(len(series.values) * (series.every or 1)),
        "cycles_needed": None if series.failure else cycles_needed(series, analysis, request),
        "precision": "{:g} {}".format(*request.precision).replace(" %", "%").strip(),
        "limit": limit(series, analysis),
    }


def _other_estimates(series: Series, main: stats.Analysis, request: Request) -> Findings:
    """The enthalpies, and as ``others`` the rest. The engine's blocks hold every cycle's."""
    found = _enthalpies(series.exchange, request) if series.exchange else {}
    others: Findings = {}
    for other in series.others:
        own = found.get(other.name, {})
        if own.get("half_width") and not series.batched:
            own["engine"] = _engine(other)
            continue
        # A batch that lies mostly within the main series' transient is left out too.
        start = round(len(other.values) * main.t0 / len(series.values)) if series.batched else 0
        analysis = request.estimate(replace(other, values=other.values[start:]) if start else other)
        entry = {key: getattr(analysis, key) for key in _OF_AN_ESTIMATE}
        if main.status == "drifting" and other.name.startswith("enthalpy"):
            entry |= {"status": "drifting", "half_width": None, "uSE": None}
        entry |= {"unit": other.unit, "engine": _engine(other)}
        (found if other.name.startswith("enthalpy") else others)[other.name] = entry
    if any(each.name.startswith("enthalpy") for each in (series, *series.others)):
        found = {name: each for name, each in found.items() if each["mean"] is not None}
    return {name: each for name, each in found.items() if name != series.name} | {"others": others}


def _enthalpies(exchange: Exchange, request: Request) -> Findings:
    """Each gas's enthalpy, after the latest of the cuts of the molecules and of the energy."""
    if (temperature := exchange.temperature or request.temperature) is None:
        return {}
    columns = [*exchange.counts.values(), exchange.energy]
    analyses = [request.analyze(column) for column in columns]
    *counts, energy = (column[max(each.cut for each in analyses) :] for column in columns)
    together = counts[0][:, None] if len(counts) == 1 else np.column_stack(counts)
    estimates = enthalpy(together, energy, temperature)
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
    chains: Sequence[Series],
    analyses: Sequence[stats.Analysis],
    each: list[Findings],
    request: Request,
) -> Findings:
    _check_alike(chains)
    found: Findings = {"column": chains[0].name, "unit": chains[0].unit}
    found |= {"samples": sum(len(series.values) for series in chains)}
    # Runs that print at different intervals count by their cycles, and not by their rows.
    finest = min(series.every or 1 for series in chains)
    scales = [(series.every or 1) / finest if series.batched else 1 for series in chains]
    weighed = [replace(x, n=round(x.n * scale)) for x, scale in zip(analyses, scales, strict=True)]
    pooled = pool(weighed)
    found |= _fields(pooled) | _common_status(analyses, each)
    spoilt = found["status"] in ("split", *_SPOILING)
    if spoilt:
        found |= dict.fromkeys(_FIELDS[_FIELDS.index("mean") :]) | {"n": 0}
    verdict = replace(pooled, status=found["status"])
    found |= _lengths(replace(chains[0], every=chains[0].every and finest), verdict, request)
    found |= {"cycles": sum(chain["cycles"] for chain in each), "engine": None}
    if found["status"] == "split":
        found["limit"] = "the runs' disagreement: one of them has not reached equilibrium"
    found |= {"parameters": each[0]["parameters"], "others": {}}
    found |= {"flags": sorted({flag for series in chains for flag in series.flags})}
    for name in [] if spoilt else list(estimates_in(each[0]))[1:]:
        parts = [estimates_in(chain).get(name) for chain in each]
        if all(part and part["half_width"] for part in parts):
            where = found if name.startswith("enthalpy") else found["others"]
            where[name] = _pooled_estimate(list(filter(None, parts)), [x.n for x in weighed])
    kept = [_from(series, one.cut) for series, one in zip(chains, analyses, strict=True)]
    return found | {"gelman_rubin": stats.gelman_rubin(kept), "chains": each}


def _pooled_estimate(parts: list[Findings], lengths: list[int]) -> Findings:
    analyses = [
        stats.Analysis("", "", mean=x["mean"], half_width=x["half_width"], n=max(n, 1))
        for x, n in zip(parts, lengths, strict=True)
    ]
    pooled, statuses = pool(analyses), [x.get("status", "converged") for x in parts]
    status = next((each for each in statuses if each != "converged"), "converged")
    errors = (
        x["uSE"] * each.n / pooled.n for x, each in zip(parts, analyses, strict=True) if x["uSE"]
    )
    estimate = {"mean": pooled.mean, "half_width": pooled.half_width, "uSE": hypot(*errors)}
    if gap(analyses) > APART:
        status, estimate = "split", dict.fromkeys(estimate)
    return {"status": status, **estimate, "unit": parts[0]["unit"]}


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
    first, *others = chains
    for series in others:
        if series.unit != first.unit:
            raise InputError(
                f'its unit is "{series.unit}", but that of {first.source} is'
                f' "{first.unit}"; choose one quantity with --column',
                file=series.source,
            )
