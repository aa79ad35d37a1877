import json
import re
import subprocess
import sys

import pytest

from isopilot.chemistry import CriticalPoint, FrameworkSettings, raspa2_files, raspa3_files
from isopilot.errors import InputError

PAIRS = {"Cu-O_co2": {"epsilon": "33 K", "sigma": "2.9 A"}}
GASES = {"CO2": 0.5, "methane": 0.3, "water": 0.1, "H2": 0.1}


def save(files, folder):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def system_of(library, framework, gas):
    return library.system(library.framework(framework), library.mixture(gas), 298, 1e5)


def test_raspa2s_generic_force_field_gives_its_own_values(library, share, irmof):
    generic = library(files=[share / "forcefield/GenericMOFs", share / "molecules/TraPPE"])
    system = system_of(generic, irmof, {"methane": 0.5, "CO2": 0.5})
    sites = {name: (each.epsilon, each.sigma) for name, each in system.forcefield.sites.items()}
    assert sites == {
        "C": (47.8562, 3.47299),
        "H": (7.64893, 2.84642),
        "O": (48.1581, 3.03315),
        "Zn": (62.3992, 2.46155),
        "CH4": (158.5, 3.72),
        "C_co2": (29.933, 2.745),
        "O_co2": (85.671, 3.017),
    }
    assert [site.charge for site in system.components[0].gas.sites] == [-0.3256, 0.6512, -0.3256]
    assert generic.framework(irmof).warnings == ()
    assert generic.value("Na.epsilon") == pytest.approx(15.097, abs=1e-3)  # UFF's, and not N_'s
    with pytest.raises(InputError, match=r"butane.def:\d+: this molecule is flexible"):
        generic.mixture("butane")


def test_written_values_win_over_files(library, share, irmof):
    files = [share / "forcefield/TraPPE"]
    assert not system_of(library(files=files), irmof, "CH4").forcefield.shifted
    own = library(files=files, shifted=True, sites={"CH4": {"epsilon": "150 K"}})
    forcefield = system_of(own, irmof, "CH4").forcefield
    assert (forcefield.shifted, forcefield.tail_correction) == (True, True)
    assert forcefield.pair("CH4", "CH4") == (150, 3.73)
    assert "give no ε for C, H, O, Zn, so UFF's is used" in own.framework(irmof).warnings[0]


def test_labels_take_their_sites_and_charges_from_files(library, share, irmof):
    files = [share / "forcefield/Dubbeldam2007FlexibleIRMOF-1"]
    host = library(files=files, charges="sites").framework(irmof)
    charges = dict(zip(host.framework.sites, host.framework.charges, strict=True))
    assert (charges["Zn1"], charges["O1"], charges["O2"]) == (1.275, -1.5, -0.6)
    assert (host.sites["O1"].epsilon, host.warnings) == (700, ())
    assert not library(files=files).framework(irmof).framework.charges.any()


def test_pairs_come_from_force_field_def(library, share):
    zeolite = library(files=[share / "forcefield/GarciaPerez2006"])
    assert (zeolite.value("O-CH4.epsilon"), zeolite.value("O-CH4.sigma")) == (115, 3.47)


def test_another_potential_is_refused_only_where_it_is_needed(library, share, irmof):
    dzubak = library(files=[share / "forcefield/Dzubak2012-IRMOF-1"])
    host = dzubak.framework(irmof)
    dzubak.warnings(host, dzubak.mixture("methane"))
    with pytest.raises(InputError, match=r"force_field.def:\d+: .* potential DZUBAK2012"):
        dzubak.warnings(host, dzubak.mixture("CO2"))


def test_all_of_raspa2s_force_fields_are_read_or_rightly_refused(library, share):
    for folder in (share / "forcefield").iterdir():
        if "Jorgensen" in (folder / "force_field_mixing_rules.def").read_text():
            with pytest.raises(InputError, match='mixing rule is "Jorgensen"'):
                library(files=[folder])
        else:
            assert library(files=[folder]).digest


@pytest.mark.parametrize("write", [raspa2_files, raspa3_files])
def test_written_files_read_back_as_the_same_physics(library, cubtc, tmp_path, write):
    first = library(name="DREIDING", shifted=False, tail_correction=True, pairs=PAIRS)
    folder = save(write(system_of(first, cubtc, GASES)), tmp_path / "files")
    second = library(files=["files"])
    assert second.digest == first.digest
    assert second.mixture(GASES).digest == first.mixture(GASES).digest
    written = second.framework(FrameworkSettings(file=folder / "framework.cif"))
    assert written.digest == first.framework(cubtc).digest


