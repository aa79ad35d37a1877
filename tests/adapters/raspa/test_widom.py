"""A template of Widom insertions is a Henry point, held against an integral over the toy host."""

import re
from functools import cache

import numpy as np
import pytest

from isopilot import InputError
from isopilot_adapters.raspa2 import Raspa2
from tests.adapters.physics.driving import run
from tests.adapters.raspa.templates import Case, needs_raspa2, needs_raspa3

pytestmark = [pytest.mark.engine, needs_raspa2]
WIDOM = ("SwapProbability", "WidomProbability")
TEMPERATURE = 200


@cache
def exact():
    """The Henry coefficient and the enthalpy of gasA, in a cubic lattice of Si 5 Å apart."""
    line = (np.arange(60) + 0.5) / 60 * 2.5  # an octant of the cell stands for all of it
    grid = np.stack(np.meshgrid(line, line, line), axis=-1).reshape(-1, 3)
    energy = np.zeros(len(grid))
    for atom in np.ndindex(3, 3, 3):
        squares = ((grid - 5.0 * (np.array(atom) - 1)) ** 2).sum(axis=1)
        sixth = (3.2**2 / squares) ** 3
        energy += np.where(squares < 7**2, 4 * 60 * (sixth**2 - sixth), 0)
    weights = np.exp(-energy / TEMPERATURE)
    density = 28e-3 / (6.02214076e23 * 125e-30)  # kg/m³
    return {
        "henry": weights.mean() / (8.314462618 * TEMPERATURE * density),
        "enthalpy": (np.average(energy, weights=weights) - TEMPERATURE) * 8.314462618e-3,
    }


@pytest.mark.parametrize(
    ("name", "samples", "units"),
    [
        ("toy2", 150, {"henry": "mol/kg/Pa", "enthalpy": "kJ/mol"}),
        pytest.param("toy3", 50, {"henry": "mol/kg/Pa"}, marks=needs_raspa3),
    ],
)
def test_widom_insertions_give_the_exact_henry_point(tmp_path, name, samples, units):
    (point,) = Case(tmp_path, name, WIDOM).run(stop={"max_cycles": samples, "min_cycles": samples})
    assert point["parameters"] == {"pressure": 0}
    for observable, unit in units.items():
        found = point["observables"][observable]
        assert found["unit"] == unit
        assert abs(found["mean"] - exact()[observable]) < 2 * found["half_width"]
        assert found["half_width"] < 0.05 * abs(found["mean"])


def test_the_samples_of_a_chain_average_to_raspa2s_own_coefficient(tmp_path):
    weight = (WIDOM[1], f"IdealGasRosenbluthWeight 0.25\n{WIDOM[1]}")
    adapter, (point,) = Case(tmp_path, "toy2", WIDOM, weight).points()
    ran = run(adapter, tmp_path / "run", point, 100)
    (report,) = ran.segment.folder.glob("Output/*/*")
    own = re.search(r"\] Average Henry coefficient: +(\S+)", report.read_text())[1]
    assert ran.rows[:, 0].mean() == pytest.approx(float(own), rel=0.01)


def test_a_henry_point_takes_no_pressure(tmp_path):
    case = Case(tmp_path, "toy2", WIDOM)
    assert Raspa2.starter(case.folder) == {"temperatures": ["200 K"]}
    with pytest.raises(InputError, match="take pressures out"):
        case.plan(pressures=["1 bar"])
