"""Reads the named columns of a table as it grows."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from isopilot import Failure, Parser, Sample, suggest

_PREAMBLE = 200  # lines before the first sample, at most
_MANY = 50  # lines, from which numpy is the faster
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)")
_NUMBERS = re.compile(r"[-+.,;\deE\s]*\d[,;\s]*")


class TableParser(Parser):
    """The header names every column, and may be written as a comment.

    A title or a remark may name them too, so the first row chooses among such lines.
    """

    def __init__(self, file: str, names: Sequence[str]) -> None:
        self._file = file
        self._names = names
        self._header: _Header | None = None
        self._candidates: list[_Header] = []  # the latest first
        self._preamble: list[str] = []

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples, text = [], lines.decode(errors="replace").split("\n")
        if self._header and len(text) > _MANY and (block := self._header.block(text)):
            return block
        for line in text:
            if not (line := line.strip("\r \ufeff")) or self.failure:
                continue
            header = self._header or self._seek_header(line)
            if not header or line.startswith("#"):
                continue
            if sample := header.sample(line):
                samples.append(sample)
            elif not _Header.of(line, self._names):  # a repeated header does no harm
                self.flags |= {"damaged_lines"}
        return samples

    def _seek_header(self, line: str) -> _Header | None:
        remark = line.startswith("#")
        if header := _Header.of(line, self._names):
            self._candidates.insert(0, header)
        elif not remark:
            nearest = sorted(self._candidates, key=lambda each: each.line[0] == "#")
            self._header = next((each for each in nearest if each.sample(line)), None)
        headless = not (remark or self._candidates) and _NUMBERS.fullmatch(line)
        if not self._header and (headless or len(self._preamble) > _PREAMBLE):
            self.failure = Failure("input", self._misfit(line))
        self._preamble.append(line)
        return self._header

    def _misfit(self, line: str) -> str:
        if self._candidates:
            return (
                f'in {self._file}, rows such as "{line[:60]}" do not fit the header '
                f'"{self._candidates[0].line[:60]}"; give both the same columns and separator'
            )
        if not self._preamble:
            return f"{self._file} has no header; write the names of its columns first"
        cells = [cell.strip('"') for cell in re.split(r"[,;\s]+", self._preamble[-1].lstrip("#% "))]
        name = next((name for name in self._names if name not in cells), self._names[0])
        return f'{self._file} has no column "{name}"; {suggest(name, cells)}'


@dataclass(frozen=True)
class _Header:
    line: str
    separator: str | None  # None is any space
    places: tuple[int, ...]
    width: int

    @classmethod
    def of(cls, line: str, names: Sequence[str]) -> _Header | None:
        text = re.sub(r"^[#%]+\s*", "", line)
        for separator in (*(each for each in "\t;," if each in text), None):
            for fold in (str, str.casefold):
                cells = [fold(cell.strip()) for cell in _split(text, separator)]
                if all(fold(name) in cells for name in names):
                    places = tuple(cells.index(fold(name)) for name in names)
                    return cls(line, separator, places, len(cells) - (not cells[-1]))
        return None

    def block(self, lines: list[str]) -> list[list[float]]:
        """Lines of nothing but numbers are read several times faster. Others give nothing."""
        with suppress(ValueError):
            if any(map(str.strip, lines)):
                table = np.loadtxt(lines, delimiter=self.separator, comments=None, ndmin=2)
                return list(table[:, self.places].tolist()) if table.shape[1] == self.width else []
        return []

    def sample(self, line: str) -> list[float] | None:
        cells = _split(line, self.separator)
        if len(cells) != self.width and not self._only_trails(cells):
            return None
        try:
            return [float(cells[place]) for place in self.places]
        except ValueError:
            values = [self._number(cells[place]) for place in self.places]
            return None if all(map(math.isnan, values)) else values

    def _only_trails(self, cells: list[str]) -> bool:
        """A remark may follow a row. One number too many means that the columns have shifted."""
        return len(cells) > self.width and math.isnan(self._number(cells[self.width]))

    def _number(self, cell: str) -> float:
        text = _FORTRAN_EXPONENT.sub("e", cell)
        try:
            return float(text if self.separator == "," else text.replace(",", "."))
        except ValueError:
            return math.nan


def _split(line: str, separator: str | None) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
    except csv.Error:
        return []
