"""Reads a segment's growing files through its adapter's parsers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

from isopilot.engine.echo import Echo
from isopilot.engine.interface import Failure, Parser, Sample
from isopilot.files.tail import Tail


class Output:
    """The files of one segment, each with its parser, giving samples side by side."""

    def __init__(self, folder: Path, parsers: Mapping[str, Parser]) -> None:
        self._folder = folder
        self._parsers = parsers
        self._tails: dict[str, Tail] = {}
        self._waiting: dict[str, list[Sample]] = {name: [] for name in parsers}

    def read(self) -> list[Sample]:
        """Read some of the new samples; none only when there are no more for now."""
        while any([self._advance(name) for name in self._parsers]):  # noqa: C419 (every file)
            if ready := min(map(len, self._waiting.values())):
                return self._take(ready)
        return []

    def _advance(self, name: str) -> bool:
        parser = self._parsers[name]
        tail = None if parser.failure or parser.finished else self._tail(name)
        lines = tail.read() if tail else b""
        if lines:
            self._waiting[name].extend(parser.feed(lines))
        return bool(lines)

    def _tail(self, name: str) -> Tail | None:
        if name not in self._tails:
            exact = self._folder / name
            path = exact if exact.is_file() else min(self._folder.glob(name), default=None)
            if path:
                self._tails[name] = Tail(path)
        return self._tails.get(name)

    def _take(self, count: int) -> list[Sample]:
        parts = [rows[:count] for rows in self._waiting.values()]
        for rows in self._waiting.values():
            del rows[:count]
        if len(parts) == 1:
            return parts[0]
        return [[value for part in row for value in part] for row in zip(*parts, strict=True)]

    @property
    def failure(self) -> Failure | None:
        """The first failure that a parser has reported."""
        return next((each.failure for each in self._parsers.values() if each.failure), None)

    @property
    def finished(self) -> str | None:
        """The reason, once a criterion of the engine's own is met."""
        return next((each.finished for each in self._parsers.values() if each.finished), None)

    @property
    def flags(self) -> set[str]:
        """The flags of all the parsers."""
        return {flag for parser in self._parsers.values() for flag in parser.flags}

    @property
    def ran(self) -> Echo:
        """What the engine has echoed of its state, in all the files."""
        return {name: value for each in self._parsers.values() for name, value in each.ran.items()}

    @property
    def drift(self) -> float:
        """The largest drift of the energy, in kT; infinite if one is not a number."""
        drifts = (abs(parser.drift) for parser in self._parsers.values())
        return max((math.inf if math.isnan(each) else each for each in drifts), default=0.0)

    @property
    def rewritten(self) -> Path | None:
        """A file that the engine began anew while it was being read."""
        return next((tail.path for tail in self._tails.values() if tail.rewritten), None)
