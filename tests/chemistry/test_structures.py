import itertools
import re
from collections import Counter

import gemmi
import numpy as np
import pytest

from isopilot.chemistry import FrameworkSettings, raspa2_files
from isopilot.errors import InputError
from tests.chemistry.conftest import EXAMPLES

CELL = """data_test
_cell_length_a 10
_cell_length_b 10
_cell_length_c 12
_cell_angle_alpha 90
_cell_angle_beta 90
_cell_angle_gamma 120
"""
GROUP = "_symmetry_space_group_name_H-M 'P -3'\n"
ATOMS = """loop_
_atom_site_label
_atom_site_type_symbol
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
Zn1 Zn 0.33333 0.66667 0.2
O1 O 0.12345 0.3 0.4
"""
CRYSTAL = CELL + GROUP + ATOMS
WEIGHTS = {"H": 1.008, "C": 12.011, "N": 14.007, "O": 15.999, "Al": 26.982, "Si": 28.085}
WEIGHTS |= {"V": 50.942, "Co": 58.933, "Cu": 63.546, "Zn": 65.38, "Zr": 91.224}


def listed(*triplets):
    return "loop_\n_space_group_symop_operation_xyz\n" + "".join(f"'{t}'\n" for t in triplets)


def with_column(tag, zinc, oxygen):
    text = CRYSTAL.replace("_fract_z\n", f"_fract_z\n{tag}\n")
    return text.replace(" 0.2\n", f" 0.2 {zinc}\n").replace(" 0.4\n", f" 0.4 {oxygen}\n")


@pytest.mark.parametrize(
    ("name", "formula", "units", "cells"),
    [
        ("IRMOF-1", {"Zn": 4, "O": 13, "C": 24, "H": 12}, 8, (1, 1, 1)),
        ("Cu-BTC", {"Cu": 3, "C": 18, "H": 6, "O": 12}, 16, (1, 1, 1)),
        ("Co-DOBDC", {"Co": 2, "C": 8, "H": 2, "O": 6}, 9, (2, 2, 4)),
        ("LTA4A", {"Si": 1, "Al": 1, "O": 4}, 96, (2, 2, 2)),
        ("MFI_SI", {"Si": 1, "O": 2}, 96, (2, 2, 2)),
        ("MIL-47", {"V": 1, "O": 5, "C": 8, "H": 4}, 4, (4, 2, 2)),
        ("UIO-66", {"Zr": 6, "O": 30, "C": 48, "H": 24}, 4, (2, 2, 2)),
        ("ZIF-8", {"Zn": 1, "C": 8, "H": 10, "N": 4}, 12, (2, 2, 2)),
    ],
)
def test_real_structures_have_their_formula(library, data, name, formula, units, cells):
    host = library().framework(FrameworkSettings(file=data / "structures" / f"{name}.cif"))
    assert Counter(host.framework.sites) == {key: n * units for key, n in formula.items()}
    mass = units * sum(WEIGHTS[key] * n for key, n in formula.items())
    assert host.framework.mass == pytest.approx(mass, rel=5e-5)
    assert (host.name, host.unit_cells) == (name, cells)
    if name == "LTA4A":  # its 96 sodium ions are not in the file
        assert "net charge of -96 e" in host.warnings[0]
    elif name == "MFI_SI":
        assert [each.flag for each in host.notices] == ["generic_forcefield"]
    else:
        assert host.warnings == ()


def test_the_examples_are_the_published_crystals(library, data, irmof, cubtc):
    for example in (irmof, cubtc):
        ours = library().framework(example)
        theirs = library().framework(FrameworkSettings(file=data / f"structures/{ours.name}.cif"))
        assert ours.digest == theirs.digest


