"""Isotherms on the stand-in pore, run by the real supervisor."""

import json
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

import isopilot
from isopilot import (
    Adsorption,
    Checkpoint,
    Engine,
    EngineOptions,
    Launch,
    Layout,
    TableStream,
    TaskInterface,
)

SITES = 100
UNIT_ACTIVITY = 1e4  # Pa


class PoreOptions(EngineOptions):
    attraction: float = 0.0


class Pore(TaskInterface):
    options_model = PoreOptions
    starts = frozenset({"empty", "full", "continue", "warm"})
    launches: ClassVar[list] = []  # the pressure, the start and the sites filled, of each

    def find(self):
        return Engine("1.0", self.options.attraction)

    def describe(self, point):
        return Layout.of_adsorption(Adsorption.of(point.system))

    def prepare(self, segment):
        filled = SITES if segment.start == "full" else 0
        if segment.previous:
            filled = int((segment.previous / "filled").read_text())
        system = segment.point.system
        self.launches.append((system.pressure, segment.start, filled))
        activity = system.components[0].fugacity / UNIT_ACTIVITY
        words = [segment.seed, segment.cycles, filled, activity, self.options.attraction]
        script = Path(__file__).with_name("pore.py")
        return Launch([sys.executable, "-S", str(script), *map(str, words)])

    def parsers(self, segment):
        return {"samples.csv": TableStream("samples.csv", ("molecules", "energy"))}

    def checkpoint(self, segment, into, *, running):
        lines = (segment.folder / "samples.csv").read_text().split("\n")[1:-1]
        (into / "filled").write_text(lines[-1].split(",")[0])
        return Checkpoint(samples=len(lines), exact=True)


@dataclass
class Pores:
    file: Path
    launches: list = field(default_factory=list)

    def write(self, attraction=0.0, pressures=(), **keys):
        """With an attraction of 8, both branches are stable from about 100 to 350 Pa."""
        settings = {
            "engine": {"attraction": attraction},
            "frameworks": [str(Path(__file__).parents[2] / "example_data" / "IRMOF-1.cif")],
            "gases": ["methane"],
            "temperatures": ["298 K"],
            "pressures": [f"{each} Pa" for each in pressures],
            "stop": {"precision": ["5%", "0.05 mol/kg"], "max_cycles": 40_000},
            **keys,
        }
        self.file.write_text(json.dumps(settings))
        return self

    def run(self, **options):
        """The results; `launches` is then of this run alone."""
        Pore.launches.clear()
        results = list(isopilot.run(self.file, **{"jobs": 2} | options).results())
        self.launches = list(Pore.launches)
        return results
