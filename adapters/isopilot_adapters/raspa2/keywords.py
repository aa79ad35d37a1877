"""Checks a line of ``simulation.input``. RASPA2 skips what it does not know, and says nothing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from isopilot import suggest

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WHOLE = re.compile(r"[-+]?\d+(\.0*)?")


@cache
def _known() -> dict[str, tuple[str, str]]:
    """Each keyword's spelling and the kind of its first value, by its lower case."""
    text = files(__package__).joinpath("keywords.txt").read_text(encoding="utf-8")
    parts = re.split(r"^\[(.+)\]$", text, flags=re.MULTILINE)
    return {
        keyword.lower(): (keyword, kind)
        for kind, keywords in zip(parts[1::2], parts[2::2], strict=True)
        for keyword in keywords.split()
    }


def is_number(word: str) -> bool:
    """Whether RASPA2 reads the whole word as a number."""
    return bool(_NUMBER.fullmatch(word))


def is_keyword(word: str) -> bool:
    """Whether RASPA2 knows the word, in any letter case."""
    return word.lower() in _known()


def is_skipped(keyword: str, values: Sequence[str]) -> bool:
    """Whether a faulty line does nothing at all, so that a user may choose to keep it."""
    return not values or not is_keyword(keyword) or "|" in _known()[keyword.lower()][1]


def fault_of(keyword: str, values: Sequence[str]) -> str | None:
    """Why RASPA2 would ignore or misread this line."""
    if keyword.lower() not in _known():
        cure = suggest(keyword, (name for name, _ in _known().values()), most=0)
        cure = cure if cure.endswith("?") else "remove it, or put # before it"
        return f'RASPA2 has no keyword "{keyword}", and would ignore it; {cure}'
    name, kind = _known()[keyword.lower()]
    if kind == "any":
        return None
    if not values:
        return f"{name} has no value; give one, or remove the line"
    if name == "ExternalPressure" and (unit := _unit(values)):
        return f'RASPA2 would ignore "{unit}", and read {name} in Pa; write it in Pa'
    if expected := _misfit(values[0], kind):
        return f'RASPA2 would misread "{name} {values[0]}"; write {expected}'
    return None


def _unit(values: Sequence[str]) -> str | None:
    return next((each for each in values[1:] if not is_number(each) and each != "Pa"), None)


def _misfit(value: str, kind: str) -> str | None:
    if kind == "integer":
        return None if _WHOLE.fullmatch(value) else "a whole number in plain digits"
    if kind == "number":
        return None if is_number(value) else "a number such as 12.5 or 1e5, with no unit"
    choices = kind.split("|")
    return None if value.lower() in map(str.lower, choices) else " or ".join(choices)
