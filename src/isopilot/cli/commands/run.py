"""The command ``isopilot run``."""

from typing import Annotated

import typer

from isopilot.cli import options
from isopilot.display import wording
from isopilot.display.flag_lines import flag_lines
from isopilot.display.live import say, showing_log, showing_points
from isopilot.display.table import table_lines
from isopilot.units.printing import counted

_LONGEST_TABLE = 200  # points
_GOING_ON = (
    "The allocations go on: `isopilot status` shows them, `isopilot run` submits what they leave, "
    "and `isopilot cancel` ends them."
)


def run(
    file: options.CampaignFile,
    out: options.Out = None,
    jobs: options.Jobs = None,
    retry_failed: options.RetryFailed = False,
    local: Annotated[
        bool, typer.Option("--local", help="Run on this machine, whatever the executor.")
    ] = False,
    detach: Annotated[
        bool, typer.Option("--detach", help="Submit to the cluster, and exit.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the batch script, and submit nothing.")
    ] = False,
) -> None:
    """Run a campaign, or resume it."""
    from isopilot import running
    from isopilot.campaign.plan import Plan
    from isopilot.cluster.overview import allocations, collect
    from isopilot.results.changes import changes
    from isopilot.store.campaign_folder import Store

    plan, root = Plan.read(file), running.folder_for(file, out)
    if dry_run:
        from isopilot.cluster.script import example_script

        print(example_script(plan, root), end="")
        return
    store = Store(root.absolute())
    collect(store)
    todo = changes(plan, root)
    say(*todo.warnings)
    left = todo.to_run(retry_failed)
    say(f"{root}: {counted(len(plan.grid) + todo.added, 'point')}, {left:,} to run")
    try:
        with showing_log(), showing_points(left) as watcher:
            campaign = running.run_plan(
                plan,
                root,
                jobs=jobs,
                retry_failed=retry_failed,
                local=local,
                detach=detach,
                watcher=watcher,
            )
    except KeyboardInterrupt:
        how = "Cancelled" if store.cancelled else "Stopped"
        say(f"{how}, with nothing lost. The same command goes on from here.")
        if allocations(root):
            say(_GOING_ON)
        raise
    status = campaign.status()
    if allocations(root):
        say(f"{wording.tally(status)}.\n{_GOING_ON}")
        return
    if status.total <= _LONGEST_TABLE:
        print(*table_lines(campaign.outline(), campaign.results()), sep="\n", flush=True)
    say(*flag_lines(status, plan.settings.accept))
    say(wording.tally(status) + ". Intervals are 95%.")
    if status.counts["failed"]:
        say("`isopilot status` shows why points failed, and --retry-failed runs them again.")
    if not status.all_is_well:
        raise typer.Exit(options.SOME_POINT_IS_BAD)
