from itertools import product

import numpy as np
import pytest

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
