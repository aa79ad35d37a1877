"""Insertions go where the molecules are, so that none of them lingers."""

import numpy as np
import pytest

from isopilot.native.bias import Bias, density_at, draw_centre
from isopilot.native.compiled import Kernel
from isopilot.native.grids import Grids
from isopilot.native.model import Model
from isopilot.native.poses import seeded
from tests.adapters.raspa3.runs import system_of
from tests.native.test_physics import chain_of, small_host


@Kernel
def draw_all(model, bias, gas, random, rows):
    for row in range(len(rows)):
        centre = draw_centre(model, bias, gas, random)
        rows[row, 0], rows[row, 1], rows[row, 2] = centre
        rows[row, 3] = density_at(model, bias, gas, centre)


@pytest.mark.parametrize("temperature", [20.0, 300.0])
def test_draws_over_their_density_fill_the_box_evenly(temperature):
    """Even if molecules are said to lie in bands that have no voxel, as another release's may."""
    model = Model.of(small_host({"A": 0.5, "CO2": 0.5}, 1e5))
    bias = Bias.of(model, Grids.of(model), temperature)
    bias = bias.following(np.diff(bias.starts) + 100.0)
    for gas in range(2):
        rows = np.empty((400_000, 4))
        draw_all(model, bias, gas, seeded(gas), rows)
        volumes, _ = np.histogramdd(rows[:, :3], 3, [(0, 1)] * 3, weights=1 / rows[:, 3])
        assert volumes / len(rows) == pytest.approx(1 / 27, rel=0.06)


def test_no_molecule_lingers_in_a_narrow_site(data):
    """A few poses in each voxel miss IRMOF-1's corners, and then give a correlation time of 3."""
    system = system_of("CO2", {"file": str(data / "crafted/IRMOF-1.cif")}, pressure=1e4)
    energy = chain_of(system).run(40_000)[:, 1]
    assert 0.5 + sum(np.corrcoef(energy[k:], energy[:-k])[0, 1] for k in range(1, 51)) < 1.3


def test_insertions_leave_the_deep_sites_once_those_are_full(data):
    def share_of_deep_bands(pressure):
        host = {"file": str(data / "structures/Cu-BTC.cif")}
        chain = chain_of(system_of("Xe", host, 250.0, pressure))
        chain.run(512)
        return chain.walker.bias.bounds[0, 6]

    assert share_of_deep_bands(1e5) < 0.4 < 0.7 < share_of_deep_bands(20.0)
