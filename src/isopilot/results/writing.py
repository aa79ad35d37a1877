"""Results as JSON and CSV, written a point at a time."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

from isopilot.files.spreadsheet import write_csv
from isopilot.results.point import Result, flat


def write_results_json(
    to: TextIO,
    points: Iterable[Result],
    skipped: Sequence[Mapping[str, str]] = (),
    campaign: Mapping[str, object] | None = None,
) -> None:
    """Write the points and the skipped files as one JSON object, with a line for each point.

    ``campaign`` says how they were run, and comes first if it is given.
    """
    to.write(f'{{"campaign": {json.dumps(campaign, indent=1)},\n' if campaign else "{")
    to.write('"points": [')
    for index, point in enumerate(points):
        to.write((",\n" if index else "\n") + json.dumps(point))
    to.write(f'\n], "skipped": {json.dumps(skipped)}}}\n')


def write_results_csv(to: TextIO, outline: Result, points: Iterable[Result]) -> None:
    """Write the points as a table that has the columns of ``outline``."""
    write_csv(to, list(flat(outline)), map(flat, points))
