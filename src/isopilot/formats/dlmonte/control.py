"""CONTROL: DL_MONTE's directives, as values that can be changed and written back."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import takewhile

from isopilot.errors import InputError
from isopilot.formats.dlmonte.lines import Line, lines_of, text_of
from isopilot.units.constants import ATMOSPHERE, BOLTZMANN

KATM = 1000 * ATMOSPHERE  # Pa


@dataclass(frozen=True)
class Directive:
    """A line, with those below it that name the species of a move."""

    line: Line
    members: tuple[Line, ...] = ()


@dataclass(frozen=True)
class Control:
    """A CONTROL file: its title, the directives before "finish", and those after it."""

    title: Line
    uses: tuple[Directive, ...]
    main: tuple[Directive, ...]

    @classmethod
    def parse(cls, text: str, file: str) -> Control:
        """The directives in this text. ``file`` names it in errors."""
        lines = lines_of(text, file)
        if lines and lines[0].starts("finish"):  # DL_MONTE would take it for the title
            lines.insert(0, Line.of("untitled"))
        finish = _index(lines, "finish", 1, file)
        start = _index(lines, "start", finish, file)
        uses = tuple(map(Directive, lines[1:finish]))
        control = cls(lines[0], uses, _directives(lines[finish + 1 : start]))
        if not control.moves():
            raise InputError('it has no "move" directive; add one', file=file)
        return control

    @classmethod
    def excerpt(cls, text: str, file: str) -> Control:
        """Whatever directives this text holds, even if DL_MONTE could not run it."""
        title = Line(("untitled",), file)
        lines = [line for line in lines_of(text, file) if line.place != 1]
        directives = takewhile(lambda line: line.words[0].lower() != "start", lines)
        return cls(title, (), _directives(list(directives), whole=False))

    def text(self) -> str:
        """The file as DL_MONTE reads it, with no comments."""
        main = [line for each in self.main for line in (each.line, *each.members)]
        uses = [each.line for each in self.uses]
        return text_of([self.title, *uses, Line.of("finish"), *main, Line.of("start")])

    def find(self, *stems: str) -> Line | None:
        """The last directive whose words begin with these stems, which is the one that counts."""
        lines = (each.line for each in reversed((*self.uses, *self.main)))
        return next((line for line in lines if line.starts(*stems)), None)

    def moves(self, *kind: str) -> list[Directive]:
        """The ``move`` directives, or those whose kind begins so."""
        return [each for each in self.main if each.line.starts("move", *kind)]

    def without(self, *stems: str) -> Control:
        """A copy without the main directives that begin with any of these stems."""
        kept = (each for each in self.main if not any(map(each.line.starts, stems)))
        return replace(self, main=tuple(kept))

    def plus(self, *lines: str) -> Control:
        """A copy with these directives at its end."""
        return replace(self, main=(*self.main, *(Directive(Line.of(line)) for line in lines)))

    def replacing(self, old: Line, *parts: object) -> Control:
        """A copy in which the line ``old`` holds ``parts`` instead."""
        new = replace(old, words=Line.of(*parts).words)

        def swapped(each: Directive) -> Directive:
            line, *members = (new if line is old else line for line in (each.line, *each.members))
            return Directive(line, tuple(members))

        return Control(self.title, tuple(map(swapped, self.uses)), tuple(map(swapped, self.main)))

    @property
    def temperature(self) -> float:
        """The temperature in K."""
        line = self.find("temp")
        if not line:
            raise InputError(
                'it has no "temperature"; add one, or give the campaign temperatures',
                file=self.title.file,
            )
        if line.number(1) <= 0:
            raise line.error("the temperature must be above 0 K")
        return line.number(1)

    @property
    def exchanged(self) -> list[Line]:
        """For each species that is inserted and deleted, the line with its name and its value."""
        return [line for move in self.moves("gcinsert") for line in move.members]

    def ln_z(self, species: Line) -> float:
        """The ln z, with z in Å⁻³, of one of the ``exchanged`` species.

        A ``use`` line says what the number after the species' name means.
        """
        value = species.number(-1)
        if self.find("use", "chempotkt"):
            return value
        if value <= 0:
            raise species.error(f'the value in "{species}" must be above zero')
        return math.log(value / self._value_of_unit_activity())

    def with_ln_z(self, species: Line, ln_z: float) -> Control:
        """A copy with one of the ``exchanged`` species at this ln z, with z in Å⁻³."""
        logarithm = self.find("use", "chempotkt")
        value = ln_z if logarithm else math.exp(ln_z) * self._value_of_unit_activity()
        return self.replacing(species, *species.words[:-1], f"{value:.12g}")

    def _value_of_unit_activity(self) -> float:
        if line := self.find("use", "chempotkj"):
            raise line.error(
                "under chempotkj the number is not kT ln z in kJ/mol, and its meaning is unknown; "
                'write "use chempotkt", and give ln z'
            )
        return unit_fugacity(self.temperature) / KATM if self.find("use", "gaspressure") else 1.0


def unit_fugacity(temperature: float) -> float:
    """The fugacity in Pa at an activity of 1 Å⁻³."""
    return BOLTZMANN * temperature * 1e30


def _index(lines: list[Line], keyword: str, first: int, file: str) -> int:
    for index in range(first, len(lines)):
        if lines[index].words[0].lower() == keyword:
            return index
    raise InputError(
        f'it has no line "{keyword}"; the order is a title, any "use" lines, finish, '
        "the directives, start",
        file=file,
    )


def _directives(lines: list[Line], *, whole: bool = True) -> tuple[Directive, ...]:
    directives, index = [], 0
    while index < len(lines):
        line = lines[index]
        count = line.count(2) if line.starts("move") and not line.starts("move", "vol") else 0
        members = tuple(lines[index + 1 : index + 1 + count])
        if whole and len(members) < count:
            raise line.error(f'"{line}" must be followed by {count} lines, one for each species')
        directives.append(Directive(line, members))
        index += 1 + count
    return tuple(directives)