def test_the_files_are_named_as_promised(library, irmof, tmp_path):
    (tmp_path / "cages").write_text("1\n0.5 0.5 0.5 4\n")
    blocked = irmof.model_copy(update={"block": {"CO2": "cages"}})
    system = system_of(library(), blocked, {"CO2": 0.5, "N2": 0.5})
    old, new = raspa2_files(system), raspa3_files(system)
    assert old.keys() == {
        *("force_field_mixing_rules.def", "force_field.def", "pseudo_atoms.def"),
        *("CO2.def", "CO2.block", "N2.def", "framework.cif"),
    }
    assert new.keys() == {"force_field.json", "CO2.json", "N2.json", "framework.cif"}
    assert old["CO2.block"] == "1\n0.5 0.5 0.5 4.0\n"
    assert json.loads(new["CO2.json"])["BlockingPockets"] == [[0.5, 0.5, 0.5, 4]]
    box = system_of(library(), FrameworkSettings(box="30 A"), "Ar")
    assert raspa3_files(box).keys() == {"force_field.json", "Ar.json"}


@pytest.mark.parametrize(
    ("name", "old", "new", "reason"),
    [
        ("force_field_mixing_rules.def", "148.0", "abc", r'def:12: found "abc" for ε of CH4'),
        ("force_field_mixing_rules.def", "148.0", "-1", "0 or more"),
        ("force_field_mixing_rules.def", "\n5\n", "\n4\n", "CH4 is past the number"),
        ("force_field_mixing_rules.def", "\n5\n", "\n6\n", "check the count"),
        ("force_field_mixing_rules.def", "CH4 lennard-jones", "CH4 buckingham", "not Lennard"),
        ("force_field.def", "\n0\n", "\n1\n", "a cutoff rule of their own"),
        ("pseudo_atoms.def", "\n5\n", "\n6\n", "the file ends before a pseudo-atom"),
        ("methane.def", "CH4", "CH5", 'unknown site "CH5"'),
        ("force_field.json", '"MixingRule"', "MixingRule", r"json:\d+: this is not valid JSON"),
        ("force_field.json", "Lorentz-Berthelot", "Jorgensen", "not Lorentz-Berthelot"),
        ("force_field.json", '"shifted"', '"shift"', "write shifted or truncated"),
        ("force_field.json", '"CH4"', '"CH5"', '"CH4" in SelfInteractions is not in PseudoAtoms'),
        ("force_field.json", "148.0", "null", 'found "None" for ε of CH4'),
        ("force_field.json", '"name"', '"label"', 'has no "name"'),
        ("methane.json", '"CH4",', "", "is no atom"),
        ("methane.json", '"Type"', '"BlockingPockets": [[0, 0, 0, 1]], "Type"', "block key"),
    ],
)
def test_a_damaged_file_is_refused(library, irmof, tmp_path, name, old, new, reason):
    write = raspa2_files if name.endswith(".def") else raspa3_files
    files = write(system_of(library(), irmof, "methane"))
    save(files | {name: files[name].replace(old, new, 1)}, tmp_path / "files")
    with pytest.raises(InputError, match=reason):
        library(files=["files"]).mixture("methane")


def test_raspa3_molecules_with_bonds_are_flexible_unless_they_say_otherwise(library, tmp_path):
    atoms = [["N_n2", [0, 0, 0.5]], ["N_com", [0, 0, 0]], ["N_n2", [0, 0, -0.5]]]
    molecule = {"pseudoAtoms": atoms, "Connectivity": [[0, 1], [1, 2]]}
    documents = {"bent": molecule, "rod": molecule | {"RigidBodies": [[0, 1, 2]]}}
    own = library(files=save({f"{k}.json": json.dumps(v) for k, v in documents.items()}, tmp_path))
    assert own.mixture("rod").gases[0].positions[0] == (0, 0, 0.5)
    with pytest.raises(InputError, match="flexible"):
        own.mixture("bent")


