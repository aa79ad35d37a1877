"""What ``analyze`` and ``watch`` find, in words for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from isopilot.files.rows import as_table
from isopilot.units.printing import plus_minus

Data = Mapping[str, Any]

_SPREADS = ("SD", "SE", "uSD", "uSE")
_OF_A_CHAIN = ("file", "status", "samples", "t0", "cut", "mean", "half_width")


def headline(found: Data) -> str:
    """The estimate in one line, as "loading = 1.23 ± 0.02 mol/kg"."""
    nameless = found["column"] == found["unit"] or found["column"].isdecimal()
    name = "mean" if nameless else found["column"]
    return f"{name} = {_estimate(found)}"


def describe(found: Data) -> str:
    """The findings on a series, or on several chains."""
    rows = list(_rows(found))
    width = max(len(label) for label, _ in rows)
    parts = [headline(found), "\n".join(f"{label:{width}}  {text}" for label, text in rows)]
    if chains := found.get("chains"):
        parts.append(as_table([_chain(each) for each in chains]))
    elif "block_averages" in found:
        parts.append(as_table([{"block average": each} for each in found["block_averages"]]))
    return "\n\n".join(part for part in parts if part)


def describe_progress(progress: Data) -> str:
    """One line: the verdict on a run so far."""
    estimates = ", ".join(_estimates(progress))
    return f"{progress['cycles']:,} samples: {estimates}; {_status(progress)}"


def describe_outcome(result: Data) -> str:
    """The last verdict on a watched run, with its length and its estimates."""
    lengths = f"{result['cycles']:,} samples, t0 = {result['t0']:,}"
    return "\n".join([_status(result), lengths, *_estimates(result)])


def _estimates(progress: Data) -> list[str]:
    return [f"{name} = {_estimate(each)}" for name, each in progress["observables"].items()]


def _rows(found: Data) -> Iterator[tuple[str, str]]:
    yield "status", _status(found)
    if found.get("flags"):
        yield "flags", ", ".join(found["flags"])
    if "chains" in found:
        yield "Gelman–Rubin", _number(found["gelman_rubin"], 5)
    else:
        yield "t0", f"{found['t0']:,}; the mean starts at {found['cut']:,}"
    yield "samples", f"{found['n']:,} used of {found['samples']:,}"
    yield from ((key, _number(found[key])) for key in _SPREADS)
    yield "autocorrelation time", _number(found["tau"])
    yield "effective samples", _number(found["effective_samples"])
    yield from _extras(found)


def _extras(found: Data) -> Iterator[tuple[str, str]]:
    yield from ((key, _estimate(found[key])) for key in found if key.startswith("enthalpy"))
    if test := found.get("adf"):
        yield "ADF", "{statistic:.4f}, p = {p_value:.3g}, with {lags} lags".format(**test)
    elif "adf" in found:
        yield "ADF", "–"


def _chain(found: Data) -> Data:
    return {key: found[key] for key in _OF_A_CHAIN} | dict(_extras(found))


def _status(found: Data) -> str:
    return f"{found['status']}: {found['reason']}"


def _estimate(estimate: Data) -> str:
    if estimate["mean"] is None:
        return "no value"
    text = f"{plus_minus(estimate['mean'], estimate['half_width'])} {estimate['unit']}".strip()
    if (bound := estimate.get("upper_bound")) is not None:
        return f"{text}, at most {bound:.3g}"
    return text if estimate["half_width"] else f"{text}, with no interval"


def _number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if 10**digits <= value < 1e12 else f"{value:.{digits}g}"
