"""The lines of DL_MONTE's input, as its own reader sees them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from isopilot.errors import InputError


@dataclass(frozen=True)
class Line:
    words: tuple[str, ...]
    file: str = ""
    place: int | None = None

    @classmethod
    def of(cls, *parts: object) -> Line:
        return cls(tuple(" ".join(map(str, parts)).split()))

    def __str__(self) -> str:
        return " ".join(self.words)  # DL_MONTE does not take a tab for a blank

    def starts(self, *stems: str) -> bool:
        """DL_MONTE ignores letter case, and knows many keywords by their first letters."""
        pairs = zip(self.words, stems, strict=False)
        return len(self.words) >= len(stems) and all(a.lower().startswith(b) for a, b in pairs)

    def number(self, index: int) -> float:
        try:
            value = float(self.words[index].lower().replace("d", "e"))
        except (IndexError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            place = "last word" if index < 0 else f"word {index + 1}"
            raise self.error(f'{place} of "{self}" should be a number, with a decimal point if any')
        return value

    def count(self, index: int) -> int:
        if (value := self.number(index)) < 0 or not value.is_integer():
            raise self.error(f'word {index + 1} of "{self}" should be a whole number')
        return int(value)

    def error(self, message: str) -> InputError:
        return InputError(message, file=self.file or None, line=self.place)


def lines_of(text: str, file: str) -> list[Line]:
    """Without comments and blank lines."""
    rows = (tuple(row.partition("#")[0].split()) for row in text.split("\n"))
    return [Line(words, file, place) for place, words in enumerate(rows, 1) if words]


def text_of(lines: list[Line]) -> str:
    return "".join(f"{line}\n" for line in lines)