@pytest.mark.engine
def test_raspa2_takes_the_files_to_mean_what_we_do(library, cubtc, tmp_path, raspa2_package):
    system = system_of(library(pairs=PAIRS), cubtc, GASES)
    components = "".join(
        f"Component {index} MoleculeName {each.gas.name}\nMoleculeDefinition Local\n"
        "TranslationProbability 1\nReinsertionProbability 1\nCreateNumberOfMolecules 1\n"
        for index, each in enumerate(system.components)
    )
    script = (
        "SimulationType MonteCarlo\nNumberOfCycles 1\nRandomSeed 1\nForcefield Local\nCutOff 12.8\n"
        "UseChargesFromCIFFile yes\nFramework 0\nFrameworkName framework\nUnitCells 1 1 1\n"
        "ExternalTemperature 298\nExternalPressure 1e5\n"
    )
    save(raspa2_files(system) | {"simulation.input": script + components}, tmp_path)
    engine = next(raspa2_package.glob("simulations/lib/libraspa2*"))
    call = f"import ctypes; ctypes.CDLL({str(engine)!r}).run(b'simulation.input', b'', b'.', False)"
    subprocess.run([sys.executable, "-c", call], cwd=tmp_path, check=True, timeout=300)
    output = next(tmp_path.glob("Output/System_0/*")).read_text()

    def number(pattern):
        return float(re.search(pattern + r"\s*([-\d.]+)", output)[1])

    assert "Simulation finished,  0 warnings" in output
    assert number("Number of framework atoms:") == 624
    assert number("Framework Mass:") == pytest.approx(system.framework.mass)
    assert (number("largest charge :"), number("smallest charge:")) == (1.248, -0.624)
    printed = re.findall(
        r"(\w+) - +(\w+) \[LENNARD_JONES\] p_0/k_B: +(\S+) \[K\], p_1: (\S+)", output
    )
    pairs = {frozenset((a, b)): (float(eps), float(sigma)) for a, b, eps, sigma in printed}
    for pair in (("Cu", "O_co2"), ("C", "CH4"), ("Ow", "H_com")):
        assert pairs[frozenset(pair)] == pytest.approx(system.forcefield.pair(*pair), abs=1e-4)


# A force field as people write one for RASPA2, with what our own writer never makes: a title
# without #, wildcards, an atom past the count, a Fortran exponent, and an unsupported potential.
HOME_MADE = {
    "pseudo_atoms.def": """pseudo atoms of a test
3
#type print as chem oxidation mass charge polarization B-factor radii connectivity anisotropic
Zn1     yes Zn Zn 0 65.37 1.25 0 1 1.6 0 0 relative 0
O1      yes O  O  0 16.0 -1.25 0 1 0.7 2 0 relative 0
CH4_sp3 yes C  C  0 16.04 0.0  0 1 1.0 0 0 relative 0
X_dim   yes N  N  0 14.0  0.0  0 1 0.7 0 0 relative 0
""",
    "force_field_mixing_rules.def": """# rule
Truncated
# tail
YES
6
O_      lennard-jones 50.0 3.0  // every oxygen
N_      lennard-jones 40.0 3.2
O1      Lennard_Jones 7.0d2 2.9
CH4_sp3 lennard-jones 158.5 3.72
X_dim   lennard-jones 30.0 3.3
Ar      buckingham 1 2 3
Lorentz-Berthelot
""",
    "force_field.def": "# rules\n0\n# pairs\n1\nCH4_sp3 X_dim lennard-jones 115 3.47\n0\n",
    "dimer.def": "# Tc, Pc, w\n126\n3.4e6\n0.04\n2\n1\nrigid\n2\n0 X_dim 0 0 .5\n1 X_dim 0 0 -.5\n",
    "chain.def": "305\n4.9e6\n0.1\n2\n1\nflexible\n2\n0 X_dim\n1 X_dim\n",
}


def test_def_files_as_people_write_them_give_their_values(library, irmof, tmp_path):
    own = library(files=save(HOME_MADE, tmp_path / "files"), charges="sites")
    system = system_of(own, irmof, {"methane": 0.5, "dimer": 0.5})
    forcefield, dimer = system.forcefield, system.components[0].gas
    assert (forcefield.shifted, forcefield.tail_correction) == (False, True)
    assert forcefield.pair("O1", "O1") == (700, 2.9)
    assert forcefield.pair("O", "O") == (50, 3)
    assert forcefield.pair("CH4", "CH4") == (158.5, 3.72)
    assert forcefield.pair("X_dim", "CH4") == (115, 3.47)
    assert own.value("Na.epsilon") == pytest.approx(15.097, abs=1e-3)  # UFF's, and not N_'s
    charges = dict(zip(system.framework.sites, system.framework.charges, strict=True))
    assert (charges["Zn1"], charges["O1"], charges["O"]) == (1.25, -1.25, 0)
    assert (dimer.molar_mass, dimer.positions) == (28, ((0, 0, 0.5), (0, 0, -0.5)))
    assert dimer.critical == CriticalPoint(126, 3.4e6, 0.04)


@pytest.mark.parametrize(
    ("gas", "reason"),
    [("Ar", r"rules.def:11: .* buckingham"), ("chain", r"chain.def:6: this molecule is flexible")],
)
def test_what_cannot_be_simulated_is_refused_only_when_used(library, tmp_path, gas, reason):
    own = library(files=save(HOME_MADE, tmp_path / "files"))
    with pytest.raises(InputError, match=reason):
        own.mixture(gas)
