"""``isopilot verify``: a few of a campaign's points, run again on another engine."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.live import say
from isopilot.display.table import aligned
from isopilot.units.printing import duration, printable


def verify(
    folder: options.CampaignFolder,
    engine: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The other engine; raspa3, or native for raspa3's."),
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="How many points to run again.")] = 3,
    precision: Annotated[
        str, typer.Option(metavar="PERCENT", help="The half-width at which a rerun stops.")
    ] = "5%",
    cpu_time: Annotated[
        str, typer.Option(metavar="TIME", help="The most CPU time for all the reruns.")
    ] = "10 min",
    executable: Annotated[
        str | None, typer.Option(metavar="PROGRAM", help="The other engine's program.")
    ] = None,
    jobs: options.Jobs = None,
    format: options.Format = "table",
) -> None:
    """Run a few points again on another engine, and say whether the two agree.

    The exit code is 1 if they differ, or if the check is too loose to tell.
    """
    from isopilot.verification.stored import heading, in_words, rows

    section = {"name": engine}
    if executable:  # a campaign's paths are relative to its file, and this one is not
        is_path = os.sep in executable
        section["executable"] = str(Path(executable).absolute()) if is_path else executable
    found = isopilot.verify(
        folder, section, points, precision=precision, cpu_time=cpu_time, jobs=jobs, progress=True
    )
    if format == "json":
        print(json.dumps(found))
    else:
        cells = ([*map(printable, row)] for row in [heading(found), *rows(found)])
        print(*aligned(cells, words={0, 1}), sep="\n", flush=True)
    say(f"{in_words(found)} It took {duration(found['cpu_seconds'])} of CPU.")
    if found["cpu_seconds_needed"] > 1.01 * found["cpu_seconds"]:
        say(f"To finish, it needs {duration(found['cpu_seconds_needed'])} in all, or more.")
    if not found["agree"]:
        say(_advice(found))
        raise typer.Exit(options.SOME_POINT_IS_BAD)


def _advice(found: Mapping[str, Any]) -> str:
    if found["verdict"] == "differ":
        return "Do not publish either result before you know why; a third engine can tell."
    if any(point["rerun"]["status"] == "unconverged" for point in found["points"]):
        return "Go on with a larger --cpu-time, or a larger --precision; no work is lost."
    return "Go on with a smaller --precision; no work is lost."
