"""Notices a change to the files that an engine reads in place."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from pathlib import Path

from isopilot.errors import InputError

Stamp = tuple[int, ...]


class WatchedFiles:
    """Some files as they were when a plan was made. A look costs one ``stat`` for each."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._known = {path.absolute(): (_stamp(path), _content(path)) for path in paths}

    def changed(self) -> Path | None:
        """A file whose content is no longer what it was, if there is one."""
        for path, (stamp, content) in self._known.items():
            now = _stamp(path)
            if now != stamp:
                if _content(path) != content:
                    return path
                self._known[path] = now, content
        return None

    def require_unchanged(self) -> None:
        """Raise an ``InputError`` that names a changed file."""
        if path := self.changed():
            raise InputError(
                "it has changed since the run began, and the engine reads it in place, so nothing "
                "more is launched, and nothing that ran on it is stored; undo the change and run "
                "again to resume, or keep it and run again for new points",
                file=path,
            )


def _stamp(path: Path) -> Stamp:
    try:
        found = path.stat()
    except OSError:
        return ()
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns


def _content(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError:
        return None
