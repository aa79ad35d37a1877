"""``isopilot reweight``: continuous isotherms from the samples of a campaign, or of other runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.live import say
from isopilot.errors import InputError
from isopilot.files.rows import as_csv, as_json, as_table
from isopilot.plot.saving import save_figure
from isopilot.units.numbers import parse_number
from isopilot.units.printing import plus_minus
from isopilot.units.quantities import parse_quantity

_IsothermData = dict[str, Any]


def reweight(
    folder: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR...", help="A campaign, or the folders of runs made without one."
        ),
    ],
    pressure: options.Pressures = None,
    temperature: options.Temperatures = None,
    framework: options.OnlyFramework = None,
    gas: options.OnlyGas = None,
    unit: options.Unit = None,
    format: options.FormatOrCsv = "table",
    plot: options.PlotFile = None,
    along: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The axis: a swept name; for other runs activity, ln_z or chemical_potential.",
        ),
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="X", help="A value on an axis other than pressure. May be repeated."),
    ] = None,
) -> None:
    """Give isotherms at other pressures and nearby temperatures, with no new simulation.

    The default is a fine grid of pressures, at the temperatures that were simulated.
    """
    kelvins = [options.kelvin(each) for each in temperature or ()]
    pascals = [parse_quantity(each, "pressure") for each in pressure or ()]
    values = [parse_number(each) for each in at or ()]
    found = isopilot.phases.continuous_isotherms(
        folder, kelvins, pascals, unit=unit, framework=framework, gas=gas, along=along, at=values
    )
    if not found:
        which = "of that framework and gas " if framework or gas else ""
        raise InputError(
            f"there is nothing {which}to reweight; it takes converged GCMC points at two "
            "pressures, activities or chemical potentials, or one with --pressure or --temperature",
            file=folder[0],
        )
    if plot:
        save_figure(isopilot.plot.plot_isotherms(found)[0], plot)
    if format == "json":
        print(as_json({"isotherms": found}))
    elif format == "csv":
        print(as_csv([row for each in found for row in _rows(each)]))
    else:
        print("\n\n".join(map(_described, found)))
    for each in found:
        for note in each["notes"]:
            say(f"{_title(each)}: {note}")
    if not any(any(band["mean"]) for each in found for band in each["observables"].values()):
        raise typer.Exit(options.SOME_POINT_IS_BAD)


def _title(isotherm: _IsothermData) -> str:
    from isopilot.phases.series import label

    return f"{label(isotherm['parameters'])} at {isotherm['temperature']:g} K".strip()


def _rows(isotherm: _IsothermData) -> list[dict[str, object]]:
    return [
        isotherm["parameters"]
        | {"temperature": isotherm["temperature"], isotherm["axis"]: value, "observable": name}
        | {key: values[index] for key, values in band.items()}
        | {"unit": isotherm["unit"]}
        for name, band in isotherm["observables"].items()
        for index, value in enumerate(isotherm["values"])
    ]


def _described(isotherm: _IsothermData) -> str:
    from isopilot.phases.series import axis_heading

    heading, scale = axis_heading(isotherm["axis"])
    unit = f" ({isotherm['unit']})" if isotherm["unit"] else ""
    rows = [
        {heading: f"{value / scale:.{4 if scale > 1 else 5}g}"}
        | {
            name + unit: plus_minus(band["mean"][i], band["half_width"][i])
            for name, band in isotherm["observables"].items()
        }
        for i, value in enumerate(isotherm["values"])
    ]
    return f"{_title(isotherm)}\n{as_table(rows)}"
