"""Finished points, many to a file, since clusters limit how many files a user has.

``points/ab.archives/*.zip`` hold the files of folders that were on the shelf ``points/ab``. An
archive never changes. A file in a point's folder comes first, and then the newest archive's.
"""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from io import BytesIO
from pathlib import Path
from typing import BinaryIO
from zipfile import BadZipFile, ZipFile

from isopilot.files.atomic import replacing

_seen: dict[str, list[str]] = {}  # each shelf's archives, when they were last listed


def open_file(folder: Path, name: str) -> BinaryIO:
    """One of a point's files, from its folder or else from an archive."""
    try:
        return (folder / name).open("rb")
    except FileNotFoundError:
        for archive in _listed(str(folder.parent)):
            if folder.name in _ids(archive):
                with suppress(KeyError, BadZipFile):
                    return BytesIO(_opened(archive).read(f"{folder.name}/{name}"))
        raise


def has_point(shelf: str, point_id: str) -> bool:
    """Asked of a million archived points, it hardly touches the file system."""
    return (
        any(point_id in _ids(archive) for archive in _seen.get(shelf, ()))
        or os.access(f"{shelf}/{point_id}", os.F_OK)
        or any(point_id in _ids(archive) for archive in _listed(shelf))
    )


def archived_ids(shelf: Path) -> Iterator[str]:
    for archive in _listed(str(shelf)):
        yield from _ids(archive).split()


def archive(shelf: Path, ids: Sequence[str]) -> None:
    """Replace these points' folders by one file. It needs the campaign's lock."""
    home = Path(f"{shelf}.archives")
    home.mkdir(exist_ok=True)
    name = f"{len(_listed(str(shelf))):06}-{secrets.token_hex(4)}.zip"
    with replacing(home / name) as file, ZipFile(file, "w", strict_timestamps=False) as packed:
        for path in (path for key in ids for path in (shelf / key).iterdir()):
            packed.write(path, path.relative_to(shelf))
    for key in ids:
        shutil.rmtree(shelf / key)


def _listed(shelf: str) -> list[str]:
    """The newest first."""
    try:
        names = sorted(os.listdir(f"{shelf}.archives"), reverse=True)  # noqa: PTH208
    except FileNotFoundError:
        _seen.pop(shelf, None)
        return []
    _seen[shelf] = found = [f"{shelf}.archives/{name}" for name in names if name.endswith(".zip")]
    return found


@lru_cache(64)
def _opened(archive: str) -> ZipFile:
    return ZipFile(archive)


@cache
def _ids(archive: str) -> str:
    """One string takes a tenth of the memory of a set. A damaged archive's points are run anew."""
    try:
        return " ".join({name.partition("/")[0] for name in _opened(archive).namelist()})
    except (BadZipFile, FileNotFoundError):
        return ""
