"""``isopilot coexist``: the coexistence point in ln Π(N)."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.live import say
from isopilot.errors import InputError
from isopilot.files.rows import as_csv, as_json, as_table
from isopilot.plot.saving import save_figure
from isopilot.units.printing import plus_minus

if TYPE_CHECKING:
    from isopilot.phases.transition import Transition


def coexist(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A table of N and ln Π, a FEDDAT, TMATRX or tmmc_statistics file, or its folder, "
            "or the folder of a campaign. Several are windows, or repeats, of one isotherm.",
        ),
    ],
    ln_z: Annotated[
        float | None,
        typer.Option(help="ln of the activity of the simulation, unless its input is beside it."),
    ] = None,
    volume: Annotated[
        float | None, typer.Option(help="The box's volume, unless the input is beside it.")
    ] = None,
    temperature: options.Temperature = None,
    add_tail: Annotated[
        bool,
        typer.Option("--add-tail", help="Add the tail correction that DL_MONTE's FIELD left out."),
    ] = False,
    at: Annotated[
        list[float] | None,
        typer.Option(metavar="LN_Z", help="Also give the state at this ln z. May be repeated."),
    ] = None,
    format: options.FormatOrCsv = "table",
    plot: options.PlotFile = None,
) -> None:
    """Find phase coexistence in the ln Π(N) of a transition-matrix run.

    Where there are several temperatures, --temperature chooses one. CSV gives the isotherm.
    """

    if not all(abs(each) < 700 for each in at or ()):
        raise InputError("--at takes ln z; give a number between -700 and 700")
    chosen = None if temperature is None else options.kelvin(temperature)
    found = isopilot.phases.read_transition(
        files, ln_z, volume, temperature=chosen, add_tail=add_tail
    )
    if plot:
        save_figure(isopilot.plot.plot_transition(found)[0], plot)
    rows = found.isotherm(at) if at else []
    say(*found.notes, *_cut_off(rows))
    if format == "csv":
        print(as_csv(rows or found.isotherm()))
    elif format == "json":
        print(as_json(found.summary() | ({"isotherm": rows} if rows else {})))
    else:
        print(_described(found) + (f"\n\n{as_table(rows)}" if rows else ""))


def _cut_off(rows: list[dict[str, float | None]]) -> list[str]:
    return [
        f"at ln z = {row['ln_z']:g} the likely N reach the end of the range; add a window there"
        for row in rows
        if row["density"] is None
    ]


def _described(found: "Transition") -> str:

    span = f"N = {found.states.first} to {found.states.last}"
    if found.coexistence is None:
        return (
            f"Supercritical: no activity gives ln Π two peaks from {span}.\n"
            "A liquid with more molecules than that would not show."
        )
    labels = ("ln z", "vapour density", "liquid density", "βp")
    values = map(plus_minus, found.values().values(), found.half_widths().values())
    return "\n".join(
        [
            f"Two phases in {span}, divided at N = {found.coexistence.divide} "
            f"by a barrier of {found.coexistence.barrier:.1f} kT.",
            *(f"{label:16}{value}" for label, value in zip(labels, values, strict=True)),
            f"Densities and βp are per unit of the volume, which is {found.volume:g}.",
        ]
    )
