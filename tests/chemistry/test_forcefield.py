import math
import pickle

import gemmi
import numpy as np
import pytest

from isopilot.chemistry import ForceFieldSettings, FrameworkSettings, Library
from isopilot.chemistry.gases import GASES
from isopilot.errors import InputError

IDEAL = {
    "sites": {"X": {"epsilon": 0, "sigma": "1 A", "mass": 16}},
    "gases": {"ideal": {"atoms": ["X"]}},
}


def system_of(library, framework, gas):
    return library.system(library.framework(framework), library.mixture(gas), 298, 1e5)


@pytest.mark.parametrize(
    ("name", "element", "epsilon", "sigma"),
    [
        ("UFF", "C", 52.838, 3.4309),
        ("UFF", "H", 22.142, 2.5711),
        ("UFF", "O", 30.193, 3.1181),
        ("UFF", "N", 34.722, 3.2607),
        ("UFF", "Zn", 62.399, 2.4616),
        ("UFF", "Cu", 2.516, 3.1137),
        ("dreiding", "C", 47.856, 3.4730),
        ("dreiding", "H", 7.649, 2.8464),
        ("dreiding", "Zn", 27.677, 4.0447),
        ("dreiding", "Cu", 2.516, 3.1137),
    ],
)
def test_elements_have_their_published_values(library, name, element, epsilon, sigma):
    assert library(name=name).value(f"{element}.epsilon") == pytest.approx(epsilon, abs=6e-4)
    assert library(name=name).value(f"{element}.sigma") == pytest.approx(sigma, abs=6e-5)


def test_every_element_can_be_in_a_framework(read):
    symbols = [gemmi.Element(number).name for number in range(1, 104)]
    cell = "".join(f"_cell_length_{x} 300\n" for x in "abc")
    tags = "".join(f"_atom_site_{tag}\n" for tag in ("label", "fract_x", "fract_y", "fract_z"))
    atoms = "".join(f"{symbol}1 {i / 103} 0 0\n" for i, symbol in enumerate(symbols))
    sites = read(f"data_all\n{cell}loop_\n{tags}{atoms}").sites
    assert {site.element for site in sites.values()} == set(symbols)
    assert all(site.epsilon > 2 and 2 < site.sigma < 4.5 for site in sites.values())
    assert sites["Xe_fixed"].epsilon == pytest.approx(167.07, abs=0.01)  # not the gas's 221 K


@pytest.mark.parametrize(
    ("name", "mass", "aliases"),
    [
        ("methane", 16.043, ["CH4", "ch₄", "Methane "]),
        ("CO2", 44.01, ["co2", "Carbon dioxide", "carbon-dioxide", "CO₂"]),
        ("N2", 28.013, ["nitrogen"]),
        ("H2", 2.016, ["HYDROGEN"]),
        ("He", 4.003, ["helium"]),
        ("Ar", 39.948, ["argon", "AR"]),
        ("Kr", 83.798, ["krypton"]),
        ("Xe", 131.293, ["xenon"]),
        ("water", 18.015, ["h2o"]),
    ],
)
def test_gases_answer_to_their_common_names(library, name, mass, aliases):
    mixture = library().mixture(name)
    assert mixture.label == name
    assert mixture.gases[0].molar_mass == pytest.approx(mass, abs=1e-3)
    assert mixture.gases[0].source
    assert all(library().mixture(alias) == mixture for alias in aliases)


def test_charged_gases_have_their_models_moments():
    debye = 4.80320  # in one e Å
    gases = {gas.name: gas for gas in GASES}
    charges = {name: np.array([site.charge for site in gas.sites]) for name, gas in gases.items()}
    places = {name: np.array(gas.positions) for name, gas in gases.items()}
    dipole = np.linalg.norm(charges["water"] @ places["water"]) * debye
    assert dipole == pytest.approx(2.29, abs=0.005)
    for name, quadrupole in {"CO2": -4.52, "N2": -1.40, "H2": 0.62}.items():
        moment = charges[name] @ places[name][:, 2] ** 2 * debye
        assert moment == pytest.approx(quadrupole, abs=0.005)


