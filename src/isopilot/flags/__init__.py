"""The one catalogue of flags: each doubt that a result can carry, with its meaning and its cure.

A new flag is one entry in the module of its group. docs/reference/flags.md is generated from these.
"""

from isopilot.flags import engine, input, model, statistics
from isopilot.flags.flag import Flag, Notice

__all__ = ["CATALOGUE", "GROUPS", "Flag", "Notice", "look_up"]

#: The flags, by what they are about.
GROUPS = {
    "model": model.FLAGS,
    "input": input.FLAGS,
    "engine": engine.FLAGS,
    "statistics": statistics.FLAGS,
}
CATALOGUE = {flag.name: flag for flags in GROUPS.values() for flag in flags}


def look_up(name: str) -> Flag:
    """The flag of this name. Another's adapter may raise one that is not in the catalogue."""
    return CATALOGUE.get(name) or Flag(
        name, name.replace("_", " "), "see the manual of the engine's adapter"
    )
