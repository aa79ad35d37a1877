"""The command ``isopilot export``."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

import typer

import isopilot
from isopilot.cli import options
from isopilot.cli.live import say
from isopilot.errors import InputError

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
    from isopilot.report.export.selection import Selection

    is_figure = format in ("png", "svg", "pdf")
    if (measured or log is not None) and not is_figure:
        raise InputError("--measured, --log and --linear are for figures; add --format png")
    campaign = isopilot.open(folder)
    selection = Selection.of(campaign, unit, framework=framework, gas=gas)
    to = to or campaign.folder / "export"
    paths: Iterable[Path]
    if is_figure:
        from isopilot.report.export.figures import write_figures
        from isopilot.report.overlays import read_all

        paths = write_figures(selection, to, format, read_all(measured or ()), log)
    elif format == "aif":
        from isopilot.report.export.aif import write_aifs

        paths = write_aifs(selection, to)
    elif format == "langmuir":
        from isopilot.report.export.langmuir import write_langmuir

        paths = write_langmuir(selection, to)
    else:
        from isopilot.report.export.tidy import write_json, write_tidy_csv

        write = write_tidy_csv if format == "csv" else write_json
        paths = [write(selection, to)]
    written = False
    for path in paths:
        print(path, flush=True)
        written = True
    if not written:
        say(f"No point has a result that {format} can hold; see `isopilot status`.")
    if not (written and campaign.status().all_is_well):
        raise typer.Exit(options.SOME_POINT_IS_BAD)