def test_a_mixture_is_the_same_however_it_is_written(library):
    plain = library().mixture({"CO2": 0.15, "N2": 0.85})
    assert plain.label == "0.15 CO2 + 0.85 N2"
    for entry in (
        {"nitrogen": 0.85, "co2": 0.15},
        {"CO2": "15 %", "N2": "85%"},
        {"CO2": 15, "N2": 85, "Ar": 0},
    ):
        assert library().mixture(entry) == plain
    assert library().mixture({"CO2": 1}) == library().mixture("CO2")
    thirds = library().mixture({"Ar": 0.333, "Kr": 0.333, "Xe": 0.333})
    assert sum(thirds.fractions) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ("methan", 'unknown gas "methan".* did you mean "methane"'),
        ({"CO2": 0.15, "N2": 0.8}, "add up to 0.95"),
        ({}, "add up to 0"),
        ({"CO2": -0.5, "N2": 1.5}, '"-0.5" is no mole fraction of CO2'),
        ({"CO2": math.nan}, "no mole fraction"),
        ({"CO2": True}, "no mole fraction"),
        ({"CH4": 0.5, "methane": 0.5}, "methane is in this mixture twice"),
    ],
)
def test_a_bad_gas_is_refused(library, entry, reason):
    with pytest.raises(InputError, match=reason):
        library().mixture(entry)


@pytest.mark.parametrize(
    ("site", "reason"),
    [
        (None, 'unknown site "X"'),
        ({"epsilon": "10 K", "mass": 1}, "has no sigma"),
        ({"sigma": "3 A", "mass": 1}, "has no epsilon"),
        ({"epsilon": "10 K", "sigma": "3 A"}, "has no mass"),
        ({"charge": 0.5, "mass": 1}, r"net charge of \+0.5 e"),
    ],
)
def test_a_users_gas_must_be_whole(library, site, reason):
    own = library(sites={"X": site} if site else {}, gases=IDEAL["gases"])
    with pytest.raises(InputError, match=reason) as caught:
        own.check_names()
    assert caught.value.key == ("forcefield", "gases", "ideal")


def test_a_gas_without_a_critical_point_is_ideal(library):
    system = system_of(library(**IDEAL), FrameworkSettings(box="30 A"), "ideal")
    assert system.components[0].fugacity == 1e5
    assert system.bulk_density == pytest.approx(1e5 / (8.314462618 * 298))


def test_a_charged_gas_in_a_bare_framework_is_a_warning(library, irmof, cubtc):
    def warnings(framework, gas, **keys):
        uff = library(**keys)
        return uff.warnings(uff.framework(framework), uff.mixture(gas))

    assert "CO2 has partial charges but IRMOF-1 has none" in warnings(irmof, "CO2")[0]
    assert warnings(irmof, "methane") == warnings(cubtc, "CO2") == []
    assert warnings(irmof, "CO2", charges="none") == []


def test_a_site_in_both_a_gas_and_the_framework_is_a_warning(library, irmof):
    own = library(gases={"O2": {"atoms": ["O 0 0 0.6", "O 0 0 -0.6"]}})
    assert "O is a site of both" in own.warnings(own.framework(irmof), own.mixture("O2"))[0]


def test_charges_come_from_where_the_user_says(library, cubtc):
    def charges(**keys):
        return set(library(**keys).framework(cubtc).framework.charges)

    assert charges() == {1.248, -0.624, 0.494, 0.13, -0.156, 0.156}
    assert charges(charges="none") == {0}
    assert charges(charges="sites", sites={"Cu": {"charge": 1}, "O1": {"charge": -0.25}}) == {
        1,
        -0.25,
        0,
    }
    assert charges(sites={"C2": {"charge": 0.2}}) == charges() - {0.13} | {0.2}


def test_a_label_takes_what_it_lacks_from_its_element(library, irmof):
    own = library(
        sites={"o1": {"epsilon": "700 K"}, "O": {"sigma": "3 A"}},
        pairs={"O-CH4": {"epsilon": "90 K"}, "CH4 Zn": {"epsilon": "1 K", "sigma": "2 A"}},
    )
    system = system_of(own, irmof, "methane")
    own.check_names()
    assert (system.framework.sites.count("o1"), system.framework.sites.count("O")) == (8, 96)
    assert (own.value("O1.epsilon"), own.value("O1.sigma")) == (700, 3)
    assert system.forcefield.pair("CH4", "o1") == (90, (3 + 3.73) / 2)
    assert system.forcefield.pair("Zn", "CH4") == (1, 2)
    assert system.forcefield.pair("C", "CH4") == pytest.approx((88.431, 3.5804), abs=1e-3)
    assert pickle.loads(pickle.dumps(system)).forcefield == system.forcefield


