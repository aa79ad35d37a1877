"""Finds which engine wrote a file, by asking each installed adapter."""

from __future__ import annotations

import logging
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from isopilot.diagnostics import describe_unexpected
from isopilot.engine.discovery import usable_adapters
from isopilot.engine.interface import Recording
from isopilot.errors import InputError
from isopilot.files.text import MEBIBYTE, NPY, decode, is_plain, joined, name_of, whole_lines

log = logging.getLogger("isopilot")

_DEPTHS = ("*", "*/*", "*/*/*")  # RASPA2 writes to Output/System_0
_MOST_FILES = 1000
_TABLES = {".csv", ".tsv", ".dat", ".npy"}


class NoOutputError(InputError):
    """A folder holds no output, or none yet."""


def opened(path: Path, notes: list[str]) -> tuple[bytes, Iterator[bytes]]:
    """The head of a file, and all of it in pieces, as a parser expects it. A pipe is read once."""
    pieces, start = whole_lines(path, notes), bytearray()
    while len(start) < MEBIBYTE and (piece := next(pieces, None)) is not None:
        start += piece
    head = bytes(start).removeprefix(BOM_UTF8)
    if not is_plain(head) and not head.startswith(NPY):
        head = decode(joined(chain([head], pieces), path), name_of(path)).encode()
    return head[:MEBIBYTE], chain([head], pieces)


def recognise(path: Path, head: bytes) -> Recording | None:
    """The recording, from the first adapter that knows the file as its engine's."""
    for name, adapter in usable_adapters():
        try:
            if recording := adapter.recognise(path, head):
                return recording
        except InputError as error:
            error.file = error.file or path
            raise
        except Exception as error:  # it may trip over a file that is not its own
            found = describe_unexpected(error)
            log.warning("%s: warning: the adapter of %s failed on it: %s", path, name, found)
    return None


def output_in(path: Path) -> Path:
    """The file itself, or the one engine output in a folder, or else its one table."""
    if not path.is_dir():
        return path
    entries = list(islice(chain.from_iterable(map(path.glob, _DEPTHS)), _MOST_FILES + 1))
    if len(entries) > _MOST_FILES:
        raise InputError(f"it holds over {_MOST_FILES:,} files; name the output itself", file=path)
    files = sorted(each for each in entries if each.is_file() and not each.name.startswith("."))
    outputs, refusals = _engine_outputs(files)
    if not outputs and refusals:
        raise NoOutputError(refusals[0].message, file=refusals[0].file, line=refusals[0].line)
    outputs = outputs or [each for each in files if _TABLES & set(map(str.lower, each.suffixes))]
    if not outputs:
        raise NoOutputError("it holds no engine's output and no table; name a file", file=path)
    if len(outputs) > 1:
        names = ", ".join(str(each.relative_to(path)) for each in outputs[:6])
        raise InputError(f"it holds {len(outputs)} outputs ({names}); name one", file=path)
    return outputs[0]


def _engine_outputs(files: list[Path]) -> tuple[list[Path], list[InputError]]:
    """A file for each of the recordings that most files lead to; and the adapters' refusals."""
    outputs: dict[frozenset[Path], list[Path]] = {}
    refusals = []
    for file in files:
        head = b""
        with suppress(InputError):
            head, _ = opened(file, [])
        try:
            if recording := recognise(file, head):
                outputs.setdefault(frozenset(recording.parsers), []).append(file)
        except InputError as error:
            refusals.append(error)
    most = max(map(len, outputs.values()), default=0)
    # Runs in different folders are never passed over for one another.
    one_run = len({leads[0].parent for leads in outputs.values()}) == 1
    return [leads[0] for leads in outputs.values() if len(leads) == most or not one_run], refusals
