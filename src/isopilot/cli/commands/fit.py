"""The command ``isopilot fit``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from isopilot.cli import options
from isopilot.display.live import say
from isopilot.files.rows import as_json, as_table

if TYPE_CHECKING:
    from isopilot.fitting.run import Fit


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The fit file.")],
    out: options.Out = None,
    jobs: options.Jobs = None,
    format: options.Format = "table",
) -> None:
    """Fit parameters to reference data, or resume a fit."""
    from isopilot.fitting.problem import Problem
    from isopilot.fitting.run import last_step, solve

    problem = Problem(file)
    say(*problem.warnings)
    names, count = ", ".join(problem.space.names), len(problem.objective.reference)
    say(f"{file}: fitting {names} to {count:,} values")
    try:
        result = solve(problem, out, jobs, lambda walk: say(last_step(walk)))
    except KeyboardInterrupt:
        say("Stopped, with nothing lost. The same command goes on from here.")
        raise
    if format == "json":
        print(as_json(vars(result) | {"folder": str(result.folder)}), flush=True)
    elif result.error is not None:
        starts = problem.space.named(problem.space.start)
        rows = [
            {"parameter": n, "start": starts[n], "fitted": v} for n, v in result.parameters.items()
        ]
        print(as_table(rows), flush=True)
    for warning in result.warnings:
        say(f"warning: {warning}")
    if result.error is None:
        raise typer.Exit(options.SOME_POINT_IS_BAD)
    say(_summary(result))


def check_fit(file: Path) -> None:
    """What ``isopilot check`` says of a fit file."""
    from isopilot.fitting.problem import Problem

    problem = Problem(file)
    say(*problem.warnings)
    space = problem.space
    rows = [
        {"parameter": name, "start": start, "lower": space.lower[n], "upper": space.upper[n]}
        | {"free": "yes" if n in space.free else "no"}
        for n, (name, start) in enumerate(space.named(space.start).items())
    ]
    targets = [
        {"use": use, "values": len(each.x), "weight": each.weight, "descriptor": each.label}
        for use, some in (("fit", problem.targets), ("validation", problem.validation))
        for each in some
    ]
    print(as_table(rows), as_table(targets), sep="\n\n")


def _summary(result: Fit) -> str:
    errors = {
        "at the start": result.start_error,
        "in a fresh run of the result": result.error,
        "on the validation set": result.validation_error,
    }
    said = ", ".join(f"{error:.3g} {when}" for when, error in errors.items() if error is not None)
    return (
        f"{result.status.capitalize()} after {result.iterations:,} iterations. The error is {said}."
        f"\nThe history and the figures are in {result.folder}."
    )
