"""``isopilot analyze``: the transient, the mean and its error, for a finished series."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from isopilot.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(analyze)


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A table, an engine's output or its folder, or - for standard input. "
            "Several are independent runs at one point.",
        ),
    ],
    column: Annotated[
        str | None, typer.Option(help="A name, or a number from 1. The default is the loading.")
    ] = None,
    format: Annotated[
        Literal["table", "json"], typer.Option(help="json adds the block-size curve.")
    ] = "table",
    method: Annotated[str, typer.Option(help="MSER, MSER-m, LLM or LLM-m.")] = "MSER",
    batch: Annotated[
        int | None, typer.Option(min=1, help="The m of MSER-m and LLM-m; 5 if not given.")
    ] = None,
    adf: Annotated[bool, typer.Option("--adf", help="Add the Dickey-Fuller test.")] = False,
    block_size: Annotated[
        int | None, typer.Option(min=1, max=10**12, help="List the means of blocks of this size.")
    ] = None,
    temperature: Annotated[
        str | None, typer.Option(help='Such as "298 K": gives the enthalpy of a table of N and U.')
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the series and its cut in a PNG, SVG or PDF file.")
    ] = None,
) -> None:
    """Find the transient of a finished series, its mean and a 95% interval."""
    from isopilot.files.rows import as_json
    from isopilot.plot.saving import figure_format, save_figure
    from isopilot.recordings.findings import Request, advice, findings
    from isopilot.recordings.reading import read_series
    from isopilot.recordings.samples import cut_options
    from isopilot.recordings.text import describe

    request = Request(*cut_options(method, batch), adf, block_size, _kelvins(temperature))
    if plot:
        figure_format(plot)
    chains = [read_series(file, column) for file in files]
    for series in chains:
        for note in (*series.notes, *advice(series, request)):
            print(f"{series.source}: {note}", file=sys.stderr)
    found = findings(chains, request)
    print(as_json(found) if format == "json" else describe(found))
    if plot:
        from isopilot.plot.series import draw

        save_figure(draw(chains, found, request.batch), plot)
    if found["status"] == "failed":
        raise typer.Exit(1)


def _kelvins(temperature: str | None) -> float | None:
    from isopilot.units.numbers import is_number
    from isopilot.units.quantities import parse_quantity

    if temperature is None:
        return None
    written = f"{temperature} K" if is_number(temperature) else temperature
    if (kelvins := parse_quantity(written, "temperature")) <= 0:
        raise InputError(f'--temperature "{temperature}" is not above 0 K')
    return kelvins
