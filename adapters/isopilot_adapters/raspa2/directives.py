"""``simulation.input`` as a list of lines that can be read and set."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from isopilot import InputError, Notice, Value, read_text, suggest
from isopilot_adapters.raspa.doubts import Stated
from isopilot_adapters.raspa2.keywords import fault_of, is_number, is_skipped

INPUT = "simulation.input"
_SYSTEMS = ("framework", "box", "boxmatrix")
_SECTIONS = (*_SYSTEMS, "component")
_COMMENT = re.compile(r"(^|\s)(#|//|!).*")

#: A keyword, then its values.
Directive = tuple[str, ...]


@dataclass(frozen=True)
class Directives:
    """The lines of a ``simulation.input``, or of one of its sections.

    A line belongs to the Framework, Box or Component above it. Keywords have no case.
    """

    lines: tuple[Directive, ...]
    #: Of a user's file: the lines that RASPA2 would ignore or misread. They are left out.
    notices: tuple[Notice, ...] = field(default=(), compare=False)

    @classmethod
    def read(cls, path: Path, *, without: Collection[str] = ()) -> Directives:
        """The checked lines of a user's file, apart from those of the keywords ``without``."""
        skipped = {keyword.lower() for keyword in without}
        lines, notices = [], []
        for number, text in enumerate(read_text(path, limit=1 << 22).split("\n"), start=1):
            line = tuple(_COMMENT.sub("", text).split())
            if not line or line[0].lower() in skipped:
                continue
            if not is_number(line[0]) and (fault := _fault(line)):  # else a row of a matrix
                flag, subject = ("ignored_keyword", line[0]) if _is_idle(line) else ("", "")
                notices.append(
                    Notice(flag, fault, file=path, line=number, subject=subject, refuses=True)
                )
            else:
                lines.append(line)
        return cls(tuple(lines), tuple(notices))

    @classmethod
    def parse(cls, text: str) -> Directives:
        """The lines of a text that isopilot wrote, which need no check."""
        return cls(tuple(tuple(line.split()) for line in text.split("\n") if line.strip()))

    def __str__(self) -> str:
        text = ""
        for line in self.lines:
            gap = "\n" if line[0].lower() in _SECTIONS else ""
            text += f"{gap}{' '.join(line)}\n"
        return text

    def values(self, keyword: str) -> list[Directive]:
        """What follows the keyword, wherever it stands."""
        return [line[1:] for line in self.lines if line[0].lower() == keyword.lower()]

    def value(self, keyword: str, default: str = "") -> str:
        """The first value of the line that counts, which is the last."""
        return next((each[0] for each in reversed(self.values(keyword)) if each), default)

    @property
    def molecules(self) -> list[str]:
        """The name of each component."""
        return [values[2] for values in self.values("Component")]

    @property
    def systems(self) -> list[Directives]:
        """The section of each Framework or Box."""
        return [each for each in self._sections() if each.lines[0][0].lower() in _SYSTEMS]

    @property
    def components(self) -> list[Directives]:
        """The section of each Component."""
        return [each for each in self._sections() if each.molecules]

    @property
    def stated(self) -> Stated:
        """The input in the form that both RASPAs share."""
        return Stated(
            [
                {line[0]: line[1:] for line in each.lines} | {"MoleculeName": each.molecules}
                for each in self._sections()
            ]
        )

    def in_component(self, place: int, keyword: str, value: Value) -> Directives:
        """A copy with the keyword set in one component, counted from 0."""
        chosen = self.components[place]
        return _joined(
            each._with(_line(keyword, value)) if each == chosen else each
            for each in self._sections()
        )

    def first(self, **values: Value) -> Directives:
        """A copy with these keywords of the whole run at the top, and nowhere else."""
        others = self.without(*values).lines
        return Directives((*(_line(*each) for each in values.items()), *others))

    def without(self, *keywords: str) -> Directives:
        """A copy with no line of these keywords."""
        dropped = {keyword.lower() for keyword in keywords}
        return Directives(tuple(line for line in self.lines if line[0].lower() not in dropped))

    def in_each_system(self, keyword: str, value: Value) -> Directives:
        """A copy with the keyword set in each Framework or Box, and nowhere else."""
        line = _line(keyword, value)
        return _joined(
            each._with(line) if each.lines[0][0].lower() in _SYSTEMS else each.without(keyword)
            for each in self._sections()
        )

    def swept(self, name: str, value: Value) -> Directives:
        """A copy with ``Keyword`` set everywhere, or ``molecule.Keyword`` in that component."""
        molecule, _, keyword = name.rpartition(".")
        line = _line(keyword, value)
        if keyword.lower() == "moleculename":
            return self._renamed(name, molecule, line)
        if fault := fault_of(keyword, line[1:]):
            raise InputError(fault, key=("sweep", name))
        if molecule:
            self._require(molecule, name)
            return _joined(
                each._with(line) if molecule in each.molecules else each
                for each in self._sections()
            )
        # A keyword that is not there goes into every section, since any may be the one it is for.
        return _joined(
            each._with(line) if each.values(keyword) or not self.values(keyword) else each
            for each in self._sections()
        )

    def _renamed(self, name: str, molecule: str, line: Directive) -> Directives:
        if len(line) != 2 or (not molecule and len(self.molecules) != 1):
            raise InputError(
                "MoleculeName takes one word, and in a mixture is swept as OLDNAME.MoleculeName",
                key=("sweep", name),
            )
        molecule = molecule or self.molecules[0]
        self._require(molecule, name)
        old = ("component", molecule)
        lines = (
            (*each[:2], *line) if (each[0].lower(), *each[3:4]) == old else each
            for each in self.lines
        )
        return Directives(tuple(lines))

    def _require(self, molecule: str, name: str) -> None:
        if molecule not in self.molecules:
            cure = suggest(molecule, self.molecules)
            raise InputError(f'there is no component "{molecule}"; {cure}', key=("sweep", name))

    def _with(self, line: Directive) -> Directives:
        if not self.values(line[0]):
            return Directives((*self.lines, line))
        keyword = line[0].lower()
        return Directives(
            tuple(line if each[0].lower() == keyword else each for each in self.lines)
        )

    def _sections(self) -> list[Directives]:
        sections: list[list[Directive]] = []
        for line in self.lines:
            if not sections or line[0].lower() in _SECTIONS:
                sections.append([])
            sections[-1].append(line)
        return [Directives(tuple(lines)) for lines in sections]


def _fault(line: Directive) -> str | None:
    if line[0].lower() == "component" and len(line) < 4:
        return "a component begins on one line, as in: Component 0 MoleculeName methane"
    return fault_of(line[0], line[1:])


def _is_idle(line: Directive) -> bool:
    return line[0].lower() not in _SECTIONS and is_skipped(line[0], line[1:])


def _line(keyword: str, value: Value) -> Directive:
    if isinstance(value, bool):
        return keyword, "yes" if value else "no"
    return keyword, *str(value).split()


def _joined(sections: Iterator[Directives]) -> Directives:
    return Directives(tuple(line for section in sections for line in section.lines))
