"""``isopilot analyze``: the transient, the mean and its error, for a finished series."""

from pathlib import Path
from typing import Annotated

import typer

from isopilot.cli import options
from isopilot.cli.live import say
from isopilot.files.rows import as_json
from isopilot.plot.saving import save_figure


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A table, an engine's output or its folder, or - for standard input. "
            "Several are independent runs at one point.",
        ),
    ],
    column: options.ColumnName = None,
    format: options.Format = "table",
    method: options.Method = "MSER",
    batch: options.Batch = None,
    adf: Annotated[bool, typer.Option("--adf", help="Add the Dickey-Fuller test.")] = False,
    block_size: Annotated[
        int | None, typer.Option(min=1, max=10**12, help="List the means of blocks of this size.")
    ] = None,
    temperature: options.Temperature = None,
    plot: options.PlotFile = None,
) -> None:
    """Find the transient of a finished series, its mean and a 95% interval.

    With --temperature, a table of N and U gives the enthalpy. JSON adds the block-size curve.
    """
    from isopilot.recordings.findings import Request, advice, findings
    from isopilot.recordings.reading import read_series
    from isopilot.recordings.samples import cut_options
    from isopilot.recordings.text import describe

    request = Request(
        *cut_options(method, batch),
        adf,
        block_size,
        None if temperature is None else options.kelvin(temperature),
    )
    chains = [read_series(file, column) for file in files]
    for series in chains:
        for note in (*series.notes, *advice(series, request)):
            say(f"{series.source}: {note}")
    found = findings(chains, request)
    print(as_json(found) if format == "json" else describe(found))
    if plot:
        from isopilot.plot.series import plot_series

        save_figure(plot_series(chains, found, request.batch)[0], plot)
    if found["status"] == "failed":
        raise typer.Exit(options.SOME_POINT_IS_BAD)
