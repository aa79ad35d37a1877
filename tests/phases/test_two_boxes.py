"""Gibbs runs in plain tables, and the options of the histogram method."""

import json
import math

import numpy as np
import pytest

from isopilot import InputError
from isopilot.phases import read_saturation

LIQUID, VAPOUR, SPREAD = 0.6, 0.05, 0.01  # g/mL
MOLAR_MASS = 60.2214076  # so that a molecule in 10⁵ Å³ is 0.001 g/mL


@pytest.fixture(scope="module")
def densities():
    return np.random.default_rng(0).normal([LIQUID, VAPOUR], SPREAD, (6000, 2))


def table(path, header, rows):
    np.savetxt(path, rows, delimiter=",", header=header, comments="")
    return path


def means(found, name="density"):
    return [found.properties[phase][name].histogram.mean for phase in ("liquid", "vapour")]


@pytest.mark.parametrize(
    ("header", "scale"),
    [("", 1), ("rho_1,rho_2", 1), ("Box A density [kg/m3],Box B density [kg/m3]", 1000)],
)
def test_two_columns_of_densities(tmp_path, densities, header, scale):
    found = read_saturation([table(tmp_path / "t.csv", header, densities * scale)])
    assert means(found) == pytest.approx([LIQUID, VAPOUR], abs=0.002)
    assert any("g/mL" in note for note in found.notes) == (scale == 1)


def test_a_row_for_each_box_gives_density_and_z(tmp_path, densities):
    molecules = 1000 * densities.ravel()
    ideal = molecules / 1e5 * 138.0649 * 300  # bar
    rows = np.transpose([np.tile([1, 2], len(densities)), molecules, 0 * ideal + 100, 0.8 * ideal])
    path = table(tmp_path / "t.csv", "Box,N,Volume (nm^3),P (bar)", rows)
    with pytest.raises(InputError, match="--molar-mass"):
        read_saturation([path])
    found = read_saturation([path], 300, molar_mass=MOLAR_MASS)
    assert means(found) == pytest.approx([LIQUID, VAPOUR], abs=0.002)
    assert means(found, "Z") == pytest.approx([0.8, 0.8])


def test_another_table_is_told_what_it_lacks(tmp_path, densities):
    with pytest.raises(InputError, match="density 1"):
        read_saturation([table(tmp_path / "t.csv", "x,y", densities)])


def test_the_fraction_sets_the_top_and_the_gaussian_is_the_true_one(tmp_path, densities, cli):
    path = table(tmp_path / "t.csv", "", densities)
    low, high = read_saturation([path], fraction=0.2).runs[0].equilibrium.tops["liquid"]
    assert (high - low) / 2 == pytest.approx(SPREAD * math.sqrt(-2 * math.log(0.2)), rel=0.05)
    done = cli("gemc", path, "--fraction", "0.2", "--format", "json", "--plot", tmp_path / "t.png")
    (run,) = json.loads(done.stdout)["runs"]
    fitted, bins = run["gaussians"]["vapour"], run["histograms"]["vapour"]["density"]
    assert [fitted["centre"], fitted["deviation"]] == pytest.approx([VAPOUR, SPREAD], rel=0.05)
    assert fitted["height"] == pytest.approx(max(bins["counts"]), rel=0.1)
    assert "between 0 and 1" in cli("gemc", path, "--fraction", "75").stderr


def test_blocks_give_students_interval_and_too_many_are_noted(tmp_path, densities):
    found = read_saturation([table(tmp_path / "t.csv", "", densities)], blocks=5)
    kept = densities[found.runs[0].equilibrium.t0 :, 0]
    scatter = np.std([block.mean() for block in np.array_split(kept, 5)], ddof=1)
    width = found.properties["liquid"]["density"].blocks.half_width
    assert width == pytest.approx(2.776 * scatter / math.sqrt(5), rel=1e-3)
    assert not any("not independent" in note for note in found.notes)
    slow = table(tmp_path / "slow.csv", "", np.repeat(densities[:200], 20, axis=0))
    assert any("not independent" in note for note in read_saturation([slow], blocks=400).notes)
