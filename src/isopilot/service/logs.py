"""The service's log, which rotates."""

from __future__ import annotations

import logging
import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

_LARGEST = 2_000_000  # bytes
_OLDER = 4  # files
_LOOK = 0.3  # seconds


class _Rotating(RotatingFileHandler):
    """A rotating log file that ignores its own errors."""

    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk costs lines of the log, and nothing else."""


@contextmanager
def logging_to(path: Path, largest: int = _LARGEST) -> Iterator[None]:
    """Send isopilot's log to a file, which rotates at ``largest`` bytes."""
    log = logging.getLogger("isopilot")
    handler = _Rotating(
        path, maxBytes=largest, backupCount=_OLDER, encoding="utf-8", errors="replace"
    )
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    except Exception:
        log.exception("The service has failed.")
        raise
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        with suppress(OSError):
            handler.close()


def read_log(path: Path, lines: int, *, follow: bool = False) -> Iterator[str]:
    """The last ``lines``, across rotations, and then with ``follow`` each new one for ever."""
    last: deque[bytes] = deque(maxlen=lines)
    for age in range(_OLDER, 0, -1):
        with suppress(FileNotFoundError), path.with_name(f"{path.name}.{age}").open("rb") as older:
            last.extend(older)
    for line in _lines(path, last, follow):
        yield line.decode(errors="replace").rstrip("\n")


def _lines(path: Path, last: deque[bytes], follow: bool) -> Iterator[bytes]:
    file = path.open("rb")
    try:
        last.extend(file)
        yield from last
        while follow:
            time.sleep(_LOOK)
            with suppress(FileNotFoundError):  # it is being rotated
                rotated = not os.path.samestat(path.stat(), os.fstat(file.fileno()))
                yield from file
                if rotated:
                    file, older = path.open("rb"), file
                    older.close()
    finally:
        file.close()
