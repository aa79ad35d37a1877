"""``isopilot analyze``: the transient, the mean and its error, for finished runs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from isopilot.cli import options
from isopilot.display.live import say
from isopilot.files.rows import as_json
from isopilot.plot.saving import save_figure


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A table, an engine's output or its folder, or - for standard input. "
            "Repeats of one state point are pooled.",
        ),
    ],
    column: options.ColumnName = None,
    format: options.FormatOrCsv = "table",
    method: options.Method = "MSER",
    batch: options.Batch = None,
    adf: Annotated[bool, typer.Option("--adf", help="Add the Dickey-Fuller test.")] = False,
    block_size: Annotated[
        int | None, typer.Option(min=1, max=10**12, help="List the means of blocks of this size.")
    ] = None,
    temperature: options.Temperature = None,
    plot: options.PlotFile = None,
    precision: Annotated[
        str, typer.Option(help='Say how long a run needs for this: 2%, or "0.05 mol/kg".')
    ] = "2%",
    to: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a CSV, a figure and AIF files into this folder."),
    ] = None,
) -> None:
    """Find the transient, the mean and a 95% interval of finished runs, by state point.

    With --temperature, a table of N and U gives the enthalpy. JSON adds the block-size curve.
    """
    from isopilot.recordings.estimates import Request, parse_precision
    from isopilot.recordings.samples import cut_options
    from isopilot.recordings.states import read_states
    from isopilot.recordings.summary import notes_on, summarise, write_points_csv
    from isopilot.recordings.text import describe, describe_points

    request = Request(
        *cut_options(method, batch),
        adf,
        block_size,
        None if temperature is None else options.kelvin(temperature),
        parse_precision(precision),
    )
    runs = read_states(files, column)
    for note in notes_on(runs, request):
        say(note)
    summary = summarise(runs, request)
    points = summary["points"]
    alone = len(points) == 1
    if format == "csv":
        write_points_csv(sys.stdout, points)
    elif format == "json":
        print(as_json(points[0] | {"skipped": summary["skipped"]} if alone else summary))
    else:
        print(describe(points[0]) if alone else describe_points(points))
    if plot or to:
        from isopilot.report.export.recorded import draw, export_runs

        if plot:
            save_figure(draw(runs, points, request.batch), plot)
        for path in export_runs(runs, points, request.batch, to) if to else ():
            say(f"wrote {path}")
    if any(point["status"] == "failed" for point in points):
        raise typer.Exit(options.SOME_POINT_IS_BAD)
