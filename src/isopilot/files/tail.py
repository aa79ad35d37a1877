"""Follows growing files: only new bytes are read, and never half a line."""

from __future__ import annotations

import os
from pathlib import Path

_READ = 1 << 17  # bytes at a time; their samples take 20 times the memory
_LONGEST_LINE = 1 << 22
_MARK = 256  # bytes by which a file is known again


class Tail:
    """A reader of the new lines of one file, which need not exist yet.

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
        new = data[known:]
        if self.rewritten or not new:
            return b""
        self._first = (self._first + new[:_MARK])[:_MARK]
        self._last = data[-_MARK:]
        self._offset += len(new)
        return new
