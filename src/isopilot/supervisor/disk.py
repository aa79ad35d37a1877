"""Waits for a disk that is full, and words the end of a run whose disk fails."""

from __future__ import annotations

import logging
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from isopilot.errors import StoreError
from isopilot.files.atomic import is_disk_fault, is_full

log = logging.getLogger("isopilot")

_LOOK_EVERY = 2.0  # seconds
_PROBE = 1 << 18  # bytes


class DiskFault(StoreError, OSError):
    """A full or failing disk. A caller may catch it as the ``OSError`` that it was."""


@contextmanager
def explaining_faults(root: Path) -> Iterator[None]:
    """Turn the error of a full or failing disk, which seldom names its folder, into a message."""
    try:
        yield
    except OSError as error:
        if not is_disk_fault(error):
            raise
        cure = "free some space" if is_full(error) else "see to the disk"
        fault = DiskFault(
            f"{root}: {error.strerror}. Nothing is lost: {cure}, and run the campaign again"
        )
        fault.errno = error.errno
        raise fault from error


def require_room(folder: Path) -> None:
    """Raise the ``OSError`` of a full disk. Only a real write shows a quota."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(os.urandom(_PROBE))  # zeros would be compressed away
        probe.flush()
        os.fsync(probe.fileno())


def has_room(folder: Path) -> bool:
    """Whether the folder's disk takes a small write."""
    try:
        require_room(folder)
    except OSError as error:
        if is_full(error):
            return False
        raise
    return True


def await_room(root: Path) -> None:
    """Hold a campaign back while its disk is full. Other trouble shows when it is written to."""
    with suppress(OSError):
        folder = next(each for each in (root, *root.absolute().parents) if each.exists())
        if not has_room(folder):
            log.warning("%s: the disk is full. Free some space and the campaign starts.", root)
            while not has_room(folder):
                time.sleep(_LOOK_EVERY)
