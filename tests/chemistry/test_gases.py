"""The built-in gases, against values that were published for their models."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from isopilot.chemistry.gases import ALIASES, GASES
from isopilot.errors import InputError
from isopilot.scaffold.examples import example_names

MODELS = {gas.name: gas for gas in GASES}
DEBYE = 4.80320  # in one e Å
COULOMB = 167_101.0  # K Å
KJ = 120.272  # K


def pair_energy(gas, first, second):
    """In K, between molecules whose sites' places are in the last two axes."""
    mixed = np.array([[one.mixed_with(other) for other in gas.sites] for one in gas.sites])
    charges = np.array([site.charge for site in gas.sites])
    r = np.linalg.norm(first[..., :, None, :] - second[..., None, :, :], axis=-1)
    sixth = (mixed[..., 1] / r) ** 6
    terms = 4 * mixed[..., 0] * sixth * (sixth - 1) + COULOMB * np.outer(charges, charges) / r
    return terms.sum(axis=(-2, -1))


def second_virial(gas, temperature, core=0.0):
    """In mL/mol. Within ``core`` Å the molecules overlap, whatever their bare charges say."""
    turns = Rotation.random(8000, 1).as_matrix().reshape(2, -1, 3, 3)
    first, second = np.array(gas.positions) @ turns
    r = np.arange(core + 0.05, 20, 0.1)
    energies = (pair_energy(gas, first, second + np.array([0, 0, each])) for each in r)
    mayer = np.array([np.expm1(-each / temperature).mean() for each in energies])
    beyond = mayer[-1] * r[-1] ** 3 / 3
    return -2 * math.pi * 0.602214 * ((mayer * r**2).sum() * 0.1 + beyond - core**3 / 3)


def test_ethane_has_its_second_virial_coefficient():
    # Martin and Siepmann (1998), table 6: −73 ± 1.
    assert second_virial(MODELS["ethane"], 423.2) == pytest.approx(-73, abs=2)


@pytest.mark.parametrize(
    ("name", "epsilon", "sigma", "bond", "charge"),
    [
        ("ethane", 0.81481734, 3.75, 1.54, 0),
        ("ethene", 0.70672932, 3.675, 1.33, 0),
        ("O2", 0.40740867, 3.02, 1.21, -0.113),
    ],
)
def test_trappe_gases_are_as_nist_has_them(name, epsilon, sigma, bond, charge):
    """The values are those of the particle files of NIST's FEASST, with ε in kJ/mol."""
    gas = MODELS[name]
    for site in gas.sites[0], gas.sites[-1]:
        found = (site.epsilon / KJ, site.sigma, site.charge)
        assert found == pytest.approx((epsilon, sigma, charge), rel=1e-5)
    assert math.dist(gas.positions[0], gas.positions[-1]) == pytest.approx(bond)


@pytest.mark.parametrize(("name", "dipole"), [("water-SPCE", 2.351), ("water-TIP4P2005", 2.305)])
def test_water_has_its_dipole(name, dipole):
    """SklogWiki quotes these from the models' papers."""
    gas = MODELS[name]
    moment = np.array([site.charge for site in gas.sites]) @ gas.positions
    assert np.linalg.norm(moment) * DEBYE == pytest.approx(dipole, abs=0.001)


@pytest.mark.parametrize(
    ("name", "bar", "density"),
    [
        ("water-SPCE", 1.157, 0.6588),
        ("water-TIP4P2005", 0.9902, 0.5569),
        ("water-TIP4P", 3.503, 2.065),
    ],
)
def test_steam_is_as_far_from_ideal_as_nist_found(name, bar, density):
    """The saturated vapour at 400 K, with its density in kg/m³, from NIST's SAT-TMMC tables."""
    gas = MODELS[name]
    molar = density / gas.molar_mass / 1e3  # mol/mL
    compressibility = bar / 10 / (molar * 8.314463 * 400)
    assert 1 + second_virial(gas, 400, 2.2) * molar == pytest.approx(compressibility, abs=0.008)


def test_tip4p_has_its_dimer():
    # Wales and Hodges, Chem. Phys. Lett. 286, 65 (1998): −26.08757 kJ/mol.
    gas = MODELS["water-TIP4P"]
    places = np.array(gas.positions)

    def energy(x):
        return pair_energy(gas, places, Rotation.from_rotvec(x[3:]).apply(places) + x[:3]) / KJ

    best = minimize(energy, [2.2, 0.1, 1.7, 0.5, 0.5, 1.5])
    assert best.fun == pytest.approx(-26.08757, rel=1e-3)


@pytest.mark.parametrize(
    ("written", "name"),
    [*ALIASES.items(), ("spce", "water-SPCE"), ("H2O (TIP4P-2005)", "water-TIP4P2005")],
)
def test_other_names(library, written, name):
    assert library().mixture(written).label == name


@pytest.mark.parametrize(
    ("name", "example"),
    [(name, "flexible") for name in ("n-butane", "propane", "C3H6", "isobutane", "ethanol")]
    + [(name, "cations") for name in ("Na+", "sodium", "Ca2+")],
)
def test_what_needs_a_template_is_pointed_to_one(library, name, example):
    with pytest.raises(InputError, match=f"init --example {example}"):
        library().mixture(name)
    assert example in example_names()


@pytest.mark.parametrize("name", ["ethyne", "CO", "SO2", "H2S", "N2O", "TIP3P", "neon", "C2H2"])
def test_another_gas_is_not_taken_for_a_slip(library, name):
    with pytest.raises(InputError, match="choose from"):
        library().mixture(name)


@pytest.mark.parametrize(
    ("slip", "meant"), [("metane", "methane"), ("nitrogne", "nitrogen"), ("C02", "CO2")]
)
def test_a_slip_is_corrected(library, slip, meant):
    with pytest.raises(InputError, match=f'did you mean "{meant}"'):
        library().mixture(slip)


def test_your_own_site_owes_nothing_to_a_newer_gas(library):
    own = library(
        sites={"O_o2": {"epsilon": "50 K", "sigma": "3 A", "mass": 16}},
        gases={"oxy": {"atoms": ["O_o2 0 0 0.6", "O_o2 0 0 -0.6"]}},
    )
    assert not own.mixture("oxy").gases[0].charged
    with pytest.raises(InputError, match="each have a site O_o2"):
        own.mixture({"oxy": 0.5, "O2": 0.5})


def test_the_flexible_example_has_the_exact_rosenbluth_weight():
    """RASPA2 draws butane's bends from their own distribution, so the torsion alone is left."""
    folder = Path(__file__).parents[2] / "configs/templates/flexible"
    words = re.search("TRAPPE_DIHEDRAL(.*)", (folder / "butane.def").read_text())[1].split()
    c0, c1, c2, c3 = map(float, words)
    phi = np.linspace(0, 2 * math.pi, 360, endpoint=False)
    energy = c0 + c1 * (1 + np.cos(phi)) + c2 * (1 - np.cos(2 * phi)) + c3 * (1 + np.cos(3 * phi))
    text = (folder / "simulation.input").read_text()
    stated = dict(re.findall(r"(ExternalTemperature|IdealGasRosenbluthWeight) +(\S+)", text))
    exact = np.exp(-energy / float(stated["ExternalTemperature"])).mean()
    assert float(stated["IdealGasRosenbluthWeight"]) == pytest.approx(exact, rel=2e-3)
