"""Frameworks that cannot be real, or that a glob should not treat alike."""

import json

import pytest

from isopilot.campaign.plan import Plan
from isopilot.errors import InputError
from tests.flags.crystals import PAIR, write_cif


@pytest.fixture
def plan(tmp_path):
    def read(*frameworks, gas="methane", **keys):
        state = {"gases": [gas], "temperatures": ["298 K"], "pressures": ["1 bar"]}
        file = tmp_path / "campaign.yaml"
        file.write_text(json.dumps({"frameworks": frameworks, **state, **keys}))
        return Plan.read(file)

    return read


def flags(plan):
    return plan.objections.flags.counts(plan.grid)


def only_host(plan):
    (host,) = plan.hosts.values()
    return host


METHYL = [("C", 0, 0, 0), ("C", 0, 0, -1.5), ("N", 0, 0, -2.65)]
HYDROGENS = [("H", 1, 0, 0.35), ("H", -0.5, 0.87, 0.35), ("H", -0.5, -0.87, 0.35)]
TURNED = [("H", -x, -y, z) for _, x, y, z in HYDROGENS]
BENT = [("C", 0, 0, 0), ("N", 1.2, 0.7, 0), ("N", -1.2, 0.7, 0)]


@pytest.mark.parametrize(
    ("atoms", "expected"),
    [
        ([("C", 0, 0, 0), ("C", 0.585, 0, 0)], {"close_atoms"}),
        ([("Zn", 0, 0, 0), ("Zn", 1.3, 0, 0)], {"close_atoms"}),
        ([("O", 0.3, 0, 0), ("O", 12.6, 0, 0)], {"close_atoms"}),  # across the cell's face
        ([("N", 0, 0, 0), ("N", 1.1, 0, 0)], set()),
        ([("U", 0, 0, 0), ("O", 1.75, 0, 0)], set()),
        ([("O", 0, 0, 0), ("H", 0.82, 0, 0)], set()),  # as X-rays see it
        (METHYL + HYDROGENS, set()),
        (METHYL + HYDROGENS + TURNED, {"extra_bonds"}),
        (BENT, {"missing_hydrogens"}),
        ([*BENT, ("H", 0, -1.08, 0)], set()),
        ([*BENT, ("I", 0, -2.1, 0)], set()),
        ([*BENT, ("H", 2.1, 0.3, 0)], {"missing_hydrogens"}),
    ],
)
def test_impossible_bonds_are_flagged_and_real_ones_are_not(tmp_path, plan, atoms, expected):
    write_cif(tmp_path / "a.cif", atoms)
    assert flags(plan("a.cif")).keys() == expected


def test_a_cell_so_thin_that_an_atom_is_bonded_to_two_images_is_sound(tmp_path, plan):
    chain = [("C", 0, 0, 0), ("C", 1.23, 0.71, 0), ("H", 0, -1.08, 0), ("H", 1.23, 1.79, 0)]
    write_cif(tmp_path / "a.cif", chain, edges=(2.46, 13, 13))
    assert not flags(plan("a.cif"))
    write_cif(tmp_path / "a.cif", chain[:3], edges=(2.46, 13, 13))
    (warning,) = plan("a.cif").warnings
    assert "C2 (row 2) has only two bonds, at an angle (1 such" in warning


@pytest.mark.parametrize(("charge", "expected"), [(19, {"huge_charges": 1}), (2, {})])
def test_charges_beyond_chemistry_are_flagged(tmp_path, plan, charge, expected):
    write_cif(tmp_path / "a.cif", PAIR, charge=[charge, -charge])
    assert flags(plan("a.cif", gas="CO2")) == expected


def test_many_warnings_of_one_kind_hide_no_other(tmp_path, plan):
    for index in range(21):
        write_cif(tmp_path / f"a{index}.cif", PAIR, edges=(13 + index / 10,) * 3)
    write_cif(tmp_path / "z.cif", PAIR, charge=[2, 1])
    screen = plan("*.cif", gas="CO2")
    many, one = screen.warnings
    assert "the first of 21" in many
    assert "z has a net charge of +3 e" in one
    assert len(screen.objections.every_warning()) == 22
    assert flags(screen) == {"no_charges": 21, "net_charge": 1}