def test_raspa2s_whole_library_is_read_or_rightly_refused(library, share):
    refused, uff = {}, library()
    for path in (share / "structures" / "cif").glob("*.cif"):
        try:
            uff.framework(FrameworkSettings(file=path))
        except InputError as error:
            refused[path.stem] = error.message
    assert refused.keys() == {"COF-202", "NaX"}
    assert "overlap, 0.00 Å" in refused["COF-202"]
    assert 'Oa1 (row 7) is "?"' in refused["NaX"]


P_3 = ["x,y,z", "-y,x-y,z", "-x+y,-x,z", "-x,-y,-z", "y,-x+y,-z", "x-y,x,-z"]
SPELLINGS = {
    "Hall symbol": CELL + "_space_group_name_Hall '-P 3'\n" + ATOMS,
    "number": CELL + "_space_group_IT_number 147\n" + ATOMS,
    "no spaces": CRYSTAL.replace("'P -3'", "P-3"),
    "no quotes": CRYSTAL.replace("'P -3'", "P -3  # trigonal"),
    "operations": CELL + listed(*P_3) + ATOMS,
    "capital operations": CELL + listed(*(t.upper().replace(",", ", ") for t in P_3)) + ATOMS,
    "generators": CELL + listed("-y,x-y,z", "-x,-y,-z") + ATOMS,
    "operations beat a wrong name": CELL + GROUP.replace("-3", "1") + listed(*P_3) + ATOMS,
    "four decimals": CRYSTAL.replace("0.33333 0.66667", "0.3333 0.6667"),
    "uncertainties": CRYSTAL.replace("0.3 ", "0.300(2) ").replace("_c 12", "_c 12.000(1)"),
    "another image": CRYSTAL.replace("0.12345 0.3 0.4", "-0.12345 1.7 0.6"),
    "a repeated atom": CRYSTAL + "O2 O -0.12345 0.7 0.6\n",
    "ions": CRYSTAL.replace(" Zn ", " ZN2+ ").replace(" O ", " 'O2-' "),
    "labels alone": CRYSTAL.replace("_atom_site_type_symbol\n", "")
    .replace(" Zn ", " ")
    .replace("O1 O ", "Ow3A "),
    "column order": CELL
    + GROUP
    + "loop_\n_atom_site_fract_z\n_atom_site_type_symbol\n_atom_site_fract_y\n"
    + "_atom_site_fract_x\n0.4 O 0.3 0.12345\n0.2 Zn 0.66667 0.33333\n",
    "mmCIF tags": CRYSTAL.replace("_cell_", "_cell.").replace("_atom_site_", "_atom_site."),
    "full occupancy": with_column("_atom_site_occupancy", "1.0", "."),
    "zero charges": with_column("_atom_site_charge", "0", "-0.0"),
    "capitals": CRYSTAL.upper(),
    "Windows": "\ufeff" + CRYSTAL.replace("\n", "\r\n"),
    "no block": CRYSTAL.replace("data_test", "my crystal"),
    "a block of notes": "data_global\n_journal_year 2002\n" + CRYSTAL,
    "a broken citation": CELL + "_citation_author_name 'O’Keeffe',\n" + GROUP + ATOMS,
    "a broken loop": CELL + "loop_\n_citation_a\n_citation_b\n1 2 3\n" + GROUP + ATOMS,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_crystal(read, spelling):
    plain, other = read(CRYSTAL), read(SPELLINGS[spelling])
    assert Counter(other.framework.sites) == {"Zn": 2, "O": 6}
    assert (other.digest, other.framework.mass) == (plain.digest, plain.framework.mass)
    np.testing.assert_array_equal(other.framework.fractional, plain.framework.fractional)


def test_operations_may_have_decimal_translations(read):
    halves, decimals = (listed("x,y,z", f"x,y,z+{half}") for half in ("1/2", "0.5"))
    assert read(CELL + halves + ATOMS).digest == read(CELL + decimals + ATOMS).digest


def test_utf16_is_read(read):
    assert read(CRYSTAL, "utf-16").digest == read(CRYSTAL).digest


@pytest.mark.parametrize("name", ["Co-DOBDC", "Cu-BTC", "MFI_SI"])
@pytest.mark.parametrize("symmetry", ["P1", "kept"])
def test_a_shuffled_list_of_all_atoms_is_the_same_crystal(library, read, data, name, symmetry):
    path = data / "structures" / f"{name}.cif"
    host = library().framework(FrameworkSettings(file=path))
    text = raspa2_files(library().system(host, library().mixture("He"), 300, 1))["framework.cif"]
    head, tag, rest = text.partition("_atom_site_charge\n")
    rows = [row.split() for row in np.random.default_rng(1).permutation(rest.splitlines())]
    atoms = [" ".join([*row[:2], *(f"{float(x):.5f}" for x in row[2:])]) for row in rows]
    if symmetry == "kept":
        head = head.replace(
            "loop_", listed(*gemmi.read_small_structure(str(path)).symops) + "loop_"
        )
    assert read(head + tag + "\n".join(atoms)).digest == host.digest


@pytest.mark.parametrize(
    "changed",
    [
        CRYSTAL.replace("0.12345", "0.124"),
        CRYSTAL.replace(" Zn ", " Cu "),
        CRYSTAL.replace("_c 12", "_c 12.01"),
        with_column("_atom_site_charge", 1.2, -0.4),
    ],
)
def test_another_crystal_has_another_digest(read, changed):
    assert read(changed).digest != read(CRYSTAL).digest


@pytest.mark.parametrize("tag", ["_atom_site_charge", "_atom_type_partial_charge"])
def test_charges_stay_with_their_atoms(read, tag):
    host = read(with_column(tag, 1.2, -0.4))
    atoms = zip(host.framework.sites, host.framework.charges, strict=True)
    assert set(atoms) == {("Zn", 1.2), ("O", -0.4)}
    assert host.warnings == ()


CUBE = CELL.replace("_c 12", "_c 10").replace("120", "90")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (CRYSTAL.replace(" Zn ", " Zz "), 'atom Zn1 (row 1) is of an unknown element "Zz"'),
        (with_column("_atom_site_occupancy", 1, 0.5), "O1 (row 2) has a partial occupancy of 0.5"),
        (CRYSTAL + "C1 C 0.12345 0.3 0.42\n", "overlap, 0.24 Å apart"),
        (CRYSTAL + "C1 C 0.12345 0.3 0.4\n", "overlap, 0.00 Å apart"),
        (CRYSTAL + "C1 C 0 0 0.01\n", "atom C1 (row 3) and its image by symmetry overlap"),
        (with_column("_atom_site_charge", 0, 1) + "O2 O 0.12345 0.3 0.4 2\n", "differ in charge"),
        (CRYSTAL.replace("0.12345", "nan"), '_atom_site_fract_x of atom O1 (row 2) is "nan"'),
        (CRYSTAL.replace("P -3", "Q 7"), 'unknown space group "Q 7"'),
        (CRYSTAL.replace("P -3", "P 4"), "its cell lacks the symmetry"),
        (CUBE + GROUP.replace("P -3", "F d -3 m") + ATOMS, "has two origins"),
        (CELL + GROUP + listed("x,y,z") + ATOMS, "gives 2 atoms, but its space group gives 8"),
        (CELL + listed("x,y") + ATOMS, '"x,y" is no symmetry operation'),
        (CRYSTAL.replace("_b 10", "_b -1"), '_cell_length_b is "-1"'),
        (CRYSTAL.replace(" 90", " 120"), "no crystal has the cell"),
        (CRYSTAL + CRYSTAL, "holds 2 structures"),
        (CRYSTAL[:-5], r"crystal.cif:9: this is not valid CIF"),
        (CRYSTAL + "_cell_length_a 11\n", "duplicate tag _cell_length_a"),
        (CELL, "lists no atoms"),
        ("", "not the CIF of a crystal"),
    ],
)
def test_a_bad_structure_is_refused_with_its_reason(read, text, reason):
    with pytest.raises(InputError, match=re.escape(reason)) as caught:
        read(text)
    assert caught.value.file.name == "crystal.cif"


