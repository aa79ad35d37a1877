"""Finds the windows of ln Π in files, in engines' folders and in campaigns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from isopilot.errors import InputError
from isopilot.files.numbered import by_number
from isopilot.files.tables import read_table
from isopilot.files.text import FilePath
from isopilot.formats.dlmonte import feddat
from isopilot.formats.ln_pi import Window, table_window
from isopilot.formats.raspa3_tmmc import is_statistics, statistics_window
from isopilot.phases.series import is_campaign
from isopilot.results.campaign import Campaign

_IN_FOLDER = ("TMATRX*", "FEDDAT*", "tmmc_statistics*", "tmmc/tmmc_statistics*")
_NO_WINDOW = "this folder holds no TMATRX, FEDDAT or tmmc_statistics file; name the table of ln Π"
_CUMULATIVE = re.compile(r"(?:FEDDAT|TMATRX)(?:\.(\d{3})(?:_\d+)?)?(?:\.gz)?")


def read_window(path: FilePath) -> Window:
    """Read one window of ln Π, without the states at its edges that the engine miscounts.

    DL_MONTE's top state is dropped, and its bottom one unless that is N = 0. The others' edges are
    kept.

    Args:
        path: A table of N and ln Π, a FEDDAT, a TMATRX, RASPA3's tmmc_statistics, the folder of
            one run, or a campaign of one point.

    Returns:
        ``ln_pi`` from N = ``first``, with ``ln_z`` (z in Å⁻³), ``volume`` (Å³) and
        ``temperature`` (K) where the files give them.

    Raises:
        InputError: The path holds no window, or several.
    """
    window, *more = read_windows([path])
    if more:
        raise InputError(f"it holds {len(more) + 1} windows; name one", file=path)
    return window


def read_windows(sources: Sequence[FilePath]) -> list[Window]:
    """Every window in these files, folders and campaigns."""
    if not sources:
        raise InputError("there is no ln Π to read; name a file")
    paths = list(dict.fromkeys(map(Path, sources)))
    campaigns = list(filter(is_campaign, paths))
    others = [path for path in paths if path not in campaigns]
    files = [file for path in others for file in files_in(path, _IN_FOLDER, _NO_WINDOW)]
    stored = (window for path in campaigns for window in _in_campaign(Campaign(path)))
    return [*map(_in_file, _newest(files)), *stored]


def _in_file(file: Path) -> Window:
    table = read_table(file)
    if window := feddat.window_in(table, file.parent):
        return window
    return statistics_window(table, file) if is_statistics(table) else table_window(table)


def _newest(files: Sequence[Path]) -> list[Path]:
    """One file per DL_MONTE run, since its later files hold the counts of its earlier ones."""
    newest = {}
    for file in sorted(files, key=by_number):
        named = _CUMULATIVE.fullmatch(file.name)
        newest[(file.parent.resolve(), named[1] or "000") if named else (file.resolve(), "")] = file
    return list(newest.values())


def files_in(path: Path, patterns: Sequence[str], fault: str) -> list[Path]:
    """The file itself, or those of a folder that match the first pattern that any matches."""
    if not path.is_dir():
        return [path]
    for pattern in patterns:
        if found := [file for file in path.glob(pattern) if file.is_file()]:
            return found
    raise InputError(fault, file=path)


def _in_campaign(campaign: Campaign) -> Iterator[Window]:
    """A window for each point of a campaign, from the counts in its checkpoint."""
    for result in campaign.results():
        key, status = result["id"], result["status"]
        source = f"{campaign.folder}, point {key}"
        with TemporaryDirectory() as scratch:
            folder = Path(scratch, key)
            if not (result["cycles"] and campaign.copy_checkpoint(key, folder)):
                raise InputError(f"it is {status}, and has no ln Π yet; run it", file=source)
            if not any(_CUMULATIVE.fullmatch(file.name) for file in folder.iterdir()):
                raise InputError("it has no ln Π; give a transition-matrix campaign", file=source)
            try:
                window = read_window(folder)
            except InputError as error:
                raise InputError(error.message, file=source) from None
        notes = () if status == "converged" else (f"it is {status}, so its ln Π is not final",)
        yield replace(window, source=source, notes=(*window.notes, *notes))
