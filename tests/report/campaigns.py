"""Adsorption campaigns on the lattice gas, run by the real supervisor."""

import json
import sys
from pathlib import Path
from unittest.mock import patch

import isopilot
from isopilot import Adsorption, Engine, Launch, Layout, TableStream, TaskInterface
from tests.conftest import ROOT

SITES = 24
HALF_FULL = 4e5  # Pa: the fugacity that fills half of the sites, in the first framework
#: A name that is markup, a formula, a CIF tag, mathematics and a path, all at once.
HOSTILE = '=1+1 </script><img src=x onerror="alert(1)"> it\' s $x^$ ../_loop'
FAULTS = {
    ("MOF-b", 1e4): "empty",
    ("MOF-b", 3e5): "sticks",
    (HOSTILE, 1e5): "crash",
    (HOSTILE, 3e5): "drifts",
}


class Lattice(TaskInterface):
    starts = frozenset({"empty", "full", "continue"})

    def find(self):
        return Engine(
            "1.0", None, "A. Lattice (2020)", title="Lattice", sampling="Sites are redrawn."
        )

    def describe(self, point):
        return Layout.of_adsorption(Adsorption.of(point.system))

    def prepare(self, segment):
        system, parameters = segment.point.system, segment.point.parameters
        fault = FAULTS.get((parameters["framework"], parameters["pressure"]), "")
        stickiness = (system.framework.cell.a / 25.832) ** 12
        activities = [
            order * stickiness * each.fugacity / HALF_FULL
            for order, each in enumerate(system.components, 1)
        ]
        words = [segment.seed, segment.start, SITES, fault, *activities]
        return Launch(
            [sys.executable, "-S", str(Path(__file__).with_name("lattice.py")), *map(str, words)]
        )

    def parsers(self, segment):
        counts = [f"n{order + 1}" for order in range(len(segment.point.system.components))]
        return {"samples.csv": TableStream("samples.csv", (*counts, "energy"))}

    def checkpoint(self, segment, into, *, running):
        return None


def crystal(folder, name, stretch=1.0, **keys):
    """IRMOF-1, stretched so that it counts as another framework."""
    text = (ROOT / "example_data" / "IRMOF-1.cif").read_text()
    assert "25.832" in text
    path = folder / f"stretched-{stretch}.cif"
    path.write_text(text.replace("25.832", f"{25.832 * stretch:.3f}"))
    return {"file": path.name, "name": name, **keys}


def run_lattice(folder, name, **keys):
    settings = {
        "gases": ["methane"],
        "temperatures": ["298 K"],
        "pressures": ["0.1 bar", "1 bar", "3 bar", "10 bar"],
        "stop": {"precision": ["3%", "0.005 mol/kg"], "max_cycles": 7000},
        "failures": {"retries": 0},
        **keys,
    }
    (folder / f"{name}.yaml").write_text(json.dumps(settings))
    with patch("isopilot.campaign.plan.adapter_class", lambda _: Lattice):
        return isopilot.run(folder / f"{name}.yaml", jobs=2)


def run_screening(folder):
    """Three frameworks, with a point of every kind that needs attention."""
    frameworks = [
        crystal(folder, "IRMOF-1", void_fraction=0.8),
        crystal(folder, "MOF-b", 1.05),
        crystal(folder, HOSTILE, 1.1),
    ]
    stop = {"precision": ["5%", "0.005 mol/kg"], "max_cycles": 7500}
    return run_lattice(folder, "screening", frameworks=frameworks, chains=2, stop=stop)


def run_mixture(folder):
    return run_lattice(
        folder,
        "mixture",
        frameworks=[crystal(folder, "IRMOF-1")],
        gases=[{"CO2": 0.3, "N2": 0.7}],
        pressures=["1 bar", "5 bar"],
        forcefield={
            "name": "DREIDING",
            "cutoff": "12 A",
            "shifted": False,
            "tail_correction": True,
        },
        stop={"production_cycles": 2500, "method": "MSER-m"},
    )
