"""Where commands other than ``fix gcmc`` name a temperature or a pressure."""

from __future__ import annotations

import math

from isopilot_adapters.lammps.commands import ScriptCommand
from isopilot_adapters.lammps.variables import Variables

_PLACES = {
    **dict.fromkeys(("langevin", "temp/berendsen", "temp/csvr", "temp/csld", "gjf"), (4, 5)),
    **{"temp/rescale": (5, 6), "widom": (8,), "atom/swap": (7,), "mol/swap": (9,)},
}
_BY_KEYWORD = ("nvt", "npt", "rigid")
_COUPLINGS = ("iso", "aniso", "tri", "x", "y", "z")


def temperatures_in(command: ScriptCommand, variables: Variables) -> dict[int, float | None]:
    """The temperatures that a command names, by their place; None for one that is not known."""
    words = command.words
    places: tuple[int, ...] = ()
    if command.starts("velocity") and words[2:3] in (("create",), ("scale",)):
        places = (3,)
    elif command.is_fix(*_BY_KEYWORD):
        keywords = [at for at, word in enumerate(words) if at > 3 and word in ("temp", "langevin")]
        places = tuple(at + step for at in keywords for step in (1, 2))
    elif command.is_fix(""):
        places = _PLACES.get(words[3], ())
    return {at: variables.number(words[at]) for at in places if at < len(words)}


def pressures_in(command: ScriptCommand, variables: Variables) -> list[float | None]:
    """The pressures at which a barostat ends."""
    words = command.words if command.is_fix("np", "rigid/np", "press/") else ()
    places = (at + 2 for at, word in enumerate(words[:-2]) if at > 3 and word in _COUPLINGS)
    return [variables.number(words[at]) for at in places]


def same(one: float | None, other: float | None) -> bool:
    """Whether two values are known, and equal but for rounding."""
    return one is not None and other is not None and math.isclose(one, other, rel_tol=1e-9)
