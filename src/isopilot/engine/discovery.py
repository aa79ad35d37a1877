"""Finds the installed adapters, through the entry-point group ``isopilot.adapters``."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from isopilot.diagnostics import describe_unexpected
from isopilot.errors import InputError, suggest

if TYPE_CHECKING:
    from isopilot.engine.interface import Adapter


@cache
def _entries() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="isopilot.adapters")}


def adapter_names() -> list[str]:
    """The names of the installed engines, sorted."""
    return sorted(_entries())


def adapter_class(name: str) -> type[Adapter]:
    """Import the adapter of the named engine."""
    if name not in _entries():
        raise InputError(
            f'there is no engine "{name}"; {suggest(name, adapter_names())}', key=("engine", "name")
        )
    try:
        found: type[Adapter] = _entries()[name].load()
    except Exception as error:  # a stranger's package may raise anything
        raise InputError(
            f'the adapter of engine "{name}" cannot be imported: {describe_unexpected(error)}; '
            "install it again",
            key=("engine", "name"),
        ) from error
    return found


def henry_adapter_class() -> type[Adapter]:
    """Import the adapter of the points that ``henry: true`` adds, which is no engine to name."""
    for entry in entry_points(group="isopilot.methods", name="henry"):
        found: type[Adapter] = entry.load()
        return found
    raise InputError("Widom insertion is not installed; install isopilot again", key=("henry",))


def usable_adapters() -> Iterator[tuple[str, type[Adapter]]]:
    """Each name whose adapter can be imported, with it; ``isopilot engines`` tells of the rest."""
    for name in adapter_names():
        with suppress(InputError):
            yield name, adapter_class(name)
