"""The ``isopilot`` command: it gathers the commands, and turns errors into exit codes."""

from __future__ import annotations

import atexit
import codecs
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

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
    pores,
    rank,
    report,
    results,
    reweight,
    run,
    serve,
    service,
    status,
    submit,
    verify,
    watch,
)
from isopilot.errors import IsopilotError
from isopilot.platforms import require_supported_system

BAD_INPUT = 2
BUG = 70  # EX_SOFTWARE
INTERRUPTED = 130
#: By task, in the order in which ``--help`` lists them.
_COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Set up a campaign": (init.init, check.check, engines.engines, init.schema),
    "Run it": (run.run, status.status, cancel.cancel),
    "Run it in the background": (submit.submit, submit.pause, submit.resume, submit.wait),
    "See and check the results": (
        *(results.results, report.report, serve.serve, export.export, verify.verify),
    ),
    "Screen frameworks": (pores.pores, rank.rank, iast.iast),
    "Analyse runs that you started yourself": (analyze.analyze, watch.watch),
    "Find phases, and fit force fields": (reweight.reweight, coexist.coexist, gemc.gemc, fit.fit),
}
_SERVICE_COMMANDS = (service.start, service.stop, service.status, service.logs, service.unit)
#: The commands that start or stop engines.
_SUPERVISING = {"run", "fit", "verify", "cancel", "submit", "pause", "resume", "wait", "service"}
_SPELLINGS = {"±": "+-", "×": "x", "–": "-", "−": "-", "…": "...", "Å": "A", "°": "deg", "³": "3"}


class _ByTask(TyperGroup):
    """Lists the commands under their tasks, which typer does only in its slow, rich help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        rows: dict[str, list[tuple[str, str]]] = {task: [] for task in _COMMANDS}
        commands: dict[str, Any] = dict(self.commands)
        for name, command in commands.items():
            summary = command.get_short_help_str(200)
            rows[command.rich_help_panel].append((name.ljust(width), summary))
        for task, listed in rows.items():
            with formatter.section(task):
                formatter.write_dl(listed)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"isopilot {__version__}")
        raise typer.Exit


def _isopilot(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show each launch, and any traceback.")
    ] = False,
) -> None:
    """Run Monte Carlo simulations for exactly as long as they need, with true error bars."""
    if verbose:
        from isopilot.diagnostics import show_verbose

        show_verbose()


def build_app() -> typer.Typer:
    """The typer application, with every command."""
    app = typer.Typer(
        name="isopilot",
        cls=_ByTask,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # plain help is shown several times sooner
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_isopilot)
    for task, commands in _COMMANDS.items():
        for command in commands:
            app.command(rich_help_panel=task)(command)
    group = typer.Typer(
        help="Run campaigns in the background.", no_args_is_help=True, rich_markup_mode=None
    )
    for command in _SERVICE_COMMANDS:
        group.command()(command)
    app.add_typer(group, name="service", rich_help_panel="Run it in the background")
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
        if next((word for word in sys.argv[1:] if not word.startswith("-")), "") in _SUPERVISING:
            require_supported_system()
        build_app()(_with_verbose_first(sys.argv[1:]))
    except IsopilotError as error:
        _fail(str(error), error)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), error)
    except MemoryError as error:
        _fail("isopilot ran out of memory; allow it more, or give it less at once", error)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        from isopilot.diagnostics import describe_unexpected

        found = describe_unexpected(error)
        print(f"This is a bug; please report it, with the traceback. {found}", file=sys.stderr)
        sys.exit(BUG)


def _with_verbose_first(words: list[str]) -> list[str]:
    """The arguments with ``--verbose`` before the command, wherever among the options it was."""
    end = words.index("--") if "--" in words else len(words)
    others = [word for word in words[:end] if word != "--verbose"]
    return words if len(others) == end else ["--verbose", *others, *words[end:]]


def _spell(error: UnicodeError) -> tuple[str, int]:
    """What stands for a character that the terminal's encoding lacks."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(each) or ascii(each)[1:-1] for each in lacking), error.end


def _fail(message: str, error: BaseException) -> None:
    from isopilot.diagnostics import verbose

    verbose.debug("Where the error arose:", exc_info=error)
    print(message, file=sys.stderr)
    sys.exit(BAD_INPUT)
