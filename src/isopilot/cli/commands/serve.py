"""The command ``isopilot serve``."""

from pathlib import Path
from typing import Annotated

import typer

import isopilot
from isopilot.cli import options
from isopilot.display.live import say
from isopilot.errors import InputError


def serve(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIR]", help="The campaign's folder; without it, all of the service's."
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The port; 0 is any that is free.")
    ] = 0,
    measured: options.MeasuredFiles = None,
) -> None:
    """Show the report live, on this machine only, until Ctrl-C."""
    import socket

    from isopilot.report.html.live import HOST, LiveServer
    from isopilot.report.overlays import read_all

    if measured and not folder:
        raise InputError("--measured is for one campaign; name its folder")
    shown = isopilot.open(folder).folder if folder else _folders_of_the_service
    with LiveServer(shown, port, read_all(measured or ())) as server:
        tunnel = f"ssh -N -L {server.port}:{HOST}:{server.port} {socket.gethostname()}"
        print(server.url, flush=True)
        say(f"From another machine, first run: {tunnel}\nCtrl-C ends it.")
        server.serve_forever()


def _folders_of_the_service() -> list[Path]:
    from isopilot.service import campaigns

    return [Path(entry.folder) for entry in campaigns()]
