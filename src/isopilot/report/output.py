"""The files that reports and exports write: safe names, and whole content or none."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from isopilot.errors import InputError
from isopilot.files.atomic import replacing

_LONGEST_PART = 40  # characters
_LONGEST_STEM = 200  # bytes


@contextmanager
def writing_bytes(path: Path) -> Iterator[BinaryIO]:
    """Open a file that appears whole or not at all, making its folder if need be."""
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True)
        with replacing(path) as file:
            yield file
    except OSError as error:
        message = f"it cannot be written: {error.strerror}; choose another place with --to"
        raise InputError(message, file=path) from None


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """Like ``writing_bytes``, for UTF-8 text."""
    with writing_bytes(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", errors="replace", newline="\n")
        try:
            yield text
        finally:
            text.detach()


class Names:
    """Makes file names of users' words: within the folder, and distinct on any file system."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._taken: set[str] = set()

    def path(self, parts: list[str], suffix: str) -> Path:
        """A new path whose name joins these words."""
        words = (re.sub(r"[^\w.+=-]+", "-", part)[:_LONGEST_PART] for part in parts)
        stem = "_".join(words).encode()[:_LONGEST_STEM].decode(errors="ignore")
        name = stem = stem.lstrip(".+=-") or "isotherm"
        copies = 1
        while name.casefold() in self._taken:
            copies += 1
            name = f"{stem}_{copies}"
        self._taken.add(name.casefold())
        return self._folder / f"{name}.{suffix}"
