"""``isopilot gemc``: the two phases of Gibbs-ensemble runs, or the curve of a Gibbs campaign."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.live import say
from isopilot.errors import InputError
from isopilot.files.rows import as_csv, as_json, as_table
from isopilot.plot.saving import save_figure
from isopilot.units.printing import plus_minus

if TYPE_CHECKING:
    from isopilot.phases.saturation import Saturation


def gemc(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="fort.12 files or RASPA's output, their folders, or tables of two boxes, each "
            "an independent run; or the folder of a Gibbs campaign.",
        ),
    ],
    temperature: options.Temperature = None,
    bins: Annotated[
        int | None,
        typer.Option(min=5, max=10_000, help="Per phase; by default 10 to 100, by run length."),
    ] = None,
    independent: Annotated[
        bool, typer.Option("--independent", help="Take each fort.12 as a run of its own.")
    ] = False,
    fraction: Annotated[
        float | None,
        typer.Option(help="Of a peak's height, above which samples count; 0.75 by default."),
    ] = None,
    blocks: Annotated[
        int | None, typer.Option(min=2, help="For the intervals; by default, by the correlation.")
    ] = None,
    molar_mass: Annotated[
        float | None, typer.Option(min=0, help="In g/mol, for a table with no densities.")
    ] = None,
    format: options.FormatOrCsv = "table",
    plot: options.PlotFile = None,
) -> None:
    """Measure the liquid and the vapour of Gibbs-ensemble runs.

    A fort.12 needs --temperature for the compressibility factor Z.
    """
    from isopilot.phases.series import is_campaign
    from isopilot.thermo.peaks import FRACTION

    if len(files) == 1 and is_campaign(files[0]):
        if temperature or bins or independent or fraction or blocks or molar_mass:
            raise InputError("a campaign takes only --format and --plot; leave the others out")
        _campaign(files[0], format, plot)
        return
    kelvin = options.kelvin(temperature) if temperature else None
    found = isopilot.phases.read_saturation(
        files,
        kelvin,
        bins=bins,
        independent=independent,
        fraction=FRACTION if fraction is None else fraction,
        blocks=blocks,
        molar_mass=molar_mass,
    )
    if plot:
        save_figure(isopilot.plot.plot_saturation(found)[0], plot)
    say(*found.notes)
    if format == "json":
        print(as_json(found.summary()))
    elif format == "csv":
        print(as_csv(found.rows()))
    else:
        print(_described(found))


def _described(found: "Saturation") -> str:

    rows: list[dict[str, Any]] = found.rows()
    table = [
        {
            "phase": row["phase"],
            "property": row["property"].replace("_", " "),
            "histogram": plus_minus(row["mean"], row["half_width"]),
            "spread": row["spread"] and float(f"{row['spread']:.3g}"),
            "block average": plus_minus(row["block_mean"], row["block_half_width"]),
            "unit": row["unit"],
        }
        for row in rows
        if row["mean"] is not None or row["block_mean"] is not None
    ]
    runs = (
        f"{run.name}: {run.equilibrium.cycles:,} cycles, less a transient of {run.equilibrium.t0:,}"
        for run in found.runs
    )
    legend = "± is the 95% interval of the mean; the spread is of the samples under the peak's top."
    return "\n".join([*runs, "", as_table(table), "", legend])


def _campaign(folder: Path, format: str, plot: Path | None) -> None:

    curves = isopilot.phases.coexistence_curves(isopilot.open(folder))
    if not curves:
        raise InputError(
            "no point here has the densities of two phases; give a Gibbs campaign that has run",
            file=folder,
        )
    if plot:
        save_figure(isopilot.plot.plot_coexistence_curves(curves), plot)
    for curve in curves:
        if curve["critical"] is None:
            say(
                f"{curve['gas']}: the critical point needs three converged temperatures at which "
                "the densities draw together"
            )
    if format == "json":
        print(as_json({"curves": curves}))
    elif format == "csv":
        print(as_csv([_row(curve, point) for curve in curves for point in curve["points"]]))
    else:
        print("\n\n".join(map(_described_curve, curves)))


def _row(curve: dict[str, Any], point: dict[str, Any]) -> dict[str, object]:
    row = curve["parameters"] | {"temperature": point["temperature"], "status": point["status"]}
    for phase in ("liquid", "vapour"):
        row[f"{phase}_density"] = point[phase]["mean"]
        row[f"{phase}_half_width"] = point[phase]["half_width"]
    return {**row, "unit": curve["unit"]}


def _described_curve(curve: dict[str, Any]) -> str:
    from isopilot.phases.series import label

    def shown(estimate: dict[str, Any]) -> str:
        return plus_minus(estimate["mean"], estimate["half_width"])

    rows = [
        {"T (K)": point["temperature"]}
        | {f"{phase} (g/mL)": shown(point[phase]) for phase in ("liquid", "vapour")}
        | {"status": point["status"]}
        for point in curve["points"]
    ]
    lines = [label(curve["parameters"]), as_table(rows)]
    if critical := curve["critical"]:
        lines.append(
            f"Critical point, by the scaling law: {shown(critical['temperature'])} K and "
            f"{shown(critical['density'])} g/mL"
        )
    return "\n".join(lines)
