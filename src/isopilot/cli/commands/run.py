"""``isopilot run``."""

from typing import Annotated

import typer

from isopilot.cli.options import SOME_POINT_IS_BAD, CampaignFile, Jobs, Out

_LONGEST_TABLE = 200  # points


def run(
    file: CampaignFile,
    out: Out = None,
    jobs: Jobs = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Run the points that failed again.")
    ] = False,
) -> None:
    """Run a campaign, or resume it."""
    from isopilot import api
    from isopilot.campaign.changes import changes
    from isopilot.campaign.plan import Plan
    from isopilot.cli import wording
    from isopilot.cli.live import say, showing_progress
    from isopilot.cli.table import table_lines

    plan, root = Plan.read(file), api.folder_for(file, out)
    todo = changes(plan, root)
    for warning in todo.warnings:
        say(warning)
    left = todo.new + todo.resumed + todo.extended + (todo.failed if retry_failed else 0)
    say(f"{root}: {wording.points(len(plan.grid))}, {left:,} to run")
    try:
        with showing_progress(left) as watcher:
            campaign = api.run_plan(
                plan, root, jobs=jobs, retry_failed=retry_failed, watcher=watcher
            )
    except KeyboardInterrupt:
        say("Stopped, with nothing lost. The same command goes on from here.")
        raise
    status = campaign.status()
    if status.total <= _LONGEST_TABLE:
        print(*table_lines(campaign.outline(), campaign.results()), sep="\n", flush=True)
    say(wording.tally(status) + ". Intervals are 95%.")
    if status.counts["failed"]:
        say("`isopilot status` shows why points failed, and --retry-failed runs them again.")
    if not status.all_is_well:
        raise typer.Exit(SOME_POINT_IS_BAD)


def register(app: typer.Typer) -> None:
    app.command()(run)
