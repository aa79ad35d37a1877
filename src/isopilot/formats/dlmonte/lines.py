"""The lines of DL_MONTE's input, as its own reader sees them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from isopilot.errors import InputError


@dataclass(frozen=True)
class Line:
    """The words of one line, with its file and line number for errors."""

    words: tuple[str, ...]
    file: str = ""
    place: int | None = None

    @classmethod
    def of(cls, *parts: object) -> Line:
        """A new line of these parts, each of one word or several."""
        return cls(tuple(" ".join(map(str, parts)).split()))

    def __str__(self) -> str:
        return " ".join(self.words)  # DL_MONTE does not take a tab for a blank

    def starts(self, *stems: str) -> bool:
        """Whether its first words begin with these stems, which are in lower case.

        DL_MONTE ignores letter case, and knows many keywords by their first letters.
        """
        pairs = zip(self.words, stems, strict=False)
        return len(self.words) >= len(stems) and all(a.lower().startswith(b) for a, b in pairs)

    def number(self, index: int) -> float:
        """The word at ``index`` as a finite number, in Fortran's spelling."""
        try:
            value = float(self.words[index].lower().replace("d", "e"))
        except (IndexError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            place = "last word" if index < 0 else f"word {index + 1}"
            raise self.error(f'{place} of "{self}" should be a number, with a decimal point if any')
        return value

    def count(self, index: int) -> int:
        """The word at ``index`` as a whole number, zero or more."""
        value = self.number(index)
        if value < 0 or not value.is_integer():
            raise self.error(f'word {index + 1} of "{self}" should be a whole number')
        return int(value)

    def error(self, message: str) -> InputError:
        """An error that names this line's file and place."""
        return InputError(message, file=self.file or None, line=self.place)


def lines_of(text: str, file: str) -> list[Line]:
    """The lines of a text, without comments and blank lines."""
    rows = (tuple(row.partition("#")[0].split()) for row in text.split("\n"))
    return [Line(words, file, place) for place, words in enumerate(rows, 1) if words]


def text_of(lines: Iterable[Line]) -> str:
    """The lines as the text of a file."""
    return "".join(f"{line}\n" for line in lines)
