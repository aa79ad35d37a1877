"""The command ``isopilot results``."""

import sys
from typing import Annotated

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.flag_lines import flag_lines
from isopilot.display.live import say
from isopilot.display.table import table_lines


def results(
    folder: options.CampaignFolder,
    format: options.FormatOrCsv = "table",
    unit: options.Unit = None,
    earlier: Annotated[
        bool, typer.Option("--all", help="Also the points that only earlier plans held.")
    ] = False,
) -> None:
    """Print the results so far."""
    from isopilot.results.writing import write_results_csv, write_results_json

    campaign = isopilot.open(folder)
    outline = campaign.outline(unit, earlier=earlier)  # a unit that does not suit is refused here
    points = campaign.results(unit, earlier=earlier)
    if format == "json":
        write_results_json(sys.stdout, points, campaign.manifest.skipped)
    elif format == "csv":
        write_results_csv(sys.stdout, outline, points)
    else:
        sys.stdout.writelines(f"{line}\n" for line in table_lines(outline, points))
    sys.stdout.flush()
    status = campaign.status()
    if format == "table":
        say(*flag_lines(status, campaign.manifest.settings.get("accept", ())))
    if not status.all_is_well:
        raise typer.Exit(options.SOME_POINT_IS_BAD)
