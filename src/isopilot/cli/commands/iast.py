"""``isopilot iast``: mixtures from the pure isotherms of a campaign."""

import sys
from typing import Annotated

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.table import table_lines


def iast(
    folder: options.CampaignFolder,
    mixture: Annotated[
        str, typer.Option(metavar="GASES", help="Mole fractions, such as CO2=0.15,N2=0.85.")
    ],
    pressure: options.Pressures = None,
    unit: options.Unit = None,
    format: options.FormatOrCsv = "table",
) -> None:
    """Predict a mixture from the pure isotherms, by ideal adsorbed solution theory.

    The default is the campaign's own pressures.
    """
    from isopilot.results.writing import write_results_csv, write_results_json
    from isopilot.screening.tables import fullest

    points = isopilot.iast(folder, mixture, pressure or (), unit=unit)["points"]
    outline = fullest(points)
    if format == "json":
        write_results_json(sys.stdout, points)
    elif format == "csv":
        write_results_csv(sys.stdout, outline, points)
    else:
        print(*table_lines(outline, points), sep="\n")
    if any(point["status"] == "unconverged" for point in points):
        raise typer.Exit(options.SOME_POINT_IS_BAD)