def test_a_missing_file_is_named_with_its_neighbour(library, read):
    read(CRYSTAL)
    with pytest.raises(InputError, match=r'no file "cristal.cif"; did you mean "crystal.cif"'):
        library().framework(FrameworkSettings(file="cristal.cif"))


def test_cells_follow_the_widths_between_faces_and_not_the_edges(read):
    wide = CRYSTAL.replace(" 10\n", " 13\n")  # two edges make 26 Å, but two widths 22.5 Å
    host = read(wide)
    assert host.unit_cells == (3, 3, 3)
    box = host.framework.cell.repeated(host.unit_cells).matrix
    images = np.array([each for each in itertools.product((-1, 0, 1), repeat=3) if any(each)])
    assert np.linalg.norm(images @ box, axis=1).min() >= 2 * 12.8
    with pytest.raises(InputError, match=r"22.52 Å across, under twice .* use \[3, 3, 3\]"):
        read(wide, unit_cells=[2, 2, 3])
    assert read(wide, unit_cells=[3, 3, 3]).digest == host.digest
    assert read(wide, unit_cells="3x3x4").digest != host.digest


def test_an_empty_box_has_a_volume_and_nothing_else(library):
    host = library().framework(FrameworkSettings(box="3 nm"))
    assert (host.framework.cell.volume, host.framework.mass) == (27000, 0)
    assert host.unit_cells == (1, 1, 1)
    assert library().warnings(host, library().mixture("CO2")) == []


