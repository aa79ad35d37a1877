"""The ``isopilot`` command: it gathers the commands, and turns errors into exit codes."""

from __future__ import annotations

import atexit
import codecs
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from isopilot import __version__
from isopilot.cli.commands import (
    analyze,
    cancel,
    check,
    coexist,
    engines,
    export,
    fit,
    gemc,
    iast,
    init,
    report,
    results,
    reweight,
    run,
    serve,
    service,
    status,
    submit,
    watch,
)
from isopilot.errors import IsopilotError

BAD_INPUT = 2
INTERRUPTED = 130
#: In the order in which ``--help`` lists them.
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(init.init, check.check, run.run, status.status, results.results, cancel.cancel),
    *(report.report, serve.serve, export.export),
    *(submit.submit, submit.pause, submit.resume, submit.wait),
    *(analyze.analyze, watch.watch, reweight.reweight, coexist.coexist, gemc.gemc, fit.fit),
    iast.iast,
    *(engines.engines, init.schema),
)
_SERVICE_COMMANDS = (service.start, service.stop, service.status, service.logs, service.unit)
_SPELLINGS = {"±": "+-", "×": "x", "–": "-", "−": "-", "…": "...", "Å": "A", "°": "deg", "³": "3"}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"isopilot {__version__}")
        raise typer.Exit


def _isopilot(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Run Monte Carlo simulations for exactly as long as they need, with true error bars."""


def build_app() -> typer.Typer:
    """The typer application, with every command."""
    app = typer.Typer(
        name="isopilot",
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # plain help is shown several times sooner
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_isopilot)
    for command in _COMMANDS:
        app.command()(command)
    group = typer.Typer(
        help="Run campaigns in the background.", no_args_is_help=True, rich_markup_mode=None
    )
    for command in _SERVICE_COMMANDS:
        group.command()(command)
    app.add_typer(group, name="service")
    return app


def main() -> None:
    """Run the command line. Bad input ends in a message and exit code 2, not in a traceback."""
    # The arrays are small and the cores belong to the engines.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the imported modules for garbage, as they load and at exit, is a fifth of a start.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    codecs.register_error("isopilot", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="isopilot")
    try:
        build_app()()
    except IsopilotError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _spell(error: UnicodeError) -> tuple[str, int]:
    """What stands for a character that the terminal's encoding lacks."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(each) or ascii(each)[1:-1] for each in lacking), error.end


def _fail(message: str) -> None:
    print(message, file=sys.stderr)
    sys.exit(BAD_INPUT)
