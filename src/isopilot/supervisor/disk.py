"""Tells a full disk from other trouble."""

from __future__ import annotations

import errno
import logging
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

log = logging.getLogger("isopilot")

_LOOK_EVERY = 2.0  # seconds
_PROBE = 1 << 18  # bytes


def is_full(error: BaseException) -> bool:
    """Whether an error is that of a full disk or a spent quota."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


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
