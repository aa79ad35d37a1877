"""A brief run that shows what RASPA makes of an input, and whether it can be supervised."""

from __future__ import annotations

import subprocess
from collections.abc import Sequence
from pathlib import Path

from isopilot import LOG, InputError, Point
from isopilot_adapters.raspa.header import Header

_PATIENCE = 600  # seconds for RASPA to read its input and print one cycle


def run_briefly(command: Sequence[str], folder: Path) -> int:
    """Run the engine to see what it makes of an input. Its words go to the folder's log."""
    try:
        with (folder / LOG).open("wb") as log:
            return subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                timeout=_PATIENCE,
            ).returncode
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{command[0]} did not finish one cycle in {_PATIENCE} s; see that the molecules to"
            " create fit into the box"
        ) from None
    except OSError as error:
        raise InputError(
            f"{command[0]} cannot be run: {error.strerror}", key=("engine", "executable")
        ) from None


def unfit(header: Header, point: Point, boxes: int) -> str | None:
    """Why isopilot cannot supervise such a run, if it cannot."""
    if unknown := header.moves.unknown:
        return f'isopilot does not know what the move "{unknown[0]}" changes; take it out'
    if header.gibbs and header.box.mass:
        return (
            "isopilot does not supervise adsorption in the Gibbs ensemble; take out the box of"
            " fluid, and give the gases swap moves and a pressure"
        )
    if (boxes == 2) != header.gibbs or (header.gibbs and header.open):
        return (
            "a template holds one system, or the two boxes of a fluid with Gibbs swaps and no"
            " framework; sweep what differs between other systems"
        )
    if header.open and not any(header.species[each].gas.fugacity for each in header.guests):
        return "molecules are swapped at no pressure; give pressures, or ExternalPressure"
    if header.probes and point.parameters.get("pressure"):
        return "Widom moves in an empty host give the limit of no pressure; take pressures out"
    return None
