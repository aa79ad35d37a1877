"""Chooses an export's writer by the name of its format, and hands isotherms to pyGAPS."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from isopilot.errors import InputError, optional_module, suggest
from isopilot.report.export.selection import Selection

_FIGURES = ("png", "svg", "pdf")
_FORMATS = ("csv", "json", "aif", *_FIGURES, "langmuir")


def export(
    selection: Selection, format: str, to: Path | None, measured: Sequence[Path], log: bool | None
) -> Iterable[Path]:
    """Write the files in the folder ``to``, or else in the campaign's, and give their paths."""
    format = format.lower().lstrip(".")
    if format not in _FORMATS:
        raise InputError(f'there is no format "{format}"; {suggest(format, _FORMATS)}')
    to = to or selection.campaign.folder / "export"
    if format in _FIGURES:
        from isopilot.report.export.figures import write_figures
        from isopilot.report.overlays import read_all

        return write_figures(selection, to, format, read_all(measured), log)
    if measured or log is not None:
        raise InputError("--measured, --log and --linear are for figures; add --format png")
    if format == "aif":
        from isopilot.report.export.aif import write_aifs

        return write_aifs(selection, to)
    if format == "langmuir":
        from isopilot.report.export.langmuir import write_langmuir

        return write_langmuir(selection, to)
    from isopilot.report.export.tidy import write_json, write_tidy_csv

    return [(write_tidy_csv if format == "csv" else write_json)(selection, to)]


def pygaps_isotherms(selection: Selection) -> list[Any]:
    """The pure gases' isotherms, as pyGAPS reads them from AIF.

    It would take a mixture's total pressure for that of one gas, so mixtures are left out.
    """
    read = optional_module("pygaps.parsing").isotherm_from_aif
    with TemporaryDirectory() as folder:
        isotherms = [read(str(path)) for path in export(selection, "aif", Path(folder), (), None)]
    pure = [each for each in isotherms if "molefraction" not in each.other_keys]
    if not pure:
        raise InputError(
            "no isotherm of a pure gas has a converged point; see status()",
            file=selection.campaign.folder,
        )
    return pure
