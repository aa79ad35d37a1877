"""Pore sizes against Zeo++ and exact values, and the pockets that are known from experiment."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import booleans, nothing
from scipy import ndimage

import isopilot
from isopilot.chemistry import Cell, FrameworkSettings, Library, Pocket
from isopilot.chemistry.pockets import read_pockets
from isopilot.chemistry.settings import ForceFieldSettings
from isopilot.native.energy import BLOCKED, lone_energies
from isopilot.native.model import Model
from isopilot.native.poses import random_poses
from isopilot.porosity.geometry import limiting_radius, measure, widest_spheres
from isopilot.porosity.periodic import channels
from isopilot.porosity.pockets import find_pockets


def system_of(data, file, gas="methane", forcefield="UFF", **keys):
    library = Library(ForceFieldSettings(name=forcefield), data)
    host = library.framework(FrameworkSettings(file=f"{file}.cif", **keys))
    return library.system(host, library.mixture(gas), 298.0, 1.0)


def pockets_of(system, barrier=None):
    return find_pockets(system, system.components[0], barrier, [298.0])


@pytest.mark.parametrize(
    ("file", "cavity", "limiting", "void", "area"),
    [  # Zeo++ 0.4.7 with radii of σ/2, and an independent integral for helium
        ("crafted/IRMOF-1", 15.02, 7.77, 0.822, 3660),
        ("zeolites/MFI", 5.88, 4.22, None, None),
        ("zeolites/SOD", 5.84, 2.05, None, 0),
        ("structures/Cu-BTC", 12.88, 6.36, 0.754, None),
        ("structures/ZIF-8", 11.43, 3.13, 0.538, None),
    ],
)
def test_geometry(data, file, cavity, limiting, void, area):
    found = measure(system_of(data, file))
    assert found["largest_cavity"] == pytest.approx(cavity, abs=0.08)
    assert found["limiting_diameter"] == pytest.approx(limiting, abs=0.03)
    assert void is None or found["void_fraction"] == pytest.approx(void, abs=0.003)
    assert area is None or found["surface_area"] == pytest.approx(area, rel=0.02)


@pytest.mark.parametrize(("edge", "shear"), [(5.0, 0), (5.0, 2), (17.0, 0)])
def test_a_cubic_lattice_in_any_cell(edge, shear):
    cell = edge * np.array([[1, 0, 0], [shear, 1, 0], [0, 0, 1.0]])
    room = widest_spheres(np.array([[0.13, 0.37, 0.71]]), np.array([1.5]), cell)
    assert room.max() == pytest.approx(edge * 3**0.5 / 2 - 1.5, abs=0.02)
    assert limiting_radius(room) == pytest.approx(edge / 2**0.5 - 1.5, abs=0.02)


def test_a_pocket_across_the_faces_is_no_channel_but_a_slanting_one_is():
    free = np.zeros((6, 6, 6), bool)
    free[np.ix_([0, 5], [0, 5], [0, 5])] = True
    free[range(6), range(6), 3] = True
    assert np.array_equal(channels(free, diagonals=True), free & (np.arange(6) == 3))
    assert not channels(free, diagonals=False).any()


@given(arrays(bool, array_shapes(min_dims=3, max_dims=3, max_side=4), fill=nothing()), booleans())
def test_a_channel_joins_a_point_to_its_image_in_a_large_crystal(free, diagonals):
    steps = ndimage.generate_binary_structure(3, 3 if diagonals else 1)
    labels, _ = ndimage.label(np.tile(free, (9, 9, 9)), steps)
    cells = labels.reshape([n for side in free.shape for n in (9, side)])
    images = (cells == cells[4:5, :, 4:5, :, 4:5]).sum(axis=(0, 2, 4))
    assert np.array_equal(channels(free, diagonals=diagonals), free & (images > 1))


@pytest.mark.parametrize("forcefield", ["UFF", "TraPPE-zeo"])
@pytest.mark.parametrize("gas", ["methane", "N2", "CO2", "water"])
def test_sodalite_cages_are_open_to_water_alone(data, gas, forcefield):
    sod, lta = (
        pockets_of(system_of(data, f"zeolites/{n}", gas, forcefield)) for n in ("SOD", "LTA")
    )
    assert sod.closed == (gas != "water")
    assert not lta.closed
    assert len(lta.spheres) == (gas != "water")
    for each in (sod, lta):
        assert each.flags(298, blocked=False) == ["sealed_pockets"] * (gas != "water")


def test_water_stays_out_of_a_cage_with_no_window(tmp_path):
    golden = (1 + 5**0.5) / 2
    corners = np.array([(0, 1, 3 * golden), (1, 2 + golden, 2 * golden), (golden, 2, golden**3)])
    signs = product((1, -1), repeat=3)
    c60 = {(*np.roll(x, by),) for sign in signs for x in corners * sign for by in range(3)}
    cell = [f"_cell_length_{x} 13" for x in "abc"]
    cell += [f"_cell_angle_{x} 90" for x in ("alpha", "beta", "gamma")]
    columns = [f"_atom_site_{x}" for x in ("label", "fract_x", "fract_y", "fract_z")]
    atoms = [f"C{n} {x} {y} {z}" for n, (x, y, z) in enumerate(np.array([*c60]) * 0.72 / 13 + 0.5)]
    lines = ["data_C60", "_symmetry_space_group_name_H-M 'P 1'", *cell, "loop_", *columns, *atoms]
    (tmp_path / "C60.cif").write_text("\n".join(lines))
    found = pockets_of(system_of(tmp_path, "C60", "water"))
    assert (found.closed, [each[:3] for each in found.spheres]) == (False, [[0.5, 0.5, 0.5]])


@pytest.mark.parametrize("file", ["zeolites/MFI", "structures/ZIF-8", "structures/Cu-BTC"])
def test_open_to_methane(data, file):
    found = pockets_of(system_of(data, file))
    assert (found.spheres, found.flags(298, blocked=False)) == ([], [])


def test_the_threshold_can_be_set_and_a_window_near_it_is_flagged(data):
    sod = system_of(data, "zeolites/SOD", "N2")  # its windows are at 18,000 K
    assert not pockets_of(sod, 25_000).spheres
    assert pockets_of(sod, 17_000).flags(298, blocked=True) == ["borderline_window"]


def skewed(system):
    """The same cubic crystal, in the cell a, a + b, c."""
    old, edge = system.framework, system.framework.cell.a
    fractional = old.fractional @ np.linalg.inv([[1, 0, 0], [1, 1, 0], [0, 0, 1]]) % 1
    cell = Cell(edge, edge * 2**0.5, edge, gamma=45)
    framework = replace(old, cell=cell, fractional=fractional)
    return replace(system, framework=framework, unit_cells=(4, 3, 3))


@pytest.mark.parametrize(("gas", "shape"), [("methane", replace), ("CO2", skewed)])
def test_spheres_block_the_cage_and_nothing_else(data, gas, shape):
    system = shape(system_of(data, "zeolites/LTA", gas))
    found = pockets_of(system)
    spheres = tuple(Pocket(tuple(each[:3]), each[3]) for each in found.spheres)
    blocked = replace(system, components=(replace(system.components[0], pockets=spheres),))
    poses = random_poses(20_000, np.random.default_rng(1))
    model = Model.of(system)
    bound = lone_energies(model, 0, poses) < 1000
    from_cage = (poses[:, :3] @ model.cell / system.framework.cell.a + 0.5) % 1 - 0.5
    caged = np.linalg.norm(from_cage, axis=1) * system.framework.cell.a < 4
    shut = lone_energies(Model.of(blocked), 0, poses) >= BLOCKED / 2
    assert (bound & caged).any()
    assert np.array_equal(shut[bound], caged[bound])
    assert pockets_of(blocked).flags(298, blocked=False) == []  # as with a user's block file


def test_the_command(cli, data, tmp_path):
    (tmp_path / "bad.cif").write_text("data_bad\n")
    files = data / "zeolites/LTA.cif", tmp_path / "bad.cif"
    done = cli("pores", *files, "--gas", "CH4", "--blocks", tmp_path / "b", "--format", "json")
    found = json.loads(done.stdout)
    (lta,) = found["frameworks"]
    assert (lta["formula"], round(lta["density"], 3)) == ("O48Si24", 1.414)
    assert lta["sealed_share"] == pytest.approx(1 - 6.514e-5 / 2.974e-3, abs=0.002)  # by Widom
    assert [each.centre for each in read_pockets(tmp_path / "b/LTA.block")] == [(0, 0, 0)]
    assert [each["file"] for each in found["skipped"]] == [str(files[1])]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"blocks": "b"}, "name it"),
        ({"gas": "N2", "barrier": "-5 K"}, "barrier"),
        ({"gas": "CO2=0.5,N2=0.5"}, "CO2"),
        ({"temperature": 0}, "0 K"),
    ],
)
def test_bad_arguments(data, keys, words):
    with pytest.raises(isopilot.InputError, match=words):
        isopilot.pores(data / "zeolites/SOD.cif", **keys)


def test_a_cell_that_is_searched_in_parts_gives_the_same_pores(data, monkeypatch):
    system = system_of(data, "zeolites/LTA", "CO2")
    monkeypatch.setattr("isopilot.porosity.geometry._BLOCK", 100.0)
    geometry, pockets = measure(system), pockets_of(system)
    monkeypatch.setattr("isopilot.porosity.geometry._BLOCK", 3.0)
    monkeypatch.setattr("isopilot.porosity.landscape._BATCH", 5000)
    assert measure(system) == geometry
    parted = pockets_of(system)
    assert len(parted.spheres) == len(pockets.spheres) == 1
    assert parted.sealed == pytest.approx(pockets.sealed, abs=0.02)
