"""A finished point's checkpoints, in one compressed tar file.

tarfile's own safe extraction came with Python 3.11.4, and Debian 12 has 3.11.2.
"""

from __future__ import annotations

import os
import shutil
import tarfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import BinaryIO


def write_checkpoints(file: BinaryIO, folders: Iterable[Path]) -> None:
    """Store those of the folders that exist, each under its name, with no word of their owner."""
    with tarfile.open(fileobj=file, mode="w:gz", compresslevel=3) as archive:
        for folder in folders:
            with suppress(FileNotFoundError):
                archive.add(folder, folder.name, filter=_anonymous)


def extract_checkpoints(file: BinaryIO, to: Path, only: str = "") -> None:
    """Unpack all the folders into ``to``, or the content of one; nothing lands outside it."""
    root = to.resolve()
    with tarfile.open(fileobj=file) as archive:
        for member in archive:
            name = PurePosixPath(member.name)
            if name.is_relative_to(only):
                target = root / name.relative_to(only)
                if _lies_in(target, root):
                    _extract(archive, member, target, root)


def _extract(archive: tarfile.TarFile, member: tarfile.TarInfo, target: Path, root: Path) -> None:
    (target if member.isdir() else target.parent).mkdir(parents=True, exist_ok=True)
    if member.issym():
        if not member.linkname.startswith("/") and _lies_in(target.parent / member.linkname, root):
            target.unlink(missing_ok=True)
            target.symlink_to(member.linkname)
    elif (member.isfile() or member.islnk()) and (content := archive.extractfile(member)):
        with content, target.open("wb") as copy:
            shutil.copyfileobj(content, copy)
        with suppress(PermissionError):  # some shared disks keep neither
            target.chmod(member.mode & 0o755 | 0o600)
            os.utime(target, (member.mtime, member.mtime))


def _lies_in(path: Path, root: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(root)


def _anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member
