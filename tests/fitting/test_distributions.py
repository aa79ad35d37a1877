from itertools import product

import numpy as np
import pytest
from scipy.spatial import KDTree

from isopilot import InputError
from isopilot.fitting.configurations import angular, radial
from isopilot.formats.xyz import Frame, read_frames

SKEWED = np.array([[20.0, 0, 0], [6, 20, 0], [-4, 3, 20]])


def test_an_ideal_gas_of_dimers_has_no_structure_but_its_bonds():
    random, edges, counts = np.random.default_rng(0), np.arange(0.5, 9, 2), []
    for _ in range(30):
        centres = random.random((100, 3)) @ SKEWED
        atoms = np.vstack([centres, centres + np.array([1, 0, 0])])
        frame = Frame(SKEWED, np.array(["a"] * 200), atoms, np.tile(np.arange(100), 2))
        counts.append(radial(frame, ("A", "A"), edges))
    histograms, norms = zip(*counts, strict=True)
    assert sum(histograms) / sum(norms) == pytest.approx(1, abs=0.08)
    with pytest.raises(InputError, match="more unit cells"):
        radial(frame, ("A", "A"), np.array([1, 12]))


def test_a_cubic_lattice_has_four_right_angles_to_each_straight_one(tmp_path):
    atoms = "".join(f"Po {x} {y} {z}\n" for x, y, z in product((0, 3, 6, 9), repeat=3))
    (path := tmp_path / "a.xyz").write_text(f'64\nLattice="12 0 0 0 12 0 0 0 12"\n{atoms}' * 2)
    _, frame = read_frames(path)
    histogram, norm = angular(frame, ("Po",) * 3, np.array([0, 60, 120, 180]), 3.5)
    assert histogram * 60 / norm == pytest.approx([0, 0.8, 0.2])


@pytest.mark.parametrize("pair", [("Pb", "Br"), ("Br", "Br")])
def test_the_rdf_of_a_trajectory_is_what_a_periodic_tree_counts(files, pair):
    random, cell = np.random.default_rng(1), np.array([20.0, 23, 26])
    names, frames = np.array(["Pb"] * 30 + ["Br"] * 90), random.normal(0, 30, (4, 120, 3))
    rows = (
        "".join(f"{n} {x} {y} {z}\n" for n, (x, y, z) in zip(names, each, strict=True))
        for each in frames
    )
    (files.folder / "md.xyz").write_text("".join(f"  120\n i = 0\n{each}" for each in rows))
    entry = {
        "file": "md.xyz",
        "rdf": "CH4-CH4",
        "atoms": pair,
        "cell": [f"{x} A" for x in cell],
        "distances": ["2 A", "9 A"],
    }
    [found] = files.methane(reference=entry).targets
    edges, expected = np.linspace(2, 9, 71), 0
    for frame in frames:
        a, b = (KDTree(frame[names == each] % cell, boxsize=cell) for each in pair)
        density = a.n * (b.n - (pair[0] == pair[1])) / cell.prod()
        expected += (
            np.diff(a.count_neighbors(b, edges)) / np.diff(4 / 3 * np.pi * edges**3) / density
        )
    assert found.reference == pytest.approx(expected / len(frames))
