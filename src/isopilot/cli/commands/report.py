"""The command ``isopilot report``."""

from pathlib import Path
from typing import Annotated

import typer

import isopilot
from isopilot.cli import options


def report(
    folder: options.CampaignFolder,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it; report.html in DIR.")
    ] = None,
    measured: options.MeasuredFiles = None,
    traces: Annotated[
        int, typer.Option(min=0, metavar="N", help="The most points whose traces it holds.")
    ] = 300,
) -> None:
    """Write a report: one HTML file that needs no network."""
    from isopilot.report.html.page import write_report
    from isopilot.report.overlays import read_all

    campaign = isopilot.open(folder)
    print(write_report(campaign, to, measured=read_all(measured or ()), traces=traces))
    if not campaign.status().all_is_well:
        raise typer.Exit(options.SOME_POINT_IS_BAD)
