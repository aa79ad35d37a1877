"""What a script's variables hold at one place in it, as far as reading the script can tell."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from isopilot_adapters.lammps.commands import REFERENCE, ScriptCommand, unquoted
from isopilot_adapters.lammps.formulas import value_of

_REDEFINABLE = ("equal", "string", "atom", "vector", "format", "getenv", "internal", "python")
_UNKNOWN = ("unknown", "")


@dataclass(frozen=True)
class Variables:
    """The style and the text of each variable that has been defined."""

    defined: Mapping[str, tuple[str, str]] = field(default_factory=dict)

    def after(self, command: ScriptCommand) -> Variables:
        """The variables once a command has been carried out."""
        changes = command.parts("variable", "next")
        if not changes:
            return self
        if command.starts("variable") and len(command.words) > 2:
            return self._defining(*command.words[1:])
        names = (each.words[1 : 2 if each.starts("variable") else None] for each in changes)
        return Variables({**self.defined, **{name: _UNKNOWN for some in names for name in some}})

    def resolve(self, word: str) -> str:
        """A word without its quotes, and with the values that are known put in."""
        return REFERENCE.sub(lambda found: self.text_of(found) or found[0], unquoted(word))

    def number(self, word: str) -> float | None:
        """The value of a word, which may be v_NAME, unless only LAMMPS can work it out."""
        text = self.resolve(word)
        try:
            return float(text)
        except ValueError:
            return self._number(text[2:]) if text.startswith("v_") else None

    def text_of(self, reference: re.Match[str]) -> str | None:
        """What LAMMPS will put in place of a reference, if that is known."""
        name = reference[1] or reference[2]
        style, text = self.defined.get(name, _UNKNOWN) if name else ("equal", reference[0][2:-1])
        if style in ("index", "string", "loop"):
            return text
        value = value_of(text, self._number) if style == "equal" else None
        return None if value is None else f"{value:.15g}"

    def _number(self, name: str) -> float | None:
        style, text = self.defined.get(name, _UNKNOWN)
        return value_of(text, self._number) if style in ("index", "loop", "equal") else None

    def _defining(self, name: str, style: str, *values: str) -> Variables:
        if style == "delete":
            return Variables({key: each for key, each in self.defined.items() if key != name})
        if not values or (name in self.defined and style not in _REDEFINABLE):
            return self
        from_one = style == "loop" and values[1:] in ((), ("pad",))
        text = "1" if from_one else self.resolve(values[0])
        return Variables({**self.defined, name: (style, text)})
