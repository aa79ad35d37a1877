"""``verify``: run a few of a campaign's points again on another engine."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from isopilot import running
from isopilot.campaign.freezing import unchanged_plan
from isopilot.campaign.objections import BLOCK
from isopilot.campaign.plan import Plan
from isopilot.campaign.settings import DEFAULT_ENGINE
from isopilot.campaign.stop import parse_amount
from isopilot.display.answer import Answer
from isopilot.display.progress import watching
from isopilot.engine.discovery import adapter_class
from isopilot.engine.layout import Value
from isopilot.errors import InputError
from isopilot.files.yaml_source import Source
from isopilot.results.campaign import Campaign
from isopilot.results.changes import changes
from isopilot.results.point import Result
from isopilot.results.versions import versions_in
from isopilot.store.campaign_folder import Manifest, Store
from isopilot.store.grid import digest
from isopilot.store.index import read_summary
from isopilot.units.printing import counted, duration
from isopilot.units.quantities import parse_quantity
from isopilot.verification import stored
from isopilot.verification.choice import choose
from isopilot.verification.comparison import compare

log = logging.getLogger("isopilot")

MOST_POINTS = 100
_NEXT_TO_NOTHING = "0.0001 molecules/uc"  # ends the rerun of an engine that finds no molecule
# The keys that say what is simulated. The others say how, and a rerun has its own.
_MODEL = {
    *("frameworks", "gases", "temperatures", "pressures", "bulk", "forcefield"),
    *("sweep", "observables", "failures"),
}


def verify(
    campaign: Campaign | str | Path,
    engine: str | Mapping[str, Any] | None = None,
    points: int = 3,
    *,
    precision: str = "5%",
    cpu_time: str = "10 min",
    jobs: int | None = None,
    progress: bool | None = None,
) -> Answer:
    """Run a few of a campaign's points again on another engine, and compare the results.

    The reruns are kept in the campaign's folder, so the same call goes on from where it stopped.
    The campaign's own results do not change. Its report cites the outcome.

    Args:
        campaign: A campaign, or its folder.
        engine: The other engine's name, or a mapping as under ``engine:`` in a campaign file. By
            default it is raspa3, or native if the campaign ran on raspa3.
        points: How many points to run again.
        precision: The half-width at which a rerun stops, as a percentage of its loading.
        cpu_time: The most CPU time that the reruns may take in all, earlier calls' included.
        jobs: How many run at once, on this machine. By default it is as many as the cores hold.
        progress: Whether to show the reruns as they go; by default, in a terminal or a notebook.

    Returns:
        The ``verdict`` (agree, differ or inconclusive), ``agree``, the ``engine``, its
        ``cpu_seconds``, and the ``points``. Each point has a verdict too. For each of its loadings
        and enthalpies it has the estimates of the ``campaign`` and of the ``rerun``, their
        ``difference``, and the 95% bound on it, ``within``; both are shares of the first estimate.
        ``cpu_seconds_needed`` is a guess at what the reruns cost if they run to the end.

    Raises:
        InputError: The engine cannot run this model, the model's files have changed, or no point
            has converged.
    """
    campaign = running.collected(campaign)
    if not 1 <= points <= MOST_POINTS:
        raise InputError(f"points is {points}; give from 1 to {MOST_POINTS}")
    if parse_amount(precision).unit != "%":
        raise InputError(f'the precision is "{precision}"; write a percentage, such as 5%')
    seconds = parse_quantity(cpu_time, "time")
    store = Store(campaign.folder)
    name, section = _other_engine(store.manifest(), engine)
    before = stored.read(store.root).get(name, {"points": []})
    chosen = choose(campaign.results(), points, [point["id"] for point in before["points"]])
    if not chosen:
        raise InputError(
            "no point has converged on a loading above zero, so there is nothing to compare; "
            "run the campaign first",
            file=store.root,
        )
    plan = _plan(unchanged_plan(store), section, precision, seconds)
    plan.grid = plan.grid.narrowed_to(point["parameters"] for point in chosen)
    title = plan.engine.title or plan.settings.engine_name
    for warning in plan.engine.warnings:
        log.warning("warning: %s", warning)
    root = store.root / stored.VERIFY / name
    with watching(changes(plan, root).to_run(retry_failed=True), progress) as watcher:
        log.info(
            "Running %s again with %s (version %s), to %s. The campaign spent %s of CPU on that; "
            "the limit is %s.",
            counted(len(chosen), "point"),
            title,
            plan.engine.version,
            precision,
            duration(sum(point["cpu_seconds"] for point in chosen)),
            duration(seconds),
        )
        done = running.run_plan(
            plan, root, jobs=jobs, retry_failed=True, local=True, watcher=watcher
        )
    reruns = {_state(point): point for point in done.results()}
    version = versions_in(root).engine
    found = compare([(point, reruns[_state(point)]) for point in chosen]) | {
        "engine": done.manifest.engine
        | {"title": f"{title} (version {version})", "version": version},
        "cpu_seconds": done.status().cpu_seconds,
        "cpu_seconds_needed": _needed(done),
    }
    stored.write(store.root, name, found)
    return stored.Comparison(found)


def _other_engine(
    manifest: Manifest, given: str | Mapping[str, Any] | None
) -> tuple[str, dict[str, Any]]:
    """The name under which the reruns are stored, and their ``engine:`` section."""
    own, own_options = manifest.engine["name"], manifest.settings["engine"]
    options = dict(given) if isinstance(given, Mapping) else {"name": given}
    default = "native" if own == DEFAULT_ENGINE else DEFAULT_ENGINE
    name = str(options.pop("name", None) or default).strip().lower()
    adapter_class(name)  # refuses an unknown one
    has_template = bool(own_options.get("template"))
    if name != own and (has_template or not manifest.settings["gases"]):
        raise InputError(
            f"this campaign's model is in its own input for {own}, which {name} cannot read; "
            f"verify it on another build, with --engine {own} --executable PROGRAM, or write the "
            "model as frameworks and gases"
        )
    if name == own and all(own_options.get(key) == value for key, value in options.items()):
        raise InputError(
            f"the campaign ran on {own}, which cannot check itself; name another engine, such as "
            f"{default}, or another build with --executable"
        )
    folder = f"{name}-{digest(options)[:6]}" if options else name
    return folder, (own_options if has_template else {}) | options | {"name": name}


def _plan(own: Plan, engine: Mapping[str, Any], precision: str, seconds: float) -> Plan:
    """The same model on another engine, with random streams of its own."""
    data = {key: value for key, value in own.source.data.items() if key.casefold() in _MODEL}
    data |= {
        "engine": dict(engine),
        "accept": [*own.settings.accept, BLOCK],  # most frameworks need no spheres
        "stop": {"precision": [precision, _NEXT_TO_NOTHING]},
        "cpu_budget": f"{seconds!r} s",
        "seed": int(digest([own.settings.seed, stored.VERIFY])[:7], 16),
    }
    try:
        return Plan(Source(own.source.path, data), own.template)
    except InputError as error:
        raise InputError(f"{engine['name']} cannot run this campaign: {error}") from error


def _needed(reruns: Campaign) -> float:
    """A guess at the CPU time in which every rerun would converge. It is low for a short one."""
    summaries = (read_summary(Store(reruns.folder), key) for key in reruns.manifest.grid.ids())
    return sum(each.cpu_seconds * max(each.shortfall, 1) ** 2 for each in summaries if each)


def _state(point: Result) -> frozenset[tuple[str, Value]]:
    return frozenset(point["parameters"].items())
