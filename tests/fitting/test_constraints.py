"""Inequalities, guesses from radii, and references that are counts or trajectories."""

from random import Random

import numpy as np
import pytest

import isopilot
from isopilot import InputError
from isopilot.fitting.problem import Problem

CHANGES = [-0.1, -0.03, 0.03, 0.1]


def test_a_walk_reaches_an_inequality_and_never_crosses_it(files):
    space = Problem(files.langmuir(constraints=["4 < a <= 5 * k"])).space
    values, random, seen = space.start, Random(1), []
    for _ in range(300):
        seen.append(values := space.move(values, CHANGES, random))
    a, k = np.transpose(seen)
    assert a.min() == pytest.approx(4)
    assert (a - 5 * k).max() == pytest.approx(0, abs=1e-9)
    assert len(set(seen)) > 200


def test_a_fit_ends_on_the_inequality_that_holds_it(files, no_figures):
    """The truth, a = 5 and k = 0.8, lies beyond it."""
    result = isopilot.fit(files.langmuir(constraints="a ≤ 5*k", iterations=30), jobs=2)
    assert result.parameters["a"] == pytest.approx(5 * result.parameters["k"], rel=1e-6)
    assert any("a ≤ 5*k" in warning for warning in result.warnings)


def test_a_guessed_start_gives_way_and_a_written_one_is_refused(files):
    rule = "CH4.sigma > 1.2 * C.sigma"
    problem = files.methane(parameters={"CH4.sigma": None, "C.sigma": 3.5}, constraints=rule)
    assert problem.space.start == pytest.approx((4.2, 3.5))
    with pytest.raises(InputError, match=r"1\.2 \* C\.sigma"):
        files.methane(parameters={"CH4.sigma": 3.7, "C.sigma": 3.5}, constraints=rule)


def test_sigma_from_radii_is_auto_foxs(files):
    starts = [
        files.methane(parameters={"Zn.sigma": guess}).space.start[0]
        for guess in ("crystal_radius", "Ion_radius")
    ]
    assert starts == pytest.approx([1.550164, 1.300712], rel=1e-3)
    with pytest.raises(InputError, match="only a sigma"):
        files.methane(parameters={"Zn.epsilon": "ion_radius"})


@pytest.mark.parametrize(
    ("title", "tail", "keys"),
    [
        ('Lattice="24 0 0 0 24 0 0 0 24" Properties=species:S:1:pos:R:3:forces:R:3', " 1 2 3", {}),
        (" i = 0, time = 0.000, E = -12.5", "", {"cell": ["2.4 nm"] * 3}),
    ],
)
def test_a_trajectory_gives_the_rdf_of_its_lattice(files, title, tail, keys):
    grid = np.indices((6, 6, 6)).reshape(3, -1).T * 4.0
    frame = f"216\n{title}\n" + "".join(f"C {x} {y} {z}{tail}\n" for x, y, z in grid)
    (files.folder / "md.xyz").write_text(frame * 2, encoding="utf-16")
    entry = {"file": "md.xyz", "rdf": "CH4-CH4", "distances": ["2.05 A", "7 A"], **keys}
    with pytest.raises(InputError, match="add atoms"):
        files.methane(reference=entry)
    (target,) = files.methane(reference=entry | {"atoms": "C C"}).targets
    r, g = np.array(target.x), target.reference
    neighbours = 215 / 24**3 * g * 4 * np.pi * r**2 * 0.1
    assert r[g > 0] == pytest.approx([4.0, 5.7, 6.9])
    assert neighbours[g > 0] == pytest.approx([6, 12, 8], rel=1e-3)


@pytest.mark.engine
@pytest.mark.parametrize("heading", ["molecules", "Molecules:gas"])
def test_a_count_of_molecules_is_a_reference(files, heading):
    pytest.importorskip("lammps")
    (files.folder / "lj").mkdir()
    (files.folder / "lj/in.lj").write_text(
        "variable eps index 1.0\nunits lj\nregion box block 0 6 0 6 0 6\ncreate_box 1 box\n"
        "mass * 1\npair_style lj/cut 2.5\npair_coeff * * ${eps} 1\ngroup gas type 1\n"
        "fix g gas gcmc 1 10 0 1 1 2.0 ${mu} 1.0\nrun 10\n"
    )
    campaign = {"engine": {"name": "lammps", "template": "lj"}, "sweep": {"mu": [-4]}}
    fit = files.write(campaign, f"mu,{heading}\n-4,37.8\n", parameters={"eps": 0.8})
    (target,) = Problem(fit).targets
    assert (target.observable, *target.reference) == ("molecules:gas", 37.8)
