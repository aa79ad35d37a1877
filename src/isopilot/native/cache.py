"""The cache of grids and machine code: bounded, shared between processes, and safe to delete."""

from __future__ import annotations

import fcntl
import hashlib
import io
import os
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

VARIABLE = "ISOPILOT_CACHE"
LIMIT = 2**30  # bytes
_SUFFIX = ".cached"
_CHECKSUM = 4  # bytes, at the end of each entry


def usual_folder() -> Path:
    """The folder that the user has named, or else the platform's."""
    if named := os.environ.get(VARIABLE):
        return Path(named).expanduser().absolute()
    from platformdirs import user_cache_path

    return user_cache_path("isopilot")


def folder() -> Path:
    """Where new entries go: the usual folder, or a private temporary one if that is read-only."""
    usual = usual_folder()
    with suppress(OSError):
        usual.mkdir(parents=True, exist_ok=True)
    if usual.is_dir() and os.access(usual, os.W_OK):
        return usual
    from tempfile import gettempdir

    with suppress(OSError):
        spare = Path(gettempdir(), f"isopilot-cache-{os.getuid()}")
        spare.mkdir(mode=0o700, exist_ok=True)
        found = spare.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o077:  # it will hold code
            return spare
    return usual


def fingerprint(*values: object) -> str:
    """A hash of arrays, and of values that their ``repr`` describes."""
    hashed = hashlib.sha256()
    for value in values:
        if isinstance(value, np.ndarray):
            hashed.update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
        else:
            hashed.update(repr(value).encode() + b"\0")
    return hashed.hexdigest()[:24]


def holds(prefix: str) -> bool:
    """Whether the name of some entry begins so."""
    with suppress(OSError):
        return any(any(root.glob(f"{prefix}*{_SUFFIX}")) for root in (folder(), usual_folder()))
    return False


def cached(
    name: str,
    make: Callable[[], bytes],
    meanwhile: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> bytes:
    """The entry of this name. If it is missing or damaged, one process makes it and others wait.

    Both do so within the context that ``meanwhile`` gives.
    """
    path = folder() / f"{name}{_SUFFIX}"
    if content := _read(path) or _read(usual_folder() / path.name):
        return content
    from isopilot.files.atomic import replacing

    lock = path.with_name(f"{path.name}.lock")
    with meanwhile(), ExitStack() as held:
        with suppress(OSError):  # with no lock, work is only done twice
            fcntl.flock(held.enter_context(lock.open("a")), fcntl.LOCK_EX)
        if content := _read(path):
            return content
        content = make()
        with suppress(OSError):  # a full disk, or a cache that was deleted meanwhile
            _make_room(path.parent, len(content))
            with replacing(path) as file:
                file.write(content)
                file.write(_checksum(content))
            lock.unlink()
    return content


def cached_array(name: str, make: Callable[[], NDArray[Any]]) -> NDArray[Any]:
    """Like ``cached``, for an array."""

    def as_bytes() -> bytes:
        file = io.BytesIO()
        np.save(file, np.ascontiguousarray(make()))
        return file.getvalue()

    array: NDArray[Any] = np.load(io.BytesIO(cached(name, as_bytes)))
    return array


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM)


def _read(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            content = file.read(max(os.fstat(file.fileno()).st_size - _CHECKSUM, 0))
            if file.read() != _checksum(content):
                return None
    except OSError:
        return None
    with suppress(OSError):
        os.utime(path)
    return content


def _make_room(root: Path, size: int) -> None:
    """Delete what has gone unused longest, with the leavings of writers that were killed."""
    entries = []
    for path in root.glob(f"*{_SUFFIX}*"):
        with suppress(OSError):
            found = path.stat()
            entries.append((found.st_mtime, found.st_size, path))
    for _, taken, path in sorted(entries, reverse=True):
        size += taken
        if size > LIMIT:
            path.unlink(missing_ok=True)
