"""Gibbs runs. tests/phases compares a whole campaign with NIST's densities."""

import pytest

from tests.adapters.raspa3.exact import energy, read_xyz
from tests.adapters.raspa3.runs import run, system_of

pytestmark = pytest.mark.engine

SHORT = {"cutoff": "8 A", "shifted": False, "tail_correction": True}


@pytest.mark.parametrize(("gas", "temperature"), [("methane", 150.0), ("CO2", 240.0)])
def test_two_boxes_keep_their_molecules_through_a_restart(tmp_path, gas, temperature):
    system, options = system_of(gas, None, temperature, **SHORT), {"gibbs": {"molecules": 150}}
    previous = run(tmp_path, system, 5, **options).checkpoint()[0]
    done = run(tmp_path, system, 5, start="continue", previous=previous, **options)
    boxes = read_xyz(done.checkpoint()[0] / "configuration.xyz")
    assert sum(molecules.max() for *_, molecules in boxes) == 150
    assert done.samples[-1, 2] == pytest.approx(sum(energy(system, box) for box in boxes), rel=1e-2)
    assert not done.parser.flags


def test_a_supercritical_fluid_is_flagged(tmp_path):
    done = run(tmp_path, system_of("methane", None, 300.0, **SHORT), 120, gibbs=True)
    liquid, vapour, _ = done.samples[60:].mean(axis=0)
    assert vapour > 0.6 * liquid
    assert "merged" in done.parser.flags


def test_a_molecule_too_long_for_the_lattice_starts_without_overlaps(tmp_path):
    critical = {"temperature": "480 K", "pressure": "35 bar", "acentric_factor": 0.25}
    rod = {"atoms": [["CH4", 0, 0, 1.6 * step] for step in range(5)], "critical": critical}
    system = system_of("rod", None, 400.0, gases={"rod": rod}, **SHORT)
    assert run(tmp_path, system, 30, gibbs=True).samples[-1, 2] < 0
