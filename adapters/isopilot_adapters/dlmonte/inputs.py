"""The three input files of one point, and what a sweep does to them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from isopilot import InputError, Value, read_text, suggest
from isopilot.formats.dlmonte import (
    KATM,
    Box,
    Control,
    Field,
    Line,
    parse_config,
    text_of,
    unit_fugacity,
)
from isopilot_adapters.dlmonte.launch import RESERVED
from isopilot_adapters.dlmonte.tmmc import WindowSettings
from isopilot_adapters.points import positive, swept_number

FILES = ("CONTROL", "FIELD", "CONFIG")
_RESERVOIR = ("activity", "ln_z", "chemical_potential")
_LARGEST_LN_Z = 200


@dataclass(frozen=True)
class Inputs:
    """CONTROL, FIELD and the boxes of CONFIG."""

    control: Control
    field: Field
    boxes: tuple[Box, ...]

    @classmethod
    def parse(cls, control: str, field: str, config: str, folder: Path = Path()) -> Inputs:
        """The inputs in these texts. ``folder`` only names them in errors."""
        forces = Field.parse(field, str(folder / "FIELD"))
        boxes = parse_config(config, str(folder / "CONFIG"), forces.boxes)
        return cls(Control.parse(control, str(folder / "CONTROL")), forces, boxes)

    @classmethod
    def read(cls, folder: Path) -> Inputs:
        """The inputs in a folder."""
        control = read_text(folder / "CONTROL", limit=1 << 20)
        return cls.parse(control, read_text(folder / "FIELD"), read_text(folder / "CONFIG"), folder)

    def check(self) -> None:
        """Refuse what DL_MONTE would run wrongly, or with no more than a warning."""
        _ = self.control.temperature
        WindowSettings.of(self.control)
        width = min(box.width for box in self.boxes)
        if 2 * self.field.cutoff > width * (1 + 1e-9):
            raise InputError(
                f"the cutoff of {self.field.cutoff:g} Å is over half of the box, which is "
                f"{width:g} Å wide; shorten the cutoff, or enlarge the box",
                file=self.field.lines[1].file,
            )

    def swept(self, parameters: Mapping[str, Value]) -> Inputs:
        """The inputs with a point's swept values written in.

        The temperature is set first, since a pressure or a chemical potential depends on it.
        """
        inputs = self
        states = [name for name in parameters if name.partition(":")[0] in _RESERVOIR]
        if len(states) > len({name.partition(":")[2] for name in states}) or (
            states and "pressure" in parameters and self.control.exchanged
        ):
            raise InputError(
                "a species has one of pressure, activity, ln_z and chemical_potential; sweep one",
                key=("sweep", states[-1]),
            )
        for name in sorted(parameters, key=lambda name: name != "temperature"):
            try:
                inputs = inputs._with(name, parameters[name])
            except InputError as error:
                error.key = error.key or ("sweep", name)
                raise
        return inputs

    def _with(self, name: str, value: Value) -> Inputs:
        control = self.control
        if name == "temperature":
            control = control.without("temp").plus(f"temperature {positive(name, value)!r}")
        elif name == "pressure":
            control = _at_pressure(control, positive(name, value))
        elif name.partition(":")[0] in _RESERVOIR:
            control = self._at_activity(name, value)
        else:
            return self._with_directive(name, value)
        return replace(self, control=control)

    def _at_activity(self, name: str, value: Value) -> Control:
        kind, _, species = name.partition(":")
        lines = {line.words[0]: line for line in _exchanged(self.control, name)}
        species = spelt_as(species, lines)
        if not species and len(lines) > 1:
            raise InputError(f"several species are exchanged; write {kind}:{next(iter(lines))}")
        if species and species not in lines:
            raise InputError(f'"{species}" is not exchanged; {suggest(species, lines)}')
        ln_z = math.log(positive(kind, value)) if kind == "activity" else swept_number(kind, value)
        if kind == "chemical_potential":  # kT ln z, in FIELD's unit
            ln_z *= self.field.kelvin / self.control.temperature
        if abs(ln_z) > _LARGEST_LN_Z:
            raise InputError(f"{name} {value} makes ln z {ln_z:g}; check its unit and exponent")
        return self.control.with_ln_z(lines[species or next(iter(lines))], ln_z)

    def _with_directive(self, name: str, value: Value) -> Inputs:
        """The inputs with this value after the name, in the one line that begins with that name."""
        stems = name.lower().split()
        if not stems or stems[0].startswith(RESERVED):
            raise InputError(f'isopilot sets "{name}" itself; take it out of the sweep')
        if isinstance(value, bool) or "#" in str(value):
            raise InputError(f'"{value}" cannot follow {name}; write a number or words')
        directives = (*self.control.uses, *self.control.main)
        lines = [*(each.line for each in directives), *self.field.lines[1:]]
        found = [line for line in lines if [w.lower() for w in line.words[: len(stems)]] == stems]
        exact = [line for line in found if list(line.words[: len(stems)]) == name.split()]
        found = exact or found  # the names of atoms may differ in their case alone
        if not found:
            known = [*_RESERVOIR, *(line.words[0].lower() for line in lines)]
            raise InputError(
                f'no line of CONTROL or FIELD begins with "{name}"; add one, or '
                + suggest(name, known)
            )
        if len(found) > 1:
            raise InputError(f'"{found[0]}" and "{found[1]}" both begin so; add the next word')
        old, words = found[0], (*found[0].words[: len(stems)], value)
        if old not in self.field.lines:
            return replace(self, control=self.control.replacing(old, *words))
        text = text_of([Line.of(*words) if line is old else line for line in self.field.lines])
        return replace(self, field=Field.parse(text, old.file))


def spelt_as(name: str, known: Iterable[str]) -> str:
    """A name as FIELD spells it: its case is forgiven, unless that alone tells two apart."""
    alike = [each for each in known if each.lower() == name.lower()]
    return alike[0] if len(alike) == 1 else name


def _at_pressure(control: Control, pascals: float) -> Control:
    """An ideal reservoir of the template's composition; or with no exchange, the piston's."""
    if not control.exchanged and control.moves("vol"):
        return control.without("pres").plus(f"pressure {pascals / KATM:.12g}")
    before = [control.ln_z(line) for line in _exchanged(control, "pressure")]
    total = max(before) + math.log(sum(math.exp(each - max(before)) for each in before))
    wanted = math.log(pascals / unit_fugacity(control.temperature))
    for index, ln_z in enumerate(before):
        control = control.with_ln_z(control.exchanged[index], ln_z - total + wanted)
    return control


def _exchanged(control: Control, name: str) -> list[Line]:
    if not control.exchanged:
        raise InputError(f"{name} would change nothing; add move gcinsertmol to CONTROL")
    return control.exchanged
