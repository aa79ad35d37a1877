"""``isopilot pores``: the pores of CIFs, and the pockets that a gas cannot reach."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import isopilot
from isopilot.cli import options
from isopilot.units.printing import printable

_COLUMNS = {  # each one's heading and format
    "name": ("framework", ""),
    "formula": ("formula", ""),
    "density": ("density (g/cm³)", ".3f"),
    "void_fraction": ("void", ".3f"),
    "largest_cavity": ("cavity (Å)", ".2f"),
    "limiting_diameter": ("limiting (Å)", ".2f"),
    "surface_area": ("area (m²/g)", ".0f"),
    "sealed_share": ("sealed", ".1%"),
    "flags": ("flags", ""),
}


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
    found = isopilot.pores(
        cifs,
        gas,
        temperature=options.kelvin(temperature or "298"),
        forcefield=forcefield,
        barrier=barrier,
        blocks=blocks,
    )
    for each in found["skipped"]:
        print(f"skipped {each['file']}: {each['reason']}", file=sys.stderr)
    rows = [each | {"flags": " ".join(each["flags"])} for each in found["frameworks"]]
    if format == "json":
        print(json.dumps(found, indent=2))
    elif format == "csv":
        from isopilot.files.spreadsheet import write_csv

        write_csv(sys.stdout, list(rows[0]), rows)
    else:
        print(*_table(rows), sep="\n")


def _table(rows: list[dict[str, Any]]) -> Iterator[str]:
    columns = []
    for key, (heading, style) in _COLUMNS.items():
        if rows[0][key] is not None:
            cells = [heading, *(printable(f"{row[key]:{style}}") for row in rows)]
            pad = str.rjust if style else str.ljust
            width = max(map(len, cells))
            columns.append([pad(cell, width) for cell in cells])
    return ("  ".join(line).rstrip() for line in zip(*columns, strict=True))
