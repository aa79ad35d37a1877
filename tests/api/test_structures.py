"""Frameworks that are ASE's and pymatgen's objects."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import isopilot
from isopilot import InputError
from isopilot.campaign.freezing import unchanged_plan
from isopilot.campaign.given import reading
from isopilot.campaign.plan import Plan
from isopilot.store.campaign_folder import Store
from tests.report.campaigns import Lattice

pytestmark = pytest.mark.filterwarnings("ignore:::(ase|pymatgen|monty|spglib)")

CELL = (9.1, 10.2, 11.3, 81, 97, 104)
ELEMENTS, CHARGES = ["Zn", "O", "C", "N"], [1.25, -0.75, 0.125, -0.625]
PLACES = [(0.1, 0.2, 0.3), (0.3, 0.2, 0.3), (0.3, 0.34, 0.3), (0.3, 0.34, 0.43)]
STATE = {"engine": "native", "gases": "Ar", "temperatures": "298 K", "pressures": "1 bar"}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def atoms():
    ase = pytest.importorskip("ase")
    return ase.Atoms(ELEMENTS, scaled_positions=PLACES, cell=CELL, pbc=True, charges=CHARGES)


@pytest.fixture
def structure():
    core = pytest.importorskip("pymatgen.core")
    lattice = core.Lattice.from_parameters(*CELL)
    return core.Structure(lattice, ELEMENTS, PLACES, site_properties={"charge": CHARGES})


def planned(framework):
    with reading(STATE | {"frameworks": framework}, None, ".campaign", keep=False) as (source, _):
        return Plan(source)


def ids(framework):
    return list(planned(framework).grid.ids())


def test_one_crystal_has_the_same_ids_in_every_form(atoms, structure):
    tags = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
    lines = ["data_x", *(f"_cell_{t} {v}" for t, v in zip(tags, CELL, strict=True)), "loop_"]
    lines += [f"_atom_site_{tag}" for tag in ("label", "fract_x", "fract_y", "fract_z", "charge")]
    for element, (x, y, z), charge in zip(ELEMENTS, PLACES, CHARGES, strict=True):
        lines.append(f"{element} {x} {y} {z} {charge}")
    Path("own.cif").write_text("\n".join(lines))
    turned = atoms[::-1]
    turned.rotate(40, (1, 2, 3), rotate_cell=True)
    left_handed = atoms.copy()
    left_handed.set_cell(-atoms.cell[:])
    for form in (atoms, structure, turned, left_handed, [{"file": atoms, "name": "A"}]):
        assert ids(form) == ids("own.cif")
    (host,) = planned(structure).hosts.values()
    assert (host.name, sorted(host.framework.charges)) == ("CNOZn", sorted(CHARGES))
    assert [path.name for path in Path().iterdir()] == ["own.cif"]


def test_a_calculators_charges_count_while_they_are_current(atoms):
    from ase.calculators.singlepoint import SinglePointCalculator

    bare = atoms.copy()
    bare.set_initial_charges(None)
    assert ids(bare) != ids(atoms)
    bare.calc = SinglePointCalculator(bare, charges=np.array(CHARGES))
    assert ids(bare) == ids(atoms)
    bare.positions[0] += 0.1
    with pytest.raises(InputError, match="have changed since"):
        ids(bare)


def test_disorder_and_molecules_are_refused_and_leave_nothing(atoms, structure):
    import ase.io

    structure[0] = {"Zn": 0.5, "Cu": 0.5}
    structure.to("disordered.cif")
    shared = ase.io.read("disordered.cif")
    Path("disordered.cif").unlink()
    structure.add_site_property("charge", CHARGES)
    atoms.set_cell(None)
    for bad, why in ((structure, "occupancy"), (shared, "occupancy"), (atoms, "no cell")):
        with pytest.raises(InputError, match=rf'^settings\["frameworks"\]\[0\]: .*{why}'):
            isopilot.run(STATE | {"frameworks": [bad]})
    assert not list(Path().iterdir())


def test_the_campaign_keeps_its_structures(atoms, monkeypatch):
    monkeypatch.setattr("isopilot.campaign.plan.adapter_class", lambda _: Lattice)
    settings = STATE | {"frameworks": [atoms], "stop": {"production_cycles": 500}}
    campaign = isopilot.run(settings)
    assert isopilot.check(settings | {"frameworks": [atoms.copy()]}).new == 0
    assert list(unchanged_plan(Store(campaign.folder)).hosts) == ["CNOZn"]
    shutil.move(campaign.folder, "moved")
    (point,) = isopilot.open("moved").results()
    assert point["parameters"]["framework"] == "CNOZn"


def test_pores_takes_them_too(atoms):
    found = isopilot.pores(atoms)
    (framework,) = found["frameworks"]
    assert framework["file"] is None
    grams = atoms.get_masses().sum() * 1.66053907
    assert framework["density"] == pytest.approx(grams / atoms.get_volume(), rel=1e-3)
    assert found.to_dataframe().attrs["units"]["limiting_diameter"] == "Å"
    assert "<td>CNOZn</td>" in found._repr_html_()
