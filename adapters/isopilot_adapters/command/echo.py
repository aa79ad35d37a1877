"""The state that a program says it runs, in a file that it may write beside its table."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from isopilot import Parser, Sample

ECHO = "ran.json"


class WithEcho(Parser):
    """Another parser, with the JSON object in the folder's ran.json as what ran."""

    def __init__(self, parser: Parser, folder: Path) -> None:
        self._parser = parser
        self._file = folder / ECHO

    def feed(self, lines: bytes) -> Sequence[Sample]:
        samples = self._parser.feed(lines)
        self.failure, self.flags = self._parser.failure, self._parser.flags
        if not self.ran:
            with suppress(OSError, ValueError):  # it is optional, and may be half written
                found = json.loads(self._file.read_bytes(), parse_constant=str)
                self.ran = found if isinstance(found, dict) else {}
        return samples