def test_each_gas_has_its_own_pockets(library, read, tmp_path):
    (tmp_path / "a.block").write_text("2\n0.5 0.5 0.5 4.0\n0 0 0 2\n")
    (tmp_path / "b.block").write_text("# cages\n1,0\t0\t0\t2\n0.5, 0.5, 0.5, 4\n")
    host = read(CRYSTAL, block={"CH4": "a.block"})
    system = library().system(host, library().mixture({"methane": 0.5, "N2": 0.5}), 300, 1e5)
    methane, nitrogen = system.components
    assert [(each.centre, each.radius) for each in methane.pockets] == [
        ((0, 0, 0), 2),
        ((0.5, 0.5, 0.5), 4),
    ]
    assert nitrogen.pockets == ()
    assert host.digest == read(CRYSTAL, block={"methane": "b.block"}).digest
    assert host.digest != read(CRYSTAL, block={"N2": "a.block"}).digest


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (None, "a.block: there is no such file"),
        ("2\n0 0 0 1\n", "a.block:1: it announces 2 pockets but lists 1"),
        ("1\n12.2 0 0 4\n", "a.block:2: .* write fractional"),
        ("1\n0 0 0\n", "a.block:2: .* is no pocket"),
        ("", "lists no pockets"),
    ],
)
def test_a_bad_block_file_is_refused(read, tmp_path, text, reason):
    if text is not None:
        (tmp_path / "a.block").write_text(text)
    with pytest.raises(InputError, match=reason):
        read(CRYSTAL, block={"CO2": "a.block"})


@pytest.mark.parametrize(
    ("name", "atoms", "density"),
    [
        ("IRMOF-1", {"Zn": 32, "O": 104, "C": 192, "H": 96}, 0.59),
        ("Cu-BTC", {"Cu": 48, "C": 288, "H": 96, "O": 192}, 0.88),
    ],
)
def test_the_examples_have_their_formula_and_density(library, name, atoms, density):
    framework = library().framework(FrameworkSettings(file=EXAMPLES / f"{name}.cif")).framework
    assert Counter(framework.sites) == atoms
    assert framework.mass / framework.cell.volume / 0.602214 == pytest.approx(density, abs=0.005)
