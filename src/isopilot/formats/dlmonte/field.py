"""FIELD: what isopilot needs of it, which is the species, their masses, the tail and the units."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import takewhile

from isopilot.errors import InputError, suggest
from isopilot.formats.dlmonte.lines import Line, lines_of

_KELVIN = 0.831451115  # in DL_MONTE's internal unit, as OUTPUT gives it; likewise the others
_NAME = 8  # letters; DL_MONTE keeps no more of a name
_UNITS = {
    "k": ("K", _KELVIN),
    "kt": ("K", _KELVIN),
    "ev": ("eV", 9648.530821),
    "kcal": ("kcal/mol", 418.4),
    "kj": ("kJ/mol", 100.0),
    "internal": ("daJ/mol", 1.0),
}


@dataclass(frozen=True)
class MoleculeType:
    """One of FIELD's MOLTYPES."""

    name: str
    mass: float  # g/mol; 0 for a bare collection of atoms
    inert: bool  # it has no energy of its own
    sites: tuple[Line, ...]


@dataclass(frozen=True)
class Field:
    """A FIELD file: its lines, and the values that isopilot reads from them."""

    lines: tuple[Line, ...]
    cutoff: float
    unit: str
    kelvin: float  # in one unit of energy
    boxes: int
    atoms: tuple[Line, ...]  # name, kind, mass and charge
    molecules: tuple[MoleculeType, ...]

    @classmethod
    def parse(cls, text: str, file: str) -> Field:
        """The force field in this text. ``file`` names it in errors."""
        lines = lines_of(text, file)
        if len(lines) > 1 and lines[0].starts("cutoff") and lines[1].starts("unit"):
            lines.insert(0, Line.of("untitled"))  # DL_MONTE passes over a blank title
        cutoff, units, boxes, types, kinds = (
            _index(lines, stem, file) for stem in ("cutoff", "unit", "nconfig", "atom", "mol")
        )
        written = lines[units].words[-1].lower()
        if written not in _UNITS:
            raise lines[units].error(f'"{written}" is no unit; {suggest(written, _UNITS)}')
        unit, internal = _UNITS[written]
        atoms = tuple(lines[types + 1 : kinds])
        molecules = _molecules(lines[kinds:], atoms)
        radius, count = lines[cutoff].number(1), lines[boxes].count(1)
        return cls(tuple(lines), radius, unit, internal / _KELVIN, count, atoms, molecules)

    def molecule_index(self, named: Line) -> int:
        """The index of the molecule type whose name begins this line."""
        names, name = [each.name[:_NAME] for each in self.molecules], named.words[0][:_NAME]
        if name not in names:
            raise named.error(f'FIELD has no molecule "{name}"; {suggest(name, names)}')
        return names.index(name)

    def missing_tail(self) -> float | None:
        """The U V / N², in K Å³, that the truncated potentials of one species leave out.

        It is ``None`` unless FIELD ends with its VDW pairs, and each of them is a plain ``lj``.
        """
        heads = [index for index, line in enumerate(self.lines) if index and line.starts("vdw")]
        if len(self.molecules) != 1 or not (heads and self.cutoff):
            return None
        if not self.lines[heads[0] - 1].starts("finish"):
            return None
        sites = Counter(atom_index(self.atoms, site) for site in self.molecules[0].sites)
        total = 0.0
        for pair in takewhile(lambda line: not line.starts("close"), self.lines[heads[0] + 1 :]):
            if len(pair.words) != 7 or pair.words[4].lower() != "lj":
                return None
            first = atom_index(self.atoms, pair)
            second = atom_index(self.atoms, replace(pair, words=pair.words[2:]))
            count = sites[first] * sites[second] * (1 if first == second else 2)
            epsilon, sigma = pair.number(5), pair.number(6)
            ratio = sigma / self.cutoff
            total += count * epsilon * sigma**3 * (ratio**9 / 3 - ratio**3)
        return 8 * math.pi / 3 * self.kelvin * total if total < 0 else None


def atom_index(atoms: tuple[Line, ...], named: Line) -> int:
    """The index of the atom type that begins this line, such as ``Ar core`` or ``Ar c``.

    DL_MONTE ignores the letter case of keywords, but not of names: Ca is not CA.
    """
    name, kind, *_ = *named.words, ""
    for index, atom in enumerate(atoms):
        if atom.words[0][:_NAME] == name[:_NAME] and atom.starts("", kind[:1].lower()):
            return index
    known = [atom.words[0] for atom in atoms]
    raise named.error(f'FIELD has no atom "{name} {kind}"; {suggest(name, known)}')


def _index(lines: list[Line], stem: str, file: str) -> int:
    for index, line in enumerate(lines[1:], 1):
        if line.starts(stem) and (stem not in ("atom", "mol") or line.words[-1].isdigit()):
            return index
    raise InputError(
        f'no line begins with "{stem.upper()}"; the order is a title, CUTOFF, UNITS, NCONFIGS, '
        "ATOMS, MOLTYPES",
        file=file,
    )


def _molecules(lines: list[Line], atoms: tuple[Line, ...]) -> tuple[MoleculeType, ...]:
    heads = [i for i, line in enumerate(lines) if line.starts("atoms") or line.starts("maxatom")]
    if len(heads) != lines[0].count(-1):
        raise lines[0].error(
            f'"{lines[0]}" is followed by {len(heads)} molecules; '
            "give each its name on one line, and ATOMS or MAXATOM on the next"
        )
    molecules = []
    for head, end in zip(heads, [*heads[1:], len(lines)], strict=True):
        count = lines[head].count(1) if lines[head].starts("atoms") else 0
        sites = lines[head + 1 : head + 1 + count]
        mass = sum(atoms[atom_index(atoms, site)].number(2) for site in sites)
        inert = count == 1 or any(line.starts("exclu") for line in lines[head:end])
        molecules.append(MoleculeType(lines[head - 1].words[0], mass, inert, tuple(sites)))
    return tuple(molecules)
