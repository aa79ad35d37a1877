"""Runs the adapter's segments with no supervisor."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from isopilot import LOG, Point, Segment
from isopilot.chemistry import ForceFieldSettings, FrameworkSettings, Library
from isopilot_adapters.raspa3 import Raspa3
from isopilot_adapters.raspa3.options import Raspa3Options

IRMOF = {"file": str(Path(__file__).parents[3] / "example_data" / "IRMOF-1.cif")}


def system_of(gas, framework=IRMOF, temperature=298.0, pressure=1e6, **forcefield):
    library = Library(ForceFieldSettings(**forcefield), Path())
    host = library.framework(FrameworkSettings(**framework)) if framework else None
    return library.system(host, library.mixture(gas), temperature, pressure if host else None)


def adapter_of(**options):
    return Raspa3(Raspa3Options(**options), Path())


@dataclass
class SegmentRun:
    adapter: Raspa3
    segment: Segment
    process: subprocess.Popen

    def wait(self):
        try:
            self.process.wait(300)
        finally:
            self.process.kill()
        return self

    @property
    def failure(self):
        return self.adapter.diagnose(self.segment, self.process.returncode)

    @property
    def samples(self):
        assert self.process.returncode == 0, self.failure
        ((name, self.parser),) = self.adapter.parsers(self.segment).items()
        return np.array(self.parser.feed((self.segment.folder / name).read_bytes()))

    def checkpoint(self):
        into = Path(mkdtemp(dir=self.segment.folder.parent))
        return into, self.adapter.checkpoint(self.segment, into, running=False)


def launch(root, system, cycles, *, seed=1, start="empty", previous=None, before=None, **options):
    adapter, point = adapter_of(**options), Point("point", {}, system)
    adapter.describe(point)
    segment = Segment(point, Path(mkdtemp(dir=root)), seed, cycles, start, previous)
    command = adapter.prepare(segment)
    with (segment.folder / LOG).open("wb") as log:
        process = subprocess.Popen(
            command.command,
            cwd=segment.folder,
            env={**os.environ, **command.environment},
            stdout=log,
            stderr=log,
            preexec_fn=before,
        )
    return SegmentRun(adapter, segment, process)


def run(*arguments, **options):
    return launch(*arguments, **options).wait()