@pytest.mark.parametrize("column", ["_atom_site_pbe_ddec_charge", "pbe_ddec_charge", "PBE_DDEC"])
def test_a_column_of_charges_is_offered_and_can_be_chosen(tmp_path, plan, column):
    write_cif(tmp_path / "a.cif", PAIR, pbe_cm5_charge=[0.7, -0.7], pbe_ddec_charge=[1.1, -1.1])
    (warning,) = plan("a.cif", gas="CO2").warnings
    assert "_atom_site_pbe_cm5_charge and _atom_site_pbe_ddec_charge are not used" in warning
    chosen = plan("a.cif", gas="CO2", forcefield={"charges": column})
    framework = only_host(chosen).framework
    assert dict(zip(framework.sites, framework.charges, strict=True)) == {"Zn": 1.1, "O": -1.1}
    assert not chosen.warnings
    with pytest.raises(InputError, match=r'no column "bader", and its charges are in .*cm5'):
        plan("a.cif", gas="CO2", forcefield={"charges": "bader"})


def test_a_type_that_the_force_field_defines_is_read(tmp_path, plan):
    write_cif(tmp_path / "a.cif", [("Si", 0, 0, 0), ("Oa", 1.6, 0, 0)])
    with pytest.raises(InputError, match='unknown element "Oa"'):
        plan("a.cif")
    sites = {"Oa": {"epsilon": "70 K", "sigma": "3 A", "mass": 16}}
    site = only_host(plan("a.cif", forcefield={"sites": sites})).sites["Oa"]
    assert (site.element, site.epsilon, site.sigma, site.mass) == ("O", 70, 3, 16)


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path, plan):
    write_cif(tmp_path / "all/ddec/m.cif", PAIR, charge=[1, -1])
    write_cif(tmp_path / "all/eqeq/m.cif", PAIR, charge=[1.2, -1.2])
    screen = plan("all/*/*.cif")
    assert screen.frameworks.files == {"ddec/m": "all/ddec/m.cif", "eqeq/m": "all/eqeq/m.cif"}
    assert screen.hosts["eqeq/m"].framework.charges.max() == 1.2


def test_a_glob_does_not_give_one_frameworks_pores_to_all(tmp_path, plan):
    for radius in (3, 4):
        write_cif(tmp_path / f"z/{radius}.cif", PAIR, edges=(10 + radius,) * 3)
        (tmp_path / f"z/{radius}.block").write_text(f"1\n0.5 0.5 0.5 {radius}\n")
    for shared in ({"void_fraction": 0.4}, {"block": {"methane": "z/3.block"}}):
        with pytest.raises(InputError, match="all 2 files"):
            plan({"file": "z/*.cif", **shared})
        accepted = plan({"file": "z/*.cif", **shared}, accept=["shared_pore_data"])
        assert flags(accepted) == {"shared_pore_data": 2}
    own = plan({"file": "z/*.cif", "block": {"methane": "{folder}/{name}.block"}})
    radii = {name: host.pockets["methane"][0].radius for name, host in own.hosts.items()}
    assert radii == {"3": 3, "4": 4}


def test_bad_files_are_skipped_only_where_a_glob_has_good_ones(tmp_path, plan):
    write_cif(tmp_path / "good.cif", PAIR)
    write_cif(tmp_path / "bad1.cif", [("C", 0, 0, 0), ("C", 0.26, 0, 0)])
    (tmp_path / "bad2.cif").write_bytes(b"")
    (tmp_path / "bad3.cif").write_bytes(bytes(range(256)))
    (tmp_path / "bad4.cif").symlink_to("gone")
    screen = plan("*.cif")
    reasons = {each["file"]: each["reason"] for each in screen.frameworks.skipped}
    assert [*screen.hosts] == ["good"]
    assert [*reasons] == [f"bad{number}.cif" for number in (1, 2, 3, 4)]
    assert reasons["bad1.cif"].startswith("atoms C1 (row 1) and C2 (row 2) overlap, 0.26 Å")
    assert len(screen.warnings) == 4
    for frameworks in (["good.cif", "bad1.cif", "bad2.cif"], ["bad*.cif"]):
        with pytest.raises(InputError, match=r"(?s)bad1\.cif.*bad2\.cif"):
            plan(*frameworks)
