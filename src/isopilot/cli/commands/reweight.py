"""``isopilot reweight``: continuous isotherms from the samples of a campaign."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from isopilot.cli.options import SOME_POINT_IS_BAD, CampaignFolder, Unit
from isopilot.errors import InputError

Isotherm = dict[str, Any]


def register(app: typer.Typer) -> None:
    app.command()(reweight)


def reweight(
    folder: CampaignFolder,
    pressure: Annotated[
        list[str] | None,
        typer.Option(
            "--pressure", "-P", help='Such as "5 bar"; may be repeated. By default, a fine grid.'
        ),
    ] = None,
    temperature: Annotated[
        list[str] | None,
        typer.Option(
            "--temperature",
            "-T",
            help='Such as "303 K"; may be repeated. By default, those simulated.',
        ),
    ] = None,
    framework: Annotated[str | None, typer.Option(help="Only this framework.")] = None,
    gas: Annotated[str | None, typer.Option(help="Only this gas, as `results` names it.")] = None,
    unit: Unit = None,
    format: Literal["table", "json", "csv"] = "table",
    plot: Annotated[
        Path | None, typer.Option(help="Draw the isotherms in a PNG, SVG or PDF file.")
    ] = None,
) -> None:
    """Give isotherms at other pressures and nearby temperatures, with no new simulation."""
    from isopilot import api
    from isopilot.files.rows import as_csv, as_json
    from isopilot.phases.isotherms import continuous_isotherms
    from isopilot.plot.phases import isotherms_figure
    from isopilot.plot.saving import save_figure
    from isopilot.units.quantities import parse_quantity

    kelvins = [parse_quantity(each, "temperature") for each in temperature or ()]
    pascals = [parse_quantity(each, "pressure") for each in pressure or ()]
    found = continuous_isotherms(
        api.open(folder), kelvins, pascals, unit=unit, framework=framework, gas=gas
    )
    if not found:
        which = "of that framework and gas " if framework or gas else ""
        raise InputError(
            f"there is nothing {which}to reweight; it takes converged adsorption points at two "
            "pressures, or one with --pressure or --temperature",
            file=folder,
        )
    if plot:
        save_figure(isotherms_figure(found), plot)
    if format == "json":
        print(as_json({"isotherms": found}))
    elif format == "csv":
        print(as_csv([row for each in found for row in _rows(each)]))
    else:
        print("\n\n".join(map(_described, found)))
    for each in found:
        for note in each["notes"]:
            print(f"{_title(each)}: {note}", file=sys.stderr)
    if not any(any(band["mean"]) for each in found for band in each["observables"].values()):
        raise typer.Exit(SOME_POINT_IS_BAD)


def _title(isotherm: Isotherm) -> str:
    from isopilot.phases.series import label

    return f"{label(isotherm['parameters'])} at {isotherm['temperature']:g} K"


def _rows(isotherm: Isotherm) -> list[dict[str, object]]:
    return [
        isotherm["parameters"]
        | {"temperature": isotherm["temperature"], "pressure": pressure, "observable": name}
        | {key: values[index] for key, values in band.items()}
        | {"unit": isotherm["unit"]}
        for name, band in isotherm["observables"].items()
        for index, pressure in enumerate(isotherm["pressures"])
    ]


def _described(isotherm: Isotherm) -> str:
    from isopilot.files.rows import as_table
    from isopilot.units.printing import plus_minus

    rows = [
        {"pressure (bar)": f"{pressure / 1e5:.4g}"}
        | {
            f"{name} ({isotherm['unit']})": plus_minus(band["mean"][i], band["half_width"][i])
            for name, band in isotherm["observables"].items()
        }
        for i, pressure in enumerate(isotherm["pressures"])
    ]
    return f"{_title(isotherm)}\n{as_table(rows)}"
