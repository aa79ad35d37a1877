"""From a point's ledger to the summary that results are made of."""

from __future__ import annotations

from dataclasses import asdict, replace

import numpy as np

from isopilot.arrays import Floats
from isopilot.engine.layout import Layout, count_column
from isopilot.results.observables import beyond_capacity, no_estimate, observables, of_empty_pores
from isopilot.stats import Verdict
from isopilot.store.record import Record
from isopilot.store.summary import Moments, Status, StoredEstimate, Summary
from isopilot.supervisor.job.ledger import Ledger
from isopilot.supervisor.scheduling.order import Order


def summarise(
    ledger: Ledger,
    order: Order,
    status: Status,
    reason: str,
    goal: str,
    *,
    rate: float | None = None,
    log: str = "",
) -> Summary:
    """Make a point's summary as it now stands.

    ``rate`` is the cycles a second of a running point, and ``log`` is the end of a failed one's.
    """
    record, referee = ledger.record, ledger.referee
    layout, verdict = record.layout, referee.verdict
    final = status in ("converged", "unconverged")
    second_chain = record.second_chain_cause or order.second_chain_cause
    summary = Summary(
        status,
        reason,
        goal,
        dict(order.parameters),
        flags=tuple(record.flags),
        cycles=referee.earlier + (referee.judged if final else referee.length),
        cpu_seconds=record.cpu_seconds,
        adsorption=asdict(layout.adsorption) if layout.adsorption and (final or verdict) else None,
        log=log,
        ran=record.ran,
        pores=record.survey.get("geometry", {}),
        made_by=record.made_by,
        second_chain_cause=record.second_chain_cause,
        moments=record.summary.moments if second_chain and record.summary.goal == goal else None,
    )
    if status == "failed" or not referee.judged:
        return summary
    if not verdict:  # the engine has a criterion of its own
        return replace(summary, observables=observables(layout, {}, _used(ledger) if final else []))
    if not final:
        left = max((verdict.expected_cycles or 0) - summary.cycles, 0)
        return replace(
            summary,
            t0=verdict.t0,
            observables={} if verdict.split else observables(layout, verdict.analyses, []),
            seconds_left=round(left / rate, 1) if rate and verdict.expected_cycles else None,
        )
    used = _used(ledger)
    flags = {*record.flags, *verdict.flags}
    if any(beyond_capacity(layout, branch) for branch in verdict.branches):
        flags.add("beyond_capacity")
    moments = summary.moments or _moments(layout, verdict, used)
    summary = replace(summary, t0=verdict.t0, flags=tuple(sorted(flags)), moments=moments)
    if verdict.split:
        branches = _branches(ledger, verdict, used)
        units = {
            name: each["unit"] for branch in branches.values() for name, each in branch.items()
        }
        unknown = {name: no_estimate(unit) for name, unit in units.items()}
        return replace(summary, observables=unknown, branches=branches)
    return replace(summary, observables=observables(layout, verdict.analyses, used))


def shut_out(record: Record, order: Order, goal: str) -> Summary:
    """The summary of a point whose gases cannot enter the framework: an exact zero."""
    layout = record.layout
    targets = [column.name for column in layout.columns if column.role == "target"]
    return Summary(
        "converged",
        "the gas cannot enter the framework, so nothing was simulated",
        goal,
        dict(order.parameters),
        flags=tuple(record.flags),
        observables=of_empty_pores(layout),
        adsorption=asdict(layout.adsorption) if layout.adsorption else None,
        moments=Moments(means=dict.fromkeys(targets, (0.0, 0.0)), molecules=(0, 0), variance=0.0),
        pores=record.survey["geometry"],
    )


def _moments(layout: Layout, verdict: Verdict, used: list[dict[str, Floats]]) -> Moments | None:
    """The moments of a point. Of chains that stay apart, those of the adsorption branch."""
    means = {}
    for column in layout.columns:
        if column.role == "target":
            found = verdict.analyses[column.name]
            if found.mean is None or found.half_width is None:
                return None
            means[column.name] = (found.mean, found.half_width)
    gases = layout.adsorption.adsorbates if layout.adsorption else ()
    idle = {column.name for column in layout.columns if column.role == "extra"}
    names = [count_column(gas.name) for gas in gases if count_column(gas.name) not in idle]
    if not names or not means.keys() >= set(names):
        return Moments(means=means, molecules=(0, 0), variance=None)
    totals = [np.sum([chain[name] for name in names], axis=0) for chain in used]
    first = next((each[np.isfinite(each)] for each in totals if np.isfinite(each).any()), None)
    mean, half_width = (sum(means[name][part] for name in names) for part in (0, 1))
    variance = None if first is None else float(first.var())
    return Moments(means=means, molecules=(mean, half_width), variance=variance)


def _used(ledger: Ledger) -> list[dict[str, Floats]]:
    """Each chain's samples from its cut to its deciding check."""
    chains, verdict = ledger.referee.chains(), ledger.referee.verdict
    cuts = verdict.cuts if verdict else [0] * len(chains)
    return [
        {name: column[cut:] for name, column in chain.items()}
        for chain, cut in zip(chains, cuts, strict=True)
    ]


def _branches(
    ledger: Ledger, verdict: Verdict, used: list[dict[str, Floats]]
) -> dict[str, dict[str, StoredEstimate]]:
    branches = {}
    for chain, analyses, samples in zip(
        ledger.record.chains(), verdict.branches, used, strict=True
    ):
        if any(map(len, samples.values())):
            name = "desorption" if chain.start == "full" else "adsorption"
            name = f"{name} {chain.number + 1}" if name in branches else name
            branches[name] = observables(ledger.record.layout, analyses, [samples])
    return branches
