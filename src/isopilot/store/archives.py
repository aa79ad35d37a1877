"""Finished points, many to a file, since clusters limit how many files a user has.

``points/ab.archives/*.zip`` hold the files of folders that were in the shard ``points/ab``. An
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

from isopilot.files.atomic import make_folder, replacing

_seen: dict[str, list[str]] = {}  # each shard's archives, when they were last listed


def open_file(folder: Path, name: str) -> BinaryIO:
    """Open one of a point's files, from its folder or else from an archive."""
    try:
        return (folder / name).open("rb")
    except FileNotFoundError:
        for archive in _listed(str(folder.parent)):
            if folder.name in _ids(archive):
                with suppress(KeyError, BadZipFile):
                    return BytesIO(_opened(archive).read(f"{folder.name}/{name}"))
        raise


def has_point(shard: str, point_id: str) -> bool:
    """Whether a point has a folder or is in an archive. The latter hardly touches the disk."""
    return (
        any(point_id in _ids(archive) for archive in _seen.get(shard, ()))
        or os.access(f"{shard}/{point_id}", os.F_OK)
        or any(point_id in _ids(archive) for archive in _listed(shard))
    )


def archived_ids(shard: Path) -> Iterator[str]:
    """The ids of the points in a shard's archives."""
    for archive in _listed(str(shard)):
        yield from _ids(archive).split()


def archive(shard: Path, ids: Sequence[str]) -> None:
    """Replace these points' folders by one file. It needs the campaign's lock."""
    home = Path(f"{shard}.archives")
    make_folder(home)
    name = f"{len(_listed(str(shard))):06}-{secrets.token_hex(4)}.zip"
    with replacing(home / name) as file, ZipFile(file, "w", strict_timestamps=False) as packed:
        for path in (path for key in ids for path in (shard / key).iterdir()):
            packed.write(path, path.relative_to(shard))
    for key in ids:
        shutil.rmtree(shard / key)


def _listed(shard: str) -> list[str]:
    """The paths of a shard's archives, the newest first."""
    try:
        names = sorted(os.listdir(f"{shard}.archives"), reverse=True)  # noqa: PTH208
    except FileNotFoundError:
        _seen.pop(shard, None)
        return []
    _seen[shard] = found = [f"{shard}.archives/{name}" for name in names if name.endswith(".zip")]
    return found


@lru_cache(64)
def _opened(archive: str) -> ZipFile:
    return ZipFile(archive)


@cache
def _ids(archive: str) -> str:
    """The ids in an archive, as one string, which takes a tenth of the memory of a set.

    A damaged archive has none, so its points are run anew.
    """
    try:
        return " ".join({name.partition("/")[0] for name in _opened(archive).namelist()})
    except (BadZipFile, FileNotFoundError):
        return ""
