"""``isopilot submit``, and ``pause``, ``resume`` and ``wait`` for what was submitted."""

from typing import Annotated

import typer

from isopilot.cli import options
from isopilot.display import wording
from isopilot.display.live import say
from isopilot.units.printing import counted, printable


def submit(
    file: options.CampaignFile,
    out: options.Out = None,
    priority: Annotated[
        int | None,
        typer.Option(min=-1000, max=1000, metavar="N", help="Higher gets slots first; 0 at first."),
    ] = None,
    retry_failed: options.RetryFailed = False,
) -> None:
    """Hand a campaign, or an edit of one, to the service. Its folder is printed."""
    from isopilot import running
    from isopilot.campaign.plan import Plan
    from isopilot.results.changes import changes
    from isopilot.service import control

    plan, root = Plan.read(file), running.folder_for(file, out)
    todo = changes(plan, root)
    say(*todo.warnings)
    entry = control.submit(plan, root, priority=priority, retry_failed=retry_failed)
    left = todo.to_run(retry_failed)
    size = counted(len(plan.grid), "point")
    say(f"Submitted at priority {entry.priority}: {size}, {left:,} to run.")
    print(entry.folder)


def pause(folder: options.CampaignFolder) -> None:
    """Checkpoint a submitted campaign's jobs, and give its slots to the others."""
    from isopilot.service import control

    entry = control.pause(control.root_of(folder))
    say("Paused, with nothing lost. `isopilot resume` goes on from here.")
    if entry.executor != "local":
        say("Its allocations run to their end, and no more are submitted.")


def resume(folder: options.CampaignFolder) -> None:
    """Go on with a campaign that is paused, or that the service could not run."""
    from isopilot.service import control

    control.resume(control.root_of(folder))
    say("Resumed.")


def wait(folder: options.CampaignFolder) -> None:
    """Wait for a campaign to end, and exit as `run` would have."""
    from isopilot import running
    from isopilot.service import control, waiting

    root = control.root_of(folder)
    waiting.wait(root, lambda news: say(printable(news)))
    status = running.collected(root).status()
    say(wording.tally(status))
    if status.counts["pending"] or status.counts["running"]:
        say("It is unfinished, and nothing is running it.")
    if any(status.counts[name] for name in ("pending", "running", "cancelled")):
        raise KeyboardInterrupt
    if not status.all_is_well:
        raise typer.Exit(options.SOME_POINT_IS_BAD)
