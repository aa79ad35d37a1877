"""What the two RASPAs' files have in common: potentials, pseudo-atoms and molecules."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from isopilot.chemistry.definitions import Definitions, GasDefinition, site_key
from isopilot.chemistry.elements import element_symbol
from isopilot.chemistry.system import CriticalPoint, Vector
from isopilot.errors import InputError
from isopilot.files.text import read_text
from isopilot.units.numbers import decimal_marks, has_ambiguous_comma, parse_number

OWN_INPUT = "run it from your own input folder, with the engine's template option"
Potential = tuple[float, float] | InputError


@dataclass(frozen=True)
class Place:
    """Where in a file a value stands."""

    file: Path
    line: int | None = None

    def error(self, message: str) -> InputError:
        """Make an error that points to this place."""
        return InputError(message, file=self.file, line=self.line)

    def number(self, word: object, what: str, *, least: float = -math.inf) -> float:
        """Read ``word`` as a finite number of at least ``least``; ``what`` names it in an error."""
        text = str(word)
        if has_ambiguous_comma(text) and decimal_marks(read_text(self.file).split()) != {","}:
            raise self.error(f'the comma in "{text}" for {what} is ambiguous; use a decimal point')
        try:
            value = parse_number(text, decimal_comma=True)
        except InputError:
            value = math.nan
        if not (math.isfinite(value) and value >= least):
            bound = f", {least:g} or more" if least > -math.inf else ""
            raise self.error(f'found "{word}" for {what}; write a number{bound}')
        return value

    def vector(self, words: Sequence[object], what: str) -> Vector:
        """Read the first three words as the position of the atom ``what``, in Å."""
        if len(words) < 3:
            raise self.error(f"{what} has no x, y and z; give all three, in Å")
        x, y, z = (self.number(word, f"the position of {what}") for word in words[:3])
        return x, y, z


def potential(name: str, kind: str, parameters: Sequence[object], place: Place) -> Potential:
    """ε and σ, or the error to raise if a campaign needs this potential."""
    word = re.sub(r"[-_– ]", "", kind).lower()
    if word in ("none", "zeropotential"):
        return 0.0, 0.0
    if word != "lennardjones":
        return place.error(f"{name} uses the potential {kind}, not Lennard-Jones; {OWN_INPUT}")
    if len(parameters) < 2:
        raise place.error(f"{name} lacks a parameter; give ε/k in K, then σ in Å")
    epsilon = place.number(parameters[0], f"ε of {name}", least=0)
    return epsilon, place.number(parameters[1], f"σ of {name}", least=0) if epsilon else 0.0


def define_potential(into: Definitions, name: str, value: Potential) -> None:
    """Give a site its ε and σ, or mark it as unusable if ``value`` is an error."""
    if isinstance(value, InputError):
        into.unusable[site_key(name)] = value
    else:
        into.unusable.pop(site_key(name), None)
        into.define(name, epsilon=value[0], sigma=value[1])


def define_atom(
    into: Definitions, name: str, element: str, mass: object, charge: object, place: Place
) -> None:
    """Give a site its mass, charge and element. A site without mass has no element."""
    grams = place.number(mass, f"the mass of {name}", least=0)
    into.define(
        name,
        mass=grams,
        charge=place.number(charge, f"the charge of {name}"),
        element=(element_symbol(element) or "") if grams else "",
    )


def check_mixing_rule(rule: str, place: Place) -> None:
    """Refuse any mixing rule but Lorentz–Berthelot."""
    if re.sub(r"[-_– ]", "", rule).lower() != "lorentzberthelot":
        raise place.error(f'the mixing rule is "{rule}", not Lorentz-Berthelot; {OWN_INPUT}')


def flexible(place: Place) -> InputError:
    """Make the error that refuses a flexible molecule."""
    return place.error(f"this molecule is flexible, and gases here are rigid; {OWN_INPUT}")


def molecule(
    path: Path, atoms: list[tuple[str, Vector]], critical: Sequence[float]
) -> GasDefinition:
    """A gas named after its file. Critical constants of zero stand for an ideal gas."""
    if not atoms:
        raise Place(path).error("this molecule has no atoms; list them")
    name = re.sub(r"[^\w-]", "_", path.stem, flags=re.ASCII)
    point = CriticalPoint(*critical) if min(critical[:2]) > 0 else None
    if len(atoms) == 1:
        atoms = [(atoms[0][0], (0.0, 0.0, 0.0))]
    return GasDefinition(name, tuple(atoms), point, path.name)
