"""What the directives of CONTROL do: which of them change nothing, and which write files."""

from __future__ import annotations

from collections.abc import Iterator

from isopilot import Notice
from isopilot.formats.dlmonte import Control, Line, text_of
from isopilot_adapters.dlmonte.inputs import Inputs
from isopilot_adapters.dlmonte.launch import histograms

_REPORTING = ("stack", "check", "sample", "archivef", "jobtime", "closetime")
#: Directives that act only on one kind of move.
_OF_MOVES = {
    "vol": ("pres", "maxvol", "acceptvol"),
    "atom": ("maxatmdist", "acceptatmmove"),
    "molec": ("maxmoldist", "acceptmolmove"),
    "rotatemol": ("maxmolrot", "acceptmolrot"),
}
_SAMPLED = ("ARCHIVE*", "HISTORY*", "TRAJ*", "RDFDAT*", "ZDENSY*", "VOLDAT*", "NPTDAT*", "ENERGY*")


def why_idle(line: Line, inputs: Inputs) -> str:
    """Why a line of CONTROL has no effect on the samples; nothing if it may have one."""
    control, word = inputs.control, line.words[0].lower()
    if word.startswith(_REPORTING):
        return f'"{word}" only governs what is reported'
    for move, stems in _OF_MOVES.items():
        if word.startswith(stems) and not control.moves(move):
            return f'CONTROL has no "move {move}…" for "{word}" to act on'
    charged = any(len(atom.words) < 4 or atom.number(3) for atom in inputs.field.atoms)
    return "no atom of FIELD has a charge" if word.startswith("ewald") and not charged else ""


def effective_text(inputs: Inputs) -> str:
    """CONTROL and FIELD, less the lines that have no effect."""
    main = [each for each in inputs.control.main if not why_idle(each.line, inputs)]
    control = Control(inputs.control.title, inputs.control.uses, tuple(main))
    return control.text() + text_of(inputs.field.lines)


def asked_files(control: Control) -> tuple[str, ...]:
    """Globs of the files that the ``sample`` directives write."""
    return _SAMPLED if control.find("sample") else ()


def notices(control: Control) -> Iterator[Notice]:
    """What a user should hear of a template's CONTROL."""
    for line in histograms(control):
        message = (
            f'"{line}" is written when a launch has run its `steps`, and is kept in the point\'s '
            "output folder; the last launch is ended by the verdict, and may write none"
        )
        yield Notice("", message, file=line.file, line=line.place, subject="sample")
    for move in control.moves("semi") if control.exchanged else ():
        message = (
            f'"{move.line}" changes one species into another, but the loading counts only those '
            "that are inserted, and all others as framework; add observables such as nmol:NAME"
        )
        place = move.line
        yield Notice("uncounted_species", message, file=place.file, line=place.place)
