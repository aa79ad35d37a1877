"""A fit's history: a file of JSON lines that only grows.

This is format 1. Later releases read it, and may add keys. Its lines are:

- The first: ``format``; ``isopilot``, the release; ``identity``, a hash of the problem;
  ``written``, the fit file; ``parameters``, their names; and ``descriptors``, each with ``label``,
  ``weight``, ``axes``, ``x`` and ``reference``.
- An iteration: ``iteration``, from 0; ``kind``, which is start, move, leap or probe; ``trial``;
  ``accepted``; ``phi``; ``best``, a trial; ``gained``, whether that is a clear gain; and ``ran``,
  the trials that it began or extended.
- A result: ``result``, with the fields of ``Fit`` but ``folder``; ``descriptors``, which add
  ``validation``, ``start``, ``fitted`` and ``half_widths``; and ``for``, a hash of the status and
  the validation set. Iterations follow it if the fit was taken further.

Each of ``ran`` has ``number``, the iteration that began it; ``values``; ``cycles``, its stage;
``final``, whether it has run in full; ``means`` and their standard ``errors``, in the order of the
descriptors; ``error``, null for infinity; ``failure``; and ``cpu_seconds``. It replaces any earlier
entry of that number.
"""

from __future__ import annotations

import json
import math
import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from isopilot import __version__
from isopilot.errors import StoreError
from isopilot.files.atomic import write_json
from isopilot.fitting.armc import Step
from isopilot.fitting.score import Objective, Trial

#: Later releases must read this one. A new key needs no new version, as readers pass it over.
FORMAT = 1
NAME = "history.jsonl"

JsonLine = dict[str, Any]


class History:
    """A fit's stored steps.

    ``header`` is empty until ``begin``. ``result`` is there if it is the file's last line.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / NAME
        self.header: JsonLine = {}
        self.steps: list[Step] = []
        self.result: JsonLine | None = None
        self._whole = 0  # bytes; a kill may have left half a line after them
        if self.path.exists():
            self._read()

    def begin(self, header: JsonLine) -> None:
        """Start the file anew, with this header."""
        self.header = {"format": FORMAT, "isopilot": __version__, **header}
        self.steps, self.result = [], None
        write_json(self.path, self.header)
        self._whole = self.path.stat().st_size

    def add_step(self, step: Step, objective: Objective) -> None:
        """Append an iteration, with the error of each trial that it ran."""
        ran = [asdict(each) | {"error": finite(objective.score(each).error)} for each in step.ran]
        self._append(vars(step) | {"ran": ran})
        self.steps.append(step)
        self.result = None

    def add_result(self, result: JsonLine) -> None:
        """Append the fit's result."""
        self._append({"result": result})
        self.result = result

    def _append(self, line: JsonLine) -> None:
        with self.path.open("r+b") as file:
            file.truncate(file.seek(self._whole))
            file.write(json.dumps(line, allow_nan=False).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
            self._whole = file.tell()

    def _read(self) -> None:
        with self.path.open("rb") as file:
            for number, text in enumerate(file, 1):
                if not text.endswith(b"\n"):
                    return
                try:
                    self._take(json.loads(text))
                except (ValueError, KeyError, TypeError):
                    raise StoreError(
                        f"{self.path}:{number}: this line is damaged; delete it and those after "
                        "it, and the fit goes on from there"
                    ) from None
                self._whole += len(text)

    def _take(self, line: JsonLine) -> None:
        if not self.header:
            if line["format"] > FORMAT:
                raise StoreError(
                    f"{self.path}: it is stored in format {line['format']}, which is newer than "
                    f"this isopilot's format {FORMAT}; upgrade isopilot"
                )
            self.header = line
        elif "result" in line:
            self.result = line["result"]
        elif line["iteration"] == len(self.steps):
            ran = [Trial(**_known(Trial, each)) for each in line["ran"]]
            self.steps.append(Step(**_known(Step, line | {"ran": ran})))
            self.result = None
        else:
            raise ValueError


def finite(value: float) -> float | None:
    """The value, or None for an infinity, which JSON cannot hold."""
    return value if math.isfinite(value) else None


def _known(kind: type[Step | Trial], line: JsonLine) -> JsonLine:
    values = {field.name: line[field.name] for field in fields(kind)}
    return {key: tuple(each) if isinstance(each, list) else each for key, each in values.items()}
