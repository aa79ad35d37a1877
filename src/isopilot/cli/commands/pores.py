"""``isopilot pores``: the pores of CIFs, and the pockets that a gas cannot reach."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.table import aligned
from isopilot.display.wording import skipped_file


def pores(
    cifs: Annotated[list[str], typer.Argument(metavar="CIF...", help="CIFs, globs or folders.")],
    gas: Annotated[
        str | None, typer.Option(metavar="NAME", help="Find the pockets that it cannot reach.")
    ] = None,
    temperature: options.Temperature = None,
    forcefield: Annotated[
        str, typer.Option(metavar="NAME", help="UFF, DREIDING or TraPPE-zeo.")
    ] = "UFF",
    barrier: Annotated[
        str | None,
        typer.Option(metavar="ENERGY", help='The highest that the gas can pass; "50 kJ/mol".'),
    ] = None,
    blocks: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write RASPA's NAME.block files there.")
    ] = None,
    format: options.FormatOrCsv = "table",
) -> None:
    """Measure density, void fraction, pore diameters, surface area and sealed pockets."""
    from isopilot.screening.tables import pore_records, pore_rows

    found = isopilot.pores(
        cifs,
        gas,
        temperature=options.kelvin(temperature or "298"),
        forcefield=forcefield,
        barrier=barrier,
        blocks=blocks,
    )
    for each in found["skipped"]:
        print(skipped_file(each), file=sys.stderr)
    rows = pore_records(found)
    if format == "json":
        print(json.dumps(found, indent=2))
    elif format == "csv":
        from isopilot.files.spreadsheet import write_csv

        write_csv(sys.stdout, list(rows[0]), rows)
    else:
        print(*aligned(pore_rows(found), words={0, 1}), sep="\n")
