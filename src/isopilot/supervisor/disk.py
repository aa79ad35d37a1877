"""Tells a full disk from other trouble."""

from __future__ import annotations

import errno
import os
import tempfile
from pathlib import Path

_PROBE = 1 << 18  # bytes


def is_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def require_room(folder: Path) -> None:
    """Raises the error of a full disk. Only a real write shows a quota or a network's limit."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(os.urandom(_PROBE))  # zeros would be compressed away
        probe.flush()
        os.fsync(probe.fileno())


def has_room(folder: Path) -> bool:
    try:
        require_room(folder)
    except OSError as error:
        if is_full(error):
            return False
        raise
    return True
