"""The command ``isopilot status``."""

import json

import typer

import isopilot
from isopilot.cli import options
from isopilot.display import wording
from isopilot.display.flag_lines import flag_lines
from isopilot.units.printing import printable

_LISTED = 20


def status(folder: options.CampaignFolder, format: options.Format = "text") -> None:
    """Show a campaign's progress."""
    from isopilot.cluster.overview import allocations
    from isopilot.service.registry import whereabouts

    campaign = isopilot.open(folder)
    found, allocated = campaign.status(), allocations(campaign.folder)
    held = whereabouts(campaign.folder)
    if held and (held.entry.over or not (found.counts["pending"] or held.entry.active)):
        held = None
    if format == "json":
        where = {"allocations": [*map(vars, allocated)], "service": held and held.to_json()}
        print(json.dumps({"total": found.total, **vars(found), **where}))
    else:
        print(f"{printable(campaign.manifest.name)}: {wording.tally(found)}")
        if held and (held.entry.active or not found.supervisor):
            print(printable(held))
        elif found.supervisor:
            print(f"It is being run by {found.supervisor}.")
        elif allocated:
            print("No controller is running; `isopilot run` submits what the allocations leave.")
        elif found.counts["pending"]:
            print("No supervisor is running it; `isopilot run` goes on from here.")
        for allocation in allocated:
            print(f"  {printable(allocation)}")
        for point in found.running[:_LISTED]:
            print(f"  running {wording.progress(point)}")
        for point in found.troubles:
            print(f"  {wording.trouble(point)}")
        for line in flag_lines(found):
            print(f"  {line}")
    if not found.all_is_well:
        raise typer.Exit(options.SOME_POINT_IS_BAD)
