"""The kernel's file locks, which shared disks may lack, keep to one host, or never give back."""

from __future__ import annotations

import time
from pathlib import Path


def is_locked_by_another(descriptor: int, patience: float) -> bool:
    """Take an open file's lock until it is closed, and say whether another still had it.

    Where the disk has no locks, nobody has it. ``patience`` is in seconds.
    """
    import fcntl  # Windows, where a campaign can be read but not run, has none

    deadline = time.monotonic() + patience
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                return True
            time.sleep(0.05)
        except OSError:
            return False
        else:
            return False


def has_record_locks(path: Path) -> bool:
    """Whether the disk grants the locks that SQLite uses, tried on a file that nobody locks."""
    try:
        import fcntl

        with path.open("rb") as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (ImportError, FileNotFoundError):
        return True
    except OSError:
        return False
    return True
