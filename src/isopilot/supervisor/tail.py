"""Follows growing files: only new bytes are read, and never half a line."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from isopilot.task import Failure, Parser, Sample

_READ = 1 << 17  # bytes at a time; their samples take 20 times the memory
_LONGEST_LINE = 1 << 22
_MARK = 256  # bytes by which a file is known again


class Tail:
    """One file, which need not exist yet.

    It is opened anew for each read, since that is what makes NFS show another host's writes.
    A file that is replaced by a longer copy of itself is followed on; one that is written anew
    with other content is ``rewritten``, and gives nothing more.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rewritten = False
        self._offset = 0
        self._first = b""
        self._last = b""
        self._unfinished = b""

    def read(self) -> bytes:
        """Some of the whole lines that are new; nothing only when there are no more for now."""
        while new := self._new_bytes():
            lines, end, self._unfinished = (self._unfinished + new).rpartition(b"\n")
            if end:
                return lines + end
            self._unfinished = self._unfinished[:_LONGEST_LINE]
        return b""

    def _new_bytes(self) -> bytes:
        try:
            descriptor = os.open(self.path, os.O_RDONLY | os.O_NONBLOCK)
        except FileNotFoundError:
            return b""
        try:
            size = os.fstat(descriptor).st_size
            if self.rewritten or size == self._offset:
                return b""
            if size < self._offset:  # it may be on its way back to the same content
                self.rewritten = not self._first.startswith(
                    os.pread(descriptor, len(self._first), 0)
                )
                return b""
            known = len(self._last)
            data = os.pread(
                descriptor, known + min(size - self._offset, _READ), self._offset - known
            )
        finally:
            os.close(descriptor)
        if data[:known] != self._last[: len(data)]:
            self.rewritten = True
        if self.rewritten or not (new := data[known:]):
            return b""
        self._first = (self._first + new[:_MARK])[:_MARK]
        self._last = data[-_MARK:]
        self._offset += len(new)
        return new


class Output:
    """The files of one segment, each with its parser, giving samples side by side."""

    def __init__(self, folder: Path, parsers: Mapping[str, Parser]) -> None:
        self._folder = folder
        self._parsers = parsers
        self._tails: dict[str, Tail] = {}
        self._waiting: dict[str, list[Sample]] = {name: [] for name in parsers}

    def read(self) -> list[Sample]:
        """Some of the new samples; none only when there are no more for now."""
        while any([self._advance(name) for name in self._parsers]):  # noqa: C419 (every file)
            if ready := min(map(len, self._waiting.values())):
                return self._take(ready)
        return []

    def _advance(self, name: str) -> bool:
        parser = self._parsers[name]
        if parser.failure or parser.finished or not (tail := self._tail(name)):
            return False
        if lines := tail.read():
            self._waiting[name].extend(parser.feed(lines))
        return bool(lines)

    def _tail(self, name: str) -> Tail | None:
        if name not in self._tails:
            exact = self._folder / name
            if path := exact if exact.is_file() else min(self._folder.glob(name), default=None):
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
        return next((each.failure for each in self._parsers.values() if each.failure), None)

    @property
    def finished(self) -> str | None:
        return next((each.finished for each in self._parsers.values() if each.finished), None)

    @property
    def flags(self) -> set[str]:
        return {flag for parser in self._parsers.values() for flag in parser.flags}

    @property
    def rewritten(self) -> Path | None:
        return next((tail.path for tail in self._tails.values() if tail.rewritten), None)
