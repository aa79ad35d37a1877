"""Paths as users write them."""

from __future__ import annotations

from pathlib import Path


def expanded(written: str | Path) -> Path:
    """The path with ``~`` filled in. As in a shell, ``~data/x`` stays if there is no such user."""
    try:
        return Path(written).expanduser()
    except RuntimeError:
        return Path(written)
