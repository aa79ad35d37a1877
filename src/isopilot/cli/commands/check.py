"""The command ``isopilot check``."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from isopilot.cli import options
from isopilot.cli.commands.fit import check_fit
from isopilot.display.live import say
from isopilot.display.wording import value
from isopilot.units.printing import counted, duration, printable

if TYPE_CHECKING:
    from isopilot.campaign.plan import Plan
    from isopilot.results.changes import Changes

_LISTED = 12


def check(
    file: options.CampaignFile,
    out: options.Out = None,
    every: Annotated[
        bool, typer.Option("--all", help="List every warning, and not one of each kind.")
    ] = False,
) -> None:
    """Validate a campaign or a fit, and print its plan. No simulation is launched."""
    from isopilot.campaign.given import is_fit
    from isopilot.campaign.plan import Plan
    from isopilot.files.yaml_source import Source
    from isopilot.results.changes import changes
    from isopilot.running import folder_for

    source = Source.read(file)
    if is_fit(source):
        check_fit(file)
        return
    plan, root = Plan(source), folder_for(file, out)
    todo = changes(plan, root)
    if every:
        summed_up = set(plan.warnings)
        others = (line for line in todo.warnings if line not in summed_up)
        say(*plan.objections.every_warning(), *others)
    else:
        say(*todo.warnings)
    added = f", {todo.added:,} of them added by refine" if todo.added else ""
    total = counted(len(plan.grid) + todo.added, "point") + added
    rows = [*_described(plan), *_doubts(plan), ("folder", str(root)), ("plan", total)]
    rows += [("", line) for line in _effects(todo)]
    width = max(len(name) for name, _ in rows) + 2
    for name, text in rows:
        print(printable(f"{name:<{width}}{text}"))


def _described(plan: Plan) -> Iterator[tuple[str, str]]:

    yield "engine", f"{plan.settings.engine_name} {plan.engine.version}".strip()
    for index, (name, host) in enumerate(islice(plan.hosts.items(), _LISTED * 4)):
        cells = "×".join(map(str, host.unit_cells))
        size = f"{len(host.framework.sites)} atoms and {host.framework.mass:.2f} g/mol a cell"
        yield "" if index else "framework", f"{name}: {size}, {cells} cells"
    if len(plan.hosts) > _LISTED * 4:
        yield "", f"… ({len(plan.hosts):,} in all)"
    for axis in plan.grid.axes[1:] if plan.hosts else plan.grid.axes:
        shown = [
            value(axis.name, v, state=bool(plan.mixtures)) for v in islice(axis.tokens, _LISTED)
        ]
        more = f", … ({len(axis.tokens):,} in all)" if len(axis.tokens) > _LISTED else ""
        yield axis.name, ", ".join(shown) + more
    if plan.mixtures:
        yield from plan.model()
    yield "stop", plan.settings.stop.in_words(plan.layout)
    if plan.settings.henry:
        yield "henry", "by Widom insertion, as a point at 0 Pa for each pure gas"
    if plan.settings.only_if:
        yield "only if", " and ".join(plan.settings.only_if)
    if refine := plan.settings.refine:
        most = f"up to {refine.max_points} an isotherm"
        yield "refine", f"add pressures for a tolerance of {100 * refine.tolerance:g}%, {most}"
    if seconds := plan.settings.cpu_budget:
        yield "budget", f"{duration(seconds)} of CPU"


def _doubts(plan: Plan) -> Iterator[tuple[str, str]]:
    counts = sorted(plan.objections.flags.counts(plan.grid).items())
    for index, (flag, count) in enumerate(counts):
        yield "" if index else "flags", f"{flag} on {counted(count, 'point')}"
    if skipped := plan.frameworks.skipped:
        yield "skipped", counted(len(skipped), "file")


def _effects(todo: Changes) -> Iterator[str]:
    effects = {
        "new": todo.new,
        "finished, and stay as they are": todo.finished,
        "to resume": todo.resumed,
        "to extend where the new targets need it": todo.extended,
        "failed; --retry-failed runs them again": todo.failed,
        "of earlier plans are kept; `results --all` lists them": todo.earlier,
    }
    yield from (f"{count:,} {effect}" for effect, count in effects.items() if count)
    if todo.physics_changed:
        yield "the physics has changed, so no samples of the last plan are used"
