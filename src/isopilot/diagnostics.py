"""What a bug report needs: tracebacks that are kept in files, and the log of ``--verbose``."""

from __future__ import annotations

import hashlib
import logging
import os
import platform
import shlex
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from pathlib import Path

import isopilot

#: Takes, as debugging messages, what ``--verbose`` shows.
verbose = logging.getLogger("isopilot.verbose")
_elsewhere: dict[str, Path] = {}  # the files that went to the temporary folder, by their names


def show_verbose() -> None:
    """Print the verbose log to standard error from now on."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%H:%M:%S"))
    verbose.addHandler(handler)
    verbose.setLevel(logging.DEBUG)
    verbose.propagate = False
    verbose.debug("%s", _versions())


def describe_unexpected(error: BaseException) -> str:
    """Keep an exception's traceback, and word the exception with the path of that file."""
    verbose.debug("An unexpected exception:", exc_info=error)
    words = str(error) if isinstance(error, OSError) else f"{type(error).__name__}: {error}"
    path = _keep(error)
    return f"{words} (its traceback is in {path})" if path else f"{words} (--verbose shows more)"


def _keep(error: BaseException) -> Path | None:
    """A file is named for where the error arose, so a million points with one bug leave one."""
    from platformdirs import user_log_path

    frames = [(each.filename, each.lineno) for each in traceback.extract_tb(error.__traceback__)]
    name = f"traceback-{hashlib.sha256(repr((type(error), frames)).encode()).hexdigest()[:12]}.txt"
    text = (
        f"{_versions()}\n{time.strftime('%F %T')}: {shlex.join(sys.argv)}\n\n"
        + "".join(traceback.format_exception(error))
    ).encode(errors="backslashreplace")
    with suppress(OSError, RuntimeError):  # a compute node may have no home folder
        folder = user_log_path("isopilot", appauthor=False)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
        return folder / name
    with suppress(OSError):
        if name not in _elsewhere:
            descriptor, path = tempfile.mkstemp(f"-{name}", "isopilot-")
            with os.fdopen(descriptor, "wb") as file:
                file.write(text)
            _elsewhere[name] = Path(path)
    return _elsewhere.get(name)


def _versions() -> str:
    python = platform.python_version()
    return f"isopilot {isopilot.__version__}, Python {python}, {platform.platform()}"
