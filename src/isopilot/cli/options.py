"""Arguments that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

SOME_POINT_IS_BAD = 1  # the exit code

CampaignFile = Annotated[Path, typer.Argument(metavar="FILE", help="The campaign file.")]
CampaignFolder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The campaign's folder, or its file.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The campaign's folder; NAME.campaign beside NAME.yaml."),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, metavar="N", help="Engines at once; one for each core."),
]
Unit = Annotated[
    str | None,
    typer.Option(help="Of loading: mol/kg, mg/g, molecules/uc, cm3(STP)/g or cm3(STP)/cm3."),
]
MeasuredFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--measured",
        metavar="FILE",
        help="An isotherm to lay over the plot: AIF, CSV or ISODB JSON. It may be repeated.",
    ),
]
