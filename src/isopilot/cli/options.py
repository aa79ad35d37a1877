"""The one definition of each argument and option that several commands take."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from isopilot.plot.saving import figure_format
from isopilot.units.numbers import is_number
from isopilot.units.quantities import parse_quantity

SOME_POINT_IS_BAD = 1  # the exit code


def format_option(help: str = "How to print the result; text is the same as table.") -> Any:
    """``--format``, in any letter case. The parameter's annotation lists the choices."""
    return typer.Option("--format", case_sensitive=False, help=help)


def _figure_path(path: Path | None) -> Path | None:
    """Refuse a name that no figure can have, before the work is done."""
    if path:
        figure_format(path)
    return path


def with_unit(text: str, unit: str) -> str:
    """A quantity as it was typed, with ``unit`` added if it is a bare number."""
    return f"{text.strip()} {unit}" if is_number(text.strip()) else text


def kelvin(temperature: str) -> float:
    """The value of a ``--temperature``, in K."""
    return parse_quantity(with_unit(temperature, "K"), "temperature")


CampaignFile = Annotated[Path, typer.Argument(metavar="FILE", help="The campaign file.")]
CampaignFolder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The campaign's folder, or its file.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder; NAME.campaign, or NAME.fit, beside NAME.yaml."),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, metavar="N", help="Engines at once; one for each core."),
]
RetryFailed = Annotated[
    bool, typer.Option("--retry-failed", help="Run the points that failed again.")
]

Format = Annotated[Literal["table", "text", "json"], format_option()]
FormatOrCsv = Annotated[Literal["table", "text", "json", "csv"], format_option()]
Unit = Annotated[
    str | None,
    typer.Option(help="Of loading: mol/kg, mg/g, molecules/uc, cm3(STP)/g or cm3(STP)/cm3."),
]
PlotFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", callback=_figure_path, help="Draw the result in a PNG, SVG or PDF file."
    ),
]
MeasuredFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--measured",
        metavar="FILE",
        help="An isotherm to lay over the plot: AIF, CSV or ISODB JSON. It may be repeated.",
    ),
]

_T_FLAGS = ("--temperature", "-T")
_TEMPERATURE = 'Such as "298 K" or 25C; a bare number is in K.'
_GAS = "A gas by any of its names, or a mixture such as CO2=0.15,N2=0.85."
_REPEATED = "It may be repeated."
Temperature = Annotated[str | None, typer.Option(*_T_FLAGS, metavar="T", help=_TEMPERATURE)]
Temperatures = Annotated[
    list[str] | None, typer.Option(*_T_FLAGS, metavar="T", help=f"{_TEMPERATURE} {_REPEATED}")
]
Pressures = Annotated[
    list[str] | None,
    typer.Option("--pressure", "-P", metavar="P", help=f'Such as "5 bar". {_REPEATED}'),
]
OnlyGas = Annotated[
    str | None, typer.Option(metavar="NAME", help=f"{_GAS} The others are left out.")
]
Gases = Annotated[list[str] | None, typer.Option(metavar="NAME", help=f"{_GAS} {_REPEATED}")]
OnlyFramework = Annotated[str | None, typer.Option(metavar="NAME", help="Only this framework.")]

ColumnName = Annotated[
    str | None, typer.Option(help="A name, or a number from 1. The default is the loading.")
]
Method = Annotated[str, typer.Option(help="MSER, MSER-m, LLM or LLM-m, in any letter case.")]
Batch = Annotated[
    int | None, typer.Option(min=1, help="The m of MSER-m and LLM-m; 5 if not given.")
]
