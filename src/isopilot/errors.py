"""The errors that a user may meet. Anything else that is raised is a bug in isopilot."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib import import_module
from os import PathLike
from typing import Any

Key = tuple[str | int, ...]


class IsopilotError(Exception):
    """The root of isopilot's errors. Its text is written for the user."""

    def _render_traceback_(self) -> list[str]:
        """What IPython and Jupyter show in place of a traceback."""
        return [f"{type(self).__name__}: {self}"]


class InputError(IsopilotError, ValueError):
    """Something that the user wrote is wrong.

    Args:
        message: What was found, and what to do about it.
        file: The file at fault.
        line: The line in that file, counted from 1.
        key: The place in the campaign file, such as ``("engine", "executable")``, for code that
            knows the setting at fault but not its line. The campaign's loader fills in the rest.
    """

    def __init__(
        self,
        message: str,
        *,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        key: Key = (),
    ) -> None:
        super().__init__(message)
        self.message = message
        self.file = file
        self.line = line
        self.key = key

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.message}" if place else self.message


class StoreError(IsopilotError):
    """A campaign's folder cannot be used: it is missing, held by another, or too new."""


@contextmanager
def blame_file(file: str | PathLike[str] | None) -> Iterator[None]:
    """Give this file to any ``InputError`` of the block that names none."""
    try:
        yield
    except InputError as error:
        error.file = error.file or file
        raise


def optional_module(name: str) -> Any:
    """Import a module that isopilot does not require, or say how to get it."""
    package = name.partition(".")[0]
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        raise ModuleNotFoundError(f"this needs {package}; pip install {package}") from None


def suggest(word: str, known: Iterable[str], *, most: int = 12) -> str:
    """Word the cure for an unknown name, to end an error's message.

    Args:
        word: The name that the user wrote.
        known: The names that exist.
        most: How many of them to list, if none is near.

    Returns:
        Either 'did you mean "CO2"?' or 'choose from CO2, N2'.
    """
    names = {name.casefold(): name for name in known}
    if near := get_close_matches(word.casefold(), names, n=1, cutoff=0.7):
        return f'did you mean "{names[near[0]]}"?'
    listed = list(names.values())
    return "choose from " + ", ".join(listed[:most]) + (", …" if len(listed) > most else "")
