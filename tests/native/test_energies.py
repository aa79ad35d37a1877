"""Exact energies against raspalib's, and the grids against exact energies."""

from pathlib import Path

import numpy as np
import pytest

from isopilot import Point, Segment
from isopilot.native.energy import BLOCKED, lone_energies, total_energy
from isopilot.native.grids import Grids
from isopilot.native.model import Model
from isopilot.native.poses import positions, random_poses
from isopilot_adapters.raspa3.child.build import SystemBuilder, monte_carlo
from isopilot_adapters.raspa3.child.library import KELVIN
from isopilot_adapters.raspa3.job import job_of
from isopilot_adapters.raspa3.options import Raspa3Options
from tests.adapters.raspa3.exact import distances
from tests.adapters.raspa3.runs import system_of

TAIL = {"shifted": False, "tail_correction": True}
PAIRS = {"Zn-CH4": {"epsilon": "300 K", "sigma": "3 A"}, "CH4-Xe": {"epsilon": "90 K"}}
SYSTEMS = [
    ("methane", "structures/MFI_SI", TAIL),
    ({"methane": 0.5, "Xe": 0.5}, "structures/IRMOF-1", {"pairs": PAIRS, **TAIL}),
    ({"CO2": 0.15, "N2": 0.85}, "structures/Cu-BTC", {}),
    ("CO2", "structures/Co-DOBDC", {}),  # trigonal
    ({"water": 0.5, "methane": 0.5}, "crafted/DAXHIV", TAIL),
    ("CO2", "crafted/HAFQOW", {"cutoff": "10 A"}),
    ("water", None, {}),
]


def system_in(data, gas, cif, forcefield):
    framework = {"file": str(data / f"{cif}.cif")} if cif else {"box": "26 A"}
    return system_of(gas, framework, **forcefield)


def scattered(model, generator, each=12):
    """Random molecules, each kept if it overlaps nothing: an overlap would hide all other terms."""
    poses = [np.empty((0, 7)) for _ in model.sizes]
    for gas in range(len(poses)):
        tried = random_poses(1000, generator)
        for pose in tried[lone_energies(model, gas, tried) < 500][:each]:
            more = [np.vstack([p, pose]) if g == gas else p for g, p in enumerate(poses)]
            if total_energy(model, more) < total_energy(model, poses) + 500:
                poses = more
    return poses


def raspalib_energy(system, atoms):
    job = job_of(Segment(Point("", {}, system), Path(), 1, 1), system, Raspa3Options())
    box = {**job["boxes"][0], "positions": [each.reshape(-1, 3).tolist() for each in atoms]}
    built = SystemBuilder(job).system(box, [{"translation": 1.0}] * len(atoms))
    simulation = monte_carlo([built], 1)
    return KELVIN * simulation.systems[0].compute_total_energies().potential_energy()


@pytest.mark.engine
@pytest.mark.parametrize(("gas", "cif", "forcefield"), SYSTEMS)
def test_the_energy_is_raspalibs(data, gas, cif, forcefield):
    system = system_in(data, gas, cif, forcefield)
    if system.charged:  # raspalib splits its Ewald sum at half the box, whatever the cutoff
        half = system.framework.cell.repeated(system.unit_cells).widths.min() / 2 - 1e-6
        system = system_in(data, gas, cif, {**forcefield, "cutoff": f"{half} A"})
    model = Model.of(system)
    poses = scattered(model, np.random.default_rng(1), 12 if cif else 150)
    assert min(map(len, poses)) > 5
    expected = raspalib_energy(system, [positions(model, *each) for each in enumerate(poses)])
    assert total_energy(model, poses) == pytest.approx(expected, rel=1e-5)


@pytest.mark.engine
@pytest.mark.parametrize(("gas", "cif", "forcefield"), SYSTEMS[3:6])
def test_where_the_ewald_sum_is_split_hardly_matters(data, gas, cif, forcefield):
    system = system_in(data, gas, cif, forcefield)
    model = Model.of(system)
    poses = scattered(model, np.random.default_rng(1))
    expected = raspalib_energy(system, [positions(model, *each) for each in enumerate(poses)])
    assert total_energy(model, poses) == pytest.approx(expected, abs=0.2 * sum(map(len, poses)))


@pytest.mark.parametrize(("gas", "cif", "forcefield"), SYSTEMS[2:4])
def test_a_grid_is_near_the_exact_energy(data, gas, cif, forcefield):
    model = Model.of(system_in(data, gas, cif, forcefield))
    poses = random_poses(3000, np.random.default_rng(2))
    exact = lone_energies(model, 0, poses)
    assert exact[0] == pytest.approx(total_energy(model, [poses[:1], []][: len(model.sizes)]))
    errors = (Grids.of(model).energies(model, 0, poses[:, :3], poses[:, 3:]) - exact)[exact < 0]
    assert np.median(abs(errors)) < 0.03 * np.median(-exact[exact < 0])


def test_a_pocket_blocks_any_atom_in_every_unit_cell(data, tmp_path):
    (tmp_path / "pockets").write_text("1\n0.1 0.9 0.5 2.5\n")
    cif = {"file": str(data / "structures/Co-DOBDC.cif"), "block": {"CO2": tmp_path / "pockets"}}
    model = Model.of(system_of("CO2", cif))
    poses = random_poses(2000, np.random.default_rng(3))
    atoms, cell = positions(model, 0, poses).reshape(-1, 3), model.unit_cell
    inside = distances(atoms, np.array([[0.1, 0.9, 0.5]]) @ cell, cell).reshape(-1, 3) < 2.5
    assert inside.any()
    assert np.array_equal(lone_energies(model, 0, poses) >= BLOCKED, inside.any(axis=1))
