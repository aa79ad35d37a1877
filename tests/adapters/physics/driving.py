"""Runs one segment with no supervisor, and reads files as the supervisor would."""

import os
import subprocess
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from isopilot import LOG, Checkpoint, Failure, Point, Segment
from isopilot.engine.output import Output
from isopilot.files.text import read_bytes
from tests.conftest import ROOT

METHANE = {
    "frameworks": [ROOT / "example_data" / "IRMOF-1.cif"],
    "gases": ["methane"],
    "temperatures": ["298 K"],
    "pressures": ["10 bar"],
}
needs_dlmonte = pytest.mark.skipif(not os.environ.get("DLMONTE"), reason="DLMONTE is not set")
needs_lammps = pytest.mark.skipif(not find_spec("lammps"), reason="the lammps extra is absent")


@dataclass
class Ran:
    segment: Segment
    rows: np.ndarray
    flags: set
    failure: Failure | None
    checkpoint: Checkpoint | None
    saved: Path
    finished: str | None


def adapter_of(kind, **options):
    return kind(kind.options_model(**options), Path())


def prepare(adapter, folder, point=None, cycles=10, seed=1, previous=None, start=None):
    folder.mkdir(parents=True)
    point = point or Point("point", {})
    start = start or ("continue" if previous else "empty")
    segment = Segment(point, folder, seed, cycles, start, previous)
    adapter.describe(point)
    return segment, adapter.prepare(segment)


def run(adapter, folder, *arguments, **options):
    segment, launch = prepare(adapter, folder, *arguments, **options)
    with (folder / LOG).open("wb") as log:
        environment = os.environ | dict(launch.environment)
        done = subprocess.run(
            launch.command, cwd=folder, env=environment, stdout=log, stderr=log, timeout=900
        )
    return collect(adapter, segment, done.returncode)


def collect(adapter, segment, exit_code=0):
    output = Output(segment.folder, adapter.parsers(segment))
    rows = [row for rows in iter(output.read, []) for row in rows]
    saved = segment.folder.with_suffix(".saved")
    saved.mkdir(exist_ok=True)
    failure = output.failure or adapter.diagnose(segment, exit_code)
    checkpoint = adapter.checkpoint(segment, saved, running=False)
    return Ran(segment, np.array(rows), output.flags, failure, checkpoint, saved, output.finished)


def recorded(kind, path, data=None):
    """A recording's columns by name, and its parser; ``data`` takes the place of its content."""
    data = read_bytes(path) if data is None else data
    recording = kind.recognise(path, data[: 1 << 20])
    (parser,) = recording.parsers.values()
    rows = np.array(parser.feed(data[: data.rfind(b"\n") + 1]))
    return dict(zip(recording.layout.names, rows.T, strict=True)), parser


def in_pieces(parser, data, cuts):
    lines = data.splitlines(keepends=True)
    edges = [0, *sorted(cut % len(lines) for cut in cuts), len(lines)]
    pieces = (b"".join(lines[a:b]) for a, b in pairwise(edges))
    return [list(sample) for piece in pieces for sample in parser.feed(piece)]


def agrees(samples, exact, *, within):
    """By four standard errors of 20 batch means, which must themselves be ``within`` this share."""
    means = [each.mean() for each in np.array_split(samples[len(samples) // 20 :], 20)]
    allowed = 4 * np.std(means, ddof=1) / np.sqrt(20)
    assert allowed < within * exact, "the run is too short to tell"
    return abs(np.mean(means) - exact) < allowed
