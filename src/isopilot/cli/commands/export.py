"""The command ``isopilot export``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.live import say

ExportFormat = Literal["csv", "json", "aif", "png", "svg", "pdf", "langmuir"]


def export(
    folder: options.CampaignFolder,
    format: Annotated[
        ExportFormat,
        options.format_option("A table, isotherm files, figures, or fitted parameters."),
    ] = "csv",
    to: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to write; export in DIR.")
    ] = None,
    unit: options.Unit = None,
    framework: options.OnlyFramework = None,
    gas: options.OnlyGas = None,
    measured: options.MeasuredFiles = None,
    log: Annotated[
        bool | None,
        typer.Option("--log/--linear", help="A figure's x axis; log if it spans over two decades."),
    ] = None,
) -> None:
    """Write the results as tidy CSV, JSON, AIF or figures, and print each file's name."""
    from isopilot.report.export import formats
    from isopilot.report.export.selection import Selection

    campaign = isopilot.open(folder)
    selection = Selection.of(campaign, unit, framework=framework, gas=gas)
    paths = formats.export(selection, format, to, measured or (), log)
    written = False
    for path in paths:
        print(path, flush=True)
        written = True
    if not written:
        say(f"No point has a result that {format} can hold; see `isopilot status`.")
    if not (written and campaign.status().all_is_well):
        raise typer.Exit(options.SOME_POINT_IS_BAD)
