"""Reads the named columns of a table as it grows."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Callable, Sequence

from isopilot import Failure, Parser, Sample, suggest

_PREAMBLE = 200  # lines before the header, at most
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)")


class TableParser(Parser):
    """The header is the first line that names every column; it may be written as a comment."""

    def __init__(self, file: str, names: Sequence[str]) -> None:
        self._file = file
        self._names = names
        self._places: list[int] = []
        self._width = 0
        self._split: Callable[[str], list[str]] = str.split
        self._decimal_comma = False
        self._before: list[str] = []

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples = []
        for line in lines.decode(errors="replace").split("\n"):
            if not (line := line.strip("\r \ufeff")) or self.failure:
                continue
            if not self._places:
                self._seek_header(line)
            elif not line.startswith("#") and (sample := self._sample(line)):
                samples.append(sample)
        return samples

    def _seek_header(self, line: str) -> None:
        text = line.lstrip("#% ")
        for separator in ("\t", ";", ",", None):
            split = _splitter(separator)
            cells = [cell.strip() for cell in split(text)]
            if (separator is None or separator in text) and (places := self._find(cells)):
                self._places, self._width, self._split = places, len(cells), split
                self._decimal_comma = separator != ","
                return
        numbers = not line.startswith("#") and re.fullmatch(r"[-+.,;\deE\s]*\d[,;\s]*", line)
        if numbers or len(self._before) > _PREAMBLE:
            self.failure = Failure("input", self._missing())
        self._before.append(text)

    def _find(self, cells: list[str]) -> list[int]:
        for fold in (str, str.casefold):
            folded = [fold(cell) for cell in cells]
            if all(fold(name) in folded for name in self._names):
                return [folded.index(fold(name)) for name in self._names]
        return []

    def _missing(self) -> str:
        if not self._before:
            return f"{self._file} has no header; write the names of its columns first"
        cells = [cell.strip('"') for cell in re.split(r"[,;\s]+", self._before[-1])]
        name = next((name for name in self._names if name not in cells), self._names[0])
        return f'{self._file} has no column "{name}"; {suggest(name, cells)}'

    def _sample(self, line: str) -> list[float] | None:
        cells = self._split(line)
        if len(cells) >= self._width:
            try:
                return [float(cells[place]) for place in self._places]
            except ValueError:
                values = [self._number(cells[place]) for place in self._places]
                if not all(map(math.isnan, values)):
                    return values
        if not self._find([cell.strip() for cell in cells]):  # a repeated header does no harm
            self.flags |= {"damaged_lines"}
        return None

    def _number(self, cell: str) -> float:
        text = _FORTRAN_EXPONENT.sub("e", cell)
        try:
            return float(text.replace(",", ".") if self._decimal_comma else text)
        except ValueError:
            return math.nan


def _splitter(separator: str | None) -> Callable[[str], list[str]]:
    def split(line: str) -> list[str]:
        if '"' not in line:
            return line.split(separator)
        try:
            return next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:
            return []

    return split
