"""``isopilot rank``: a campaign's frameworks in order."""

import json
import sys
from typing import Annotated, Literal

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.live import say, showing_log
from isopilot.display.table import aligned
from isopilot.units.printing import printable


def rank(
    folder: options.CampaignFolder,
    by: Annotated[
        str | None,
        typer.Option(metavar="WHAT", help="loading (the default), capacity, henry or selectivity."),
    ] = None,
    gas: Annotated[
        str | None, typer.Option(metavar="NAME", help="The gas, or a pair such as CO2/N2.")
    ] = None,
    mixture: Annotated[
        str | None,
        typer.Option(metavar="GASES", help="Such as CO2=0.15,N2=0.85; by IAST if not simulated."),
    ] = None,
    temperature: options.Temperatures = None,
    pressure: options.Pressures = None,
    iast: Annotated[
        bool, typer.Option("--iast", help="Predict the mixture even if it was simulated.")
    ] = False,
    per: Annotated[
        Literal["mass", "volume"], typer.Option(case_sensitive=False, help="Of the framework.")
    ] = "mass",
    unit: options.Unit = None,
    top: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The length of a shortlist.")
    ] = None,
    extend: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='CPU time, such as "10 min", to settle the shortlist.'),
    ] = None,
    jobs: options.Jobs = None,
    format: options.FormatOrCsv = "table",
) -> None:
    """Rank the frameworks, with intervals and ties.

    A working capacity takes two pressures or two temperatures, that of adsorption first.
    """
    from isopilot.files.spreadsheet import write_csv
    from isopilot.screening.tables import ranking_records, ranking_remarks, ranking_rows

    with showing_log():
        found = isopilot.rank(
            folder,
            by,
            gas=gas,
            mixture=mixture,
            temperature=[options.kelvin(each) for each in temperature or ()],
            pressure=pressure or (),
            iast=iast,
            per=per,
            unit=unit,
            top=top,
            extend=extend,
            jobs=jobs,
            progress=False,
        )
    if format == "json":
        print(json.dumps(found))
    elif format == "csv":
        write_csv(sys.stdout, *ranking_records(found))
    else:
        print(
            printable(found["title"]),
            *aligned(ranking_rows(found), words={0, 1}),
            sep="\n",
            flush=True,
        )
    say(*ranking_remarks(found))
    if any(each["status"] in ("failed", "unconverged") for each in found["unranked"]):
        raise typer.Exit(options.SOME_POINT_IS_BAD)
