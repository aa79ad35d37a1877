"""``isopilot status``."""

import json
from enum import StrEnum
from typing import Annotated

import typer

from isopilot.cli.options import SOME_POINT_IS_BAD, CampaignFolder

_LISTED = 20


class Format(StrEnum):
    text = "text"
    json = "json"


def status(
    folder: CampaignFolder,
    format: Annotated[Format, typer.Option(case_sensitive=False)] = Format.text,
) -> None:
    """Show a campaign's progress."""
    from isopilot.campaign.reading import Campaign
    from isopilot.cli import wording

    campaign = Campaign(folder)
    found = campaign.status()
    if format is Format.json:
        print(json.dumps({"total": found.total, **vars(found)}))
    else:
        print(f"{wording.printable(campaign.manifest.name)}: {wording.tally(found)}")
        if found.supervisor:
            print(f"It is being run by {found.supervisor}.")
        elif found.counts["pending"]:
            print("No supervisor is running it; `isopilot run` goes on from here.")
        for point in found.running[:_LISTED]:
            print(f"  running {wording.progress(point)}")
        for point in found.troubles:
            print(f"  {wording.trouble(point)}")
    if not found.all_is_well:
        raise typer.Exit(SOME_POINT_IS_BAD)


def register(app: typer.Typer) -> None:
    app.command()(status)