def test_a_site_that_applies_to_nothing_is_refused(library, irmof):
    own = library(sites={"O_co3": {"epsilon": "80 K"}})
    own.framework(irmof)
    with pytest.raises(InputError, match='did you mean "O_co2"') as caught:
        own.check_names()
    assert caught.value.key == ("forcefield", "sites", "O_co3")


def test_a_fit_can_set_and_read_values(tmp_path, irmof):
    values = {"CH4.epsilon": 151.5, "Zn-CH4.sigma": 3.0}
    fitted = Library(ForceFieldSettings().with_values(values), tmp_path)
    assert {address: fitted.value(address) for address in values} == values
    assert fitted.value("Zn-CH4.epsilon") == pytest.approx(math.sqrt(151.5 * 62.399), abs=1e-3)
    assert system_of(fitted, irmof, "methane").components[0].gas.sites[0].epsilon == 151.5
    with pytest.raises(InputError, match="no force-field value"):
        fitted.value("CH4.depth")


def identity(library, framework, gas):
    return library.digest, library.framework(framework).digest, library.mixture(gas).digest


def test_digests_never_change(library, irmof, cubtc):
    assert identity(library(), irmof, "methane") == (
        "0aaed1cc51ceaa94fb0bde194f9773c3",
        "6ebd5df17095c55ab53493454bb946e7",
        "c2f88d664d32a520860e3c5c01a19db4",
    )
    assert identity(library(name="DREIDING"), cubtc, {"CO2": 0.15, "N2": 0.85})[1:] == (
        "bad6ce48f4467a0527915906f4c6c0e0",
        "acd646df62f28e6ece695333fac9d7c2",
    )
    assert [library().mixture(gas.name).digest[:8] for gas in GASES] == [
        "c2f88d66",
        "c0d99cb7",
        "f006e407",
        "24edbc73",
        "75aec783",
        "cdd4699b",
        "8d07c8e7",
        "e313c832",
        "fca654ca",
        "a1486c9c",
        "e3a37deb",
        "e76823c7",
        "f0dacf7e",
        "a5ce2801",
        "3c6a8c6f",
    ]


@pytest.mark.parametrize(
    "keys",
    [
        {"name": "DREIDING"},
        {"cutoff": "12 A"},
        {"shifted": False},
        {"tail_correction": True},
        {"ewald_precision": 1e-5},
        {"sites": {"CH4": {"epsilon": "148.001 K"}}},
        {"sites": {"O1": {"sigma": "3 A"}}},
        {"sites": {"Zn": {"mass": 65}}},
        {"pairs": {"Zn-CH4": {"epsilon": "1 K"}}},
    ],
)
def test_changed_physics_changes_a_digest(library, irmof, keys):
    assert identity(library(**keys), irmof, "methane") != identity(library(), irmof, "methane")


def test_names_and_unused_values_change_no_digest(library, irmof):
    critical = {"temperature": "190.564 K", "pressure": "45.992 bar", "acentric_factor": 0.01142}
    own = library(
        cutoff="1.28 nm",
        sites={
            "Me": {"epsilon": "148 K", "sigma": "0.373 nm", "mass": 16.04246},
            "Cu": {"epsilon": "5 K"},
            "O1": {},
        },
        gases={"marsh_gas": {"atoms": ["Me"], "critical": critical}},
    )
    renamed = irmof.model_copy(update={"name": "MOF-5", "void_fraction": 0.8})
    assert identity(own, renamed, "marsh gas") == identity(library(), irmof, "methane")


def test_a_bare_name_and_a_glob_of_files_are_taken(tmp_path):
    (tmp_path / "gas.def").touch()
    assert ForceFieldSettings.model_validate("dreiding").name == "DREIDING"
    assert ForceFieldSettings(files=tmp_path.glob("*.def")).files == (str(tmp_path / "gas.def"),)
