"""RASPA3: embedded through raspalib, or as an executable of the user's own.

The engine's process runs ``child``, which lies in this package and must start quickly, so nothing
is imported here until it is asked for.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from isopilot_adapters.raspa3.adapter import Raspa3

__all__ = ["Raspa3"]


def __getattr__(name: str) -> object:
    if name != "Raspa3":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from isopilot_adapters.raspa3.adapter import Raspa3

    return Raspa3
