"""The real executable of RASPA3: the one that RASPA3_EXECUTABLE names."""

import json
import os
from dataclasses import replace

import numpy as np
import pytest

from isopilot.chemistry.system import Cell, Pocket
from isopilot.testing import AdapterContract
from isopilot_adapters.raspa3 import Raspa3
from tests.adapters.physics import models
from tests.adapters.physics.driving import adapter_of, agrees, run
from tests.adapters.raspa.systems import point_of
from tests.conftest import ROOT

EXECUTABLE = os.environ.get("RASPA3_EXECUTABLE")
pytestmark = [
    pytest.mark.engine,
    pytest.mark.skipif(not EXECUTABLE, reason="RASPA3_EXECUTABLE is not set"),
]
CELL = Cell(15, 16, 17, 75, 100, 115)
HOST = models.host(CELL, [(0.1, 0.1, 0.2), (0.25, 0.2, 0.2), (0.7, 0.9, 0.6)], [0.6, -0.2, -0.4])


def raspa3(**options):
    return adapter_of(Raspa3, executable=EXECUTABLE, **options)


def continued(adapter, folder, point, cycles):
    first = run(adapter, folder / "first", point, 30)
    ran = run(adapter, folder / "second", point, cycles, seed=2, previous=first.saved)
    assert (ran.failure, ran.flags) == (None, set())
    return ran


class TestSystem(AdapterContract):
    def campaign(self, folder):
        return {
            "engine": {"name": "raspa3", "executable": EXECUTABLE},
            "frameworks": [{"box": "20 A"}],
            "gases": ["methane"],
            "forcefield": {"cutoff": "9 A"},
            "temperatures": ["298 K"],
            "pressures": ["100 bar"],
        }


def test_an_ideal_mixture_gives_fV_over_kT_in_a_triclinic_box(tmp_path):
    activities = {models.GHOST: 30 / CELL.volume, models.GHOST_ROD: 5 / CELL.volume}
    point = point_of(models.host(CELL), (1, 1, 1), activities, cutoff=2.0)
    rows = continued(raspa3(), tmp_path, point, 2500).rows
    assert agrees(rows[:, 0], 30, within=0.05)
    assert agrees(rows[:, 1], 5, within=0.1)


def test_a_blocked_pocket_holds_nothing(tmp_path):
    point = point_of(HOST, (1, 1, 1), {models.GHOST: 10 / CELL.volume}, cutoff=2.0)
    (component,) = point.system.components
    blocked = replace(component, pockets=(Pocket((0.5, 0.5, 0.5), 6.0),))
    point = replace(point, system=replace(point.system, components=(blocked,)))
    rows = continued(raspa3(), tmp_path, point, 2500).rows
    assert agrees(rows[:, 0], 10 * (1 - 4 / 3 * np.pi * 6**3 / CELL.volume), within=0.1)


def test_a_charged_mixture_goes_on_with_the_energy_of_an_independent_ewald_sum(tmp_path):
    point = point_of(HOST, (1, 1, 1), {models.BALL: 2e-3, models.POLAR: 2e-3}, ewald_precision=1e-9)
    ran = continued(raspa3(cycle="raspa"), tmp_path, point, 3)
    (restart,) = ran.saved.iterdir()
    state = json.loads(restart.read_text())
    balls, polars = len(state["ball"]), len(state["polar"]) // 4
    names = ["Wall"] * 3 + ["Ball"] * balls + ["Core", "Plus", "Plus", "Minus"] * polars
    charges = np.array([*HOST.charges, *(models.SITES[name].charge for name in names[3:])])
    positions = np.array([*HOST.fractional @ CELL.matrix, *state["ball"], *state["polar"]])
    molecules = np.repeat(range(1 + balls + polars), [3] + [1] * balls + [4] * polars)
    expected = models.energy(point.system, names, charges, positions, molecules)
    assert polars > 10
    assert ran.rows[-1] == pytest.approx([balls, polars, expected], rel=1e-4)


def test_both_boxes_of_a_template_go_on_with_the_same_molecules(tmp_path):
    adapter = raspa3(template=ROOT / "configs" / "templates" / "raspa3")
    ran = continued(adapter, tmp_path, None, 10)
    boxes = [len(json.loads(each.read_text())["methane"]) for each in ran.saved.iterdir()]
    assert (len(ran.rows), len(boxes), sum(boxes)) == (10, 2, 380)
