"""What ``analyze`` and ``watch`` find, in words for a terminal."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from isopilot.files.rows import as_table
from isopilot.recordings.findings import estimates_in
from isopilot.recordings.summary import files_of, heading
from isopilot.units.printing import cell_text, counted, plus_minus

Data = dict[str, Any]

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


def describe_points(points: Sequence[Data]) -> str:
    """A row for each state point, under what they all share; and what limits them."""
    names = dict.fromkeys(name for point in points for name in point["parameters"])
    values = {name: [point["parameters"].get(name) for point in points] for name in names}
    varied = [name for name in names if len(set(values[name])) > 1]
    shared = (f"{heading(x)} = {cell_text(values[x][0])}" for x in names if x not in varied)
    rows = [{heading(name): point["parameters"].get(name) for name in varied} for point in points]
    unlabelled = len(set(map(repr, rows))) < len(rows) or "model" in varied
    alike = len({point["column"] for point in points}) == 1
    needed = f"needed for ±{points[0]['precision']}"
    for row, point in zip(rows, points, strict=True):
        row |= {"file": files_of(point)[0]} if unlabelled else {}
        row |= {point["column"]: _estimate(point)} if alike else {"result": headline(point)}
        row |= {"status": point["status"], "runs": len(files_of(point))}
        row |= {"length": f"{point['cycles']:,} {point['clock']}"}
        row |= {needed: point["cycles_needed"] and f"{point['cycles_needed']:,}"}
        row |= {name: x for name, x in _beside(point).items() if alike or name == "engine's own"}
        row |= {"flags": " ".join(point["flags"])} if point["flags"] else {}
    limits = Counter(re.split("[:,;]", point["limit"])[0] for point in points)
    below = "; ".join(f"{limit} ({counted(count, 'point')})" for limit, count in limits.items())
    return "\n\n".join(filter(None, [", ".join(shared), as_table(rows), f"limited by {below}"]))


def describe_progress(progress: Data) -> str:
    """One line: the verdict on a run so far."""
    estimates = ", ".join(_estimates(progress))
    return f"{progress['cycles']:,} samples: {estimates}; {_status(progress)}"


def describe_outcome(result: Data) -> str:
    """The last verdict on a watched run, with its length and its estimates."""
    lengths = f"{result['cycles']:,} samples, t0 = {result['t0']:,}"
    lines = [_status(result), lengths, *_estimates(result)]
    if whole := result.get("whole_file"):
        lines += ["", f"From the whole file, {describe(whole)}"]
    return "\n".join(lines)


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
    if found["engine"]:
        yield "engine's own", _engines(found)
    yield found["basis"], f"{found['n']:,} used of {found['samples']:,}"
    yield "limited by", found["limit"]
    if needed := found["cycles_needed"]:
        had = f"for ±{found['precision']}; the run had {found['cycles']:,}"
        yield f"{found['clock']} needed", f"about {needed:,} {had}"
    yield from ((key, _number(found[key])) for key in _SPREADS)
    yield "autocorrelation time", _number(found["tau"])
    yield "effective samples", _number(found["effective_samples"])
    yield from _extras(found)


def _extras(found: Data) -> Iterator[tuple[str, str]]:
    for name, estimate in list(estimates_in(found).items())[1:]:
        own = f" (the engine's own: {_engines(estimate)})" if estimate.get("engine") else ""
        yield name, _marked(estimate) + own
    if test := found.get("adf"):
        yield "ADF", "{statistic:.4f}, p = {p_value:.3g}, with {lags} lags".format(**test)
    elif "adf" in found:
        yield "ADF", "–"


def _chain(found: Data) -> Data:
    return {key: found[key] for key in _OF_A_CHAIN} | _beside(found)


def _beside(found: Data) -> Data:
    """The engine's own average, and the other estimates, for a row of a table."""
    cells = {"engine's own": _engines(found)} if found["engine"] else {}
    others = list(estimates_in(found).items())[1:]
    shown = ("enthalpy", found["column"].partition(":")[0])
    return cells | {name: _marked(x) for name, x in others if name.partition(":")[0] in shown}


def _engines(estimate: Data) -> str:
    return plus_minus(estimate["engine"]["mean"], estimate["engine"]["error"])


def _marked(estimate: Data) -> str:
    status = estimate.get("status", "converged")
    return _estimate(estimate) + ("" if status == "converged" else f" ({status})")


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
