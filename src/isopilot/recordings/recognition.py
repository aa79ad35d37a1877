"""Finds the outputs in a folder, and which engine wrote each, by asking every adapter."""

from __future__ import annotations

import logging
import os
import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from isopilot.diagnostics import describe_unexpected
from isopilot.engine.discovery import usable_adapters
from isopilot.engine.interface import Recording
from isopilot.errors import InputError
from isopilot.files.tables import Table
from isopilot.files.text import MEBIBYTE, NPY, ZIP, decode, is_plain, joined, name_of, whole_lines
from isopilot.recordings.engines import cassandra, gomc, graspa

log = logging.getLogger("isopilot")

_DEEPEST = 5  # folders; RASPA2 writes to Output/System_0, and an isotherm has many of those
_MOST_FILES = 20_000
_OPENING = 500  # lines
_TABLES = {".csv", ".tsv", ".dat", ".npy", ".xlsx", ".xvg"}
# What engines read, or write beside their output, often by the thousand.
_OTHER_FILES = {".cif", ".def", ".pdb", ".psf", ".xyz", ".vtk", ".dcd", ".png", ".pdf", ".json"}
_OTHER_FOLDERS = {"Movies", "VTK", "Restart", "RestartInitial", "CrashRestart"}
_KNOWN = "RASPA2, RASPA3, gRASPA, DL_MONTE, LAMMPS, Cassandra, GOMC and GROMACS (.xvg)"


class NoOutputError(InputError):
    """A folder holds no output, or none yet."""


def opened(path: Path, notes: list[str]) -> tuple[bytes, Iterator[bytes]]:
    """The head of a file, and all of it in pieces, as a parser expects it. A pipe is read once."""
    pieces, start = whole_lines(path, notes), bytearray()
    while len(start) < MEBIBYTE and (piece := next(pieces, None)) is not None:
        start += piece
    head = bytes(start).removeprefix(BOM_UTF8)
    if not is_plain(head) and not head.startswith((NPY, ZIP)):
        head = decode(joined(chain([head], pieces), path), name_of(path)).encode()
    return head[:MEBIBYTE], chain([head], pieces)


def recognise(path: Path, head: bytes) -> Recording | None:
    """The recording, from the first adapter that knows the file as its engine's."""
    readers = [(name, adapter.recognise) for name, adapter in usable_adapters()]
    for name, reader in (*readers, ("gRASPA", graspa.recognise), ("GOMC", gomc.recognise)):
        try:
            if recording := reader(path, head):
                return recording
        except InputError as error:
            error.file = error.file or path
            raise
        except Exception as error:  # it may trip over a file that is not its own
            found = describe_unexpected(error)
            log.warning("%s: warning: the adapter of %s failed on it: %s", path, name, found)
    return None


def unknown_format(path: Path, head: bytes, table: Table | None = None) -> InputError | None:
    """The refusal of text that is mostly words, and so no damaged table.

    With a ``table`` that was found in it, that is refused only if it is a small part of the text.
    """
    if head.startswith((NPY, ZIP)) or b"\0" in head:
        return None
    lines = [
        line for line in head.splitlines() if line.strip() and line.lstrip()[:1] not in b"#@%!"
    ]
    sample = lines[:_OPENING]  # a report may go on with long lists of numbers
    wordy = sum(len(re.findall(rb"\b[A-Za-z_]{2,}", line)) > 1 for line in sample)
    if len(lines) < 10 or 2 * wordy < len(sample) or (table and 2 * len(table) > len(lines)):
        return None
    return InputError(
        f"its format is unknown, or the run ended before its first cycle; isopilot reads tables of"
        f" numbers, and the output of {_KNOWN}. Save the series as a table",
        file=name_of(path),
    )


def output_in(path: Path) -> Path:
    """The file itself, or the one engine output in a folder, or else its one table."""
    outputs = outputs_in(path, [])
    if len(outputs) > 1:
        names = ", ".join(str(each.relative_to(path)) for each in outputs[:6])
        raise InputError(f"it holds {len(outputs)} outputs ({names}); name one", file=path)
    return outputs[0]


def outputs_in(path: Path, refusals: list[InputError]) -> list[Path]:
    """The file itself, or a file for each engine's run in a folder, or else the folder's tables.

    ``refusals`` gets the outputs that cannot be read.
    """
    if not path.is_dir():
        return [path]
    folders, refused = _files_by_folder(path), list[InputError]()
    outputs = [file for files in folders for file in _engine_outputs(files, refused)]
    if not outputs and refused:
        raise NoOutputError(refused[0].message, file=refused[0].file, line=refused[0].line)
    refusals += refused
    tables = [x for files in folders for x in files if _TABLES & set(map(str.lower, x.suffixes))]
    if not (outputs or tables):
        raise NoOutputError("it holds no engine's output and no table; name a file", file=path)
    return outputs or tables


def _files_by_folder(top: Path) -> list[list[Path]]:
    found, count = [], 0
    for folder, below, names in os.walk(top, followlinks=True):
        deep = len(Path(folder).relative_to(top).parts) >= _DEEPEST
        below[:] = [x for x in sorted(below) if not (deep or x[0] == "." or x in _OTHER_FOLDERS)]
        files = [Path(folder, name) for name in sorted(names) if not name.startswith((".", "~$"))]
        files = [x for x in files if x.suffix.lower() not in _OTHER_FILES and x.is_file()]
        if (count := count + len(files) + 1) > _MOST_FILES:
            raise InputError(f"it holds over {_MOST_FILES:,} files; name the outputs", file=top)
        found.append(files)
    return found


def _engine_outputs(files: list[Path], refusals: list[InputError]) -> list[Path]:
    """Of one folder's files, one for each of the recordings that most of them lead to."""
    outputs: dict[frozenset[Path], list[Path]] = {}
    for file in files:
        head = b""
        with suppress(InputError):
            head, _ = opened(file, [])
        try:
            if cassandra.is_properties(head):
                outputs[frozenset([file])] = [file]
            elif recording := recognise(file, head):
                outputs.setdefault(frozenset(recording.parsers), []).append(file)
            elif file.name.startswith("output_") and {".data", ".txt"} & set(file.suffixes):
                refusals.append(InputError("the run has printed no cycle", file=file))
        except InputError as error:
            refusals.append(error)
    most = max(map(len, outputs.values()), default=0)
    return [leads[0] for leads in outputs.values() if len(leads) == most]
