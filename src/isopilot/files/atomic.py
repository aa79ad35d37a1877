"""Changes to files that are whole or not at all, and that a power cut does not undo.

A file's bytes are safe once it is synced, and its name only once its folder is.
"""

from __future__ import annotations

import errno
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PARTIAL = ".partial"


def is_full(error: BaseException) -> bool:
    """Whether an error is that of a full disk or a spent quota."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def is_disk_fault(error: BaseException) -> bool:
    """Whether an error says that the disk is full or failing, and nothing of what was written."""
    return is_full(error) or (isinstance(error, OSError) and error.errno == errno.EIO)


def sync(path: Path) -> None:
    """Put a file's bytes, or a folder's names, safely on disk."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if is_disk_fault(error) or not path.is_dir():  # not every system can sync a folder
            raise


def sync_tree(folder: Path) -> None:
    """Sync a folder and all within it. Its own name is its parent's to sync."""
    for path in [*folder.rglob("*"), folder]:
        if not path.is_symlink() and (path.is_file() or path.is_dir()):
            sync(path)


def make_folder(path: Path) -> None:
    """Make a folder and those above it, as far as they are missing."""
    if not path.is_dir():
        if not path.parent.exists():
            make_folder(path.parent)
        path.mkdir(exist_ok=True)
        sync(path.parent)


def rename(source: Path, to: Path) -> None:
    """Give a file or folder, which is synced already, another name on its disk."""
    source.replace(to)
    sync(to.parent)


def remove_folder(folder: Path, mark: str) -> None:
    """Delete a folder, and first the file ``mark``, without which nobody takes it for whole."""
    with suppress(FileNotFoundError, NotADirectoryError):
        (folder / mark).unlink()
        sync(folder)
    shutil.rmtree(folder, ignore_errors=True)


def copy_tree(source: Path, to: Path) -> None:
    """Copy what a folder holds into an empty one, less what vanishes or is half written.

    Unlike ``shutil.copytree`` it raises a disk's error as it is. Nothing is synced.
    """
    for path in list(source.iterdir()):
        target = to / path.name
        with suppress(FileNotFoundError):  # an engine's files come and go
            if path.is_symlink():
                target.symlink_to(path.readlink())
            elif path.is_dir():
                target.mkdir()
                copy_tree(path, target)
            elif path.is_file() and not path.name.endswith(PARTIAL):
                shutil.copy(path, target)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` if the block ends without an error."""
    aside = path.with_name(f".{path.name}.{secrets.token_hex(4)}{PARTIAL}")
    try:
        with aside.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        rename(aside, path)
    except BaseException:
        aside.unlink(missing_ok=True)
        raise


def write_text(path: Path, text: str) -> None:
    """Replace a file with this text, in UTF-8, all at once."""
    with replacing(path) as file:
        file.write(text.encode())


def write_json(path: Path, value: object) -> None:
    """Replace a file with this value as JSON, which may hold no NaN."""
    write_text(path, json.dumps(value, allow_nan=False) + "\n")
