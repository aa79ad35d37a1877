"""``isopilot watch``: the stop rule, on a run that something else started."""

import math
import signal as signals
from pathlib import Path
from typing import Annotated

import typer

from isopilot.cli import options
from isopilot.display.live import say
from isopilot.errors import InputError
from isopilot.files.rows import as_json
from isopilot.units.quantities import parse_quantity

_NO_LIMIT = 10**12  # cycles; the run has a length of its own
_IDLE = 600.0  # s


def watch(
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help="A table, an engine's output, or its folder.")
    ],
    precision: Annotated[
        list[str] | None,
        typer.Option(help='The 95% half-width to reach, such as 2% or "0.05 mol/kg"; 2% if none.'),
    ] = None,
    use: Annotated[
        list[str] | None, typer.Option("--uSE", help="A target on the standard error instead.")
    ] = None,
    production_cycles: Annotated[
        int | None, typer.Option(help="Or so many samples after the transient.")
    ] = None,
    min_cycles: Annotated[int | None, typer.Option(help="Never stop before so many.")] = None,
    max_cycles: Annotated[int | None, typer.Option(help="Give up after so many.")] = None,
    check_every: Annotated[int, typer.Option(help="Samples between verdicts.")] = 500,
    method: options.Method = "MSER",
    batch: options.Batch = None,
    column: options.ColumnName = None,
    pid: Annotated[
        int | None, typer.Option(help="Signal this process when the target is met.")
    ] = None,
    signal: Annotated[str, typer.Option(help="The signal for --pid.")] = "TERM",
    idle: Annotated[
        str | None,
        typer.Option(help='Give up once nothing is written for this long; "10 min" without --pid.'),
    ] = None,
    format: options.Format = "table",
) -> None:
    """Follow a run that something else started, until it meets a target."""
    from isopilot.campaign.stop import Stop
    from isopilot.recordings.text import describe_outcome
    from isopilot.recordings.watching import OutputWatcher
    from isopilot.recordings.writing_process import WritingProcess

    stop = Stop.parse(
        precision=precision or None,
        uSE=use or None,
        production_cycles=production_cycles,
        min_cycles=min_cycles,
        max_cycles=_NO_LIMIT if max_cycles is None else max_cycles,
        check_every=check_every,
        method=method,
        batch=batch,
    )
    number = _signal(signal)
    writer = None if pid is None else WritingProcess(pid)
    patience = math.inf if writer else _IDLE
    if idle:
        patience = parse_quantity(options.with_unit(idle, "s"), "time")
    watcher = OutputWatcher(path, column, stop, writer, patience, say)
    result = watcher.run()
    # A chain that is merely stuck is left running, unless the user set the limit that it reached.
    if writer and (result["status"] == "converged" or result["cycles"] == max_cycles):
        sent = writer.send(number)
        say(f"sent {number.name} to process {pid}" if sent else f"process {pid} has ended")
    result |= watcher.whole_file(Path(result["file"]))
    for flag in result["flags"]:
        say(f"flag: {flag}")
    print(as_json(result) if format == "json" else describe_outcome(result))
    if result["status"] != "converged":
        raise typer.Exit(options.SOME_POINT_IS_BAD)


def _signal(name: str) -> signals.Signals:
    try:
        if name.isdecimal():
            return signals.Signals(int(name))
        return signals.Signals["SIG" + name.upper().removeprefix("SIG")]
    except (KeyError, ValueError):
        raise InputError(f'there is no signal "{name}"; write TERM, INT or USR1') from None
