"""Zeolites, the tail correction, EQeq, and the doubts about a model."""

import numpy as np
import pytest

from isopilot.chemistry import FrameworkSettings
from isopilot.errors import InputError
from isopilot.scaffold.drafts import from_cifs
from tests.conftest import ROOT

TEMPLATES = ROOT / "configs/templates"
EQEQ = {"Zn": [1.211], "O": [-0.967, -0.482], "C": [0.321, -0.063, -0.024], "H": [0.054]}


def flags(library, gas, temperature, pressure):
    return [
        each.flag for each in library.state_notices(library.mixture(gas), temperature, pressure)
    ]


@pytest.mark.parametrize(("file", "atoms"), [("crafted", 106), ("structures", 424)])
def test_eqeq_in_the_primitive_and_the_cubic_cell(library, data, file, atoms):
    settings = FrameworkSettings(file=data / file / "IRMOF-1.cif")
    host = library(charges="EQeq").framework(settings)
    assert len(host.framework.sites) == atoms
    for element, expected in EQEQ.items():
        found = host.framework.charges[np.array(host.framework.sites) == element]
        errors = abs(found[:, None] - expected)
        assert errors.min(axis=1).max() < 0.005
        assert errors.min(axis=0).max() < 0.005
    assert host.framework.charges.sum() == pytest.approx(0, abs=1e-9)
    assert [each.flag for each in host.notices] == ["approximate_charges"]
    assert host.digest != library(charges="none").framework(settings).digest


def test_eqeq_refuses_an_absurd_result_and_other_charges(library, data, irmof):
    with pytest.raises(InputError, match="DDEC"):
        library(charges="eqeq").framework(FrameworkSettings(file=data / "zeolites/MFI.cif"))
    with pytest.raises(InputError, match="keep one"):
        library(charges="eqeq", sites={"Zn": {"charge": 1}}).framework(irmof)


def test_trappe_zeo_is_for_silica_and_brings_its_charges(library, data, irmof):
    settings = FrameworkSettings(file=data / "zeolites/MFI.cif")
    host = library(name="trappe zeo").framework(settings)
    assert (set(host.framework.charges), host.notices) == ({1.5, -0.75}, ())
    assert (
        not library(name="TraPPE-zeo", charges="none").framework(settings).framework.charges.any()
    )
    for name in "UFF", "DREIDING":
        (notice,) = library(name=name).framework(settings).notices
        assert notice.flag == "generic_forcefield"
    with pytest.raises(InputError, match="is for silica"):
        library(name="TraPPE-zeo").framework(irmof)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ({}, (14, False, True)),  # as in the inputs of Siepmann's group
        ({"cutoff": "12 A"}, (12, False, True)),
        ({"shifted": True}, (14, True, False)),
        ({"tail_correction": False}, (14, False, False)),
        ({"files": [str(TEMPLATES / "cations/CO2.def")]}, (14, False, True)),
        ({"files": [str(TEMPLATES / "cations/force_field_mixing_rules.def")]}, (14, True, False)),
    ],
)
def test_trappe_zeo_ends_as_published_unless_told_otherwise(library, written, expected):
    found = library(name="TraPPE-zeo", **written)
    rules = found.system(None, found.mixture("Ar"), 300, None).forcefield
    assert (rules.cutoff, rules.shifted, rules.tail_correction) == expected


@pytest.mark.parametrize(
    ("cif", "name"),
    [
        ("zeolites/MFI.cif", "TraPPE-zeo"),
        ("zeolites/[LS]*.cif", "TraPPE-zeo"),
        ("crafted/IRMOF-1.cif", "UFF"),
    ],
)
def test_init_chooses_the_force_field(data, tmp_path, cif, name):
    text, warnings = from_cifs([data / cif], ["methane"], [], [], tmp_path / "c.yaml")
    assert f"name: {name}," in text
    assert not any("generic_forcefield" in each for each in warnings)


def test_a_tail_correction_is_unshifted_unless_a_shift_is_asked_for(library):
    assert (
        library(tail_correction=True).digest == library(tail_correction=True, shifted=False).digest
    )
    assert flags(library(tail_correction=True), "Ar", 300, 1e5) == []
    assert flags(library(tail_correction=True, shifted=True), "Ar", 300, 1e5) == ["shifted_tail"]


@pytest.mark.parametrize(
    ("gas", "temperature", "pressure", "expected"),
    [
        ("H2", 77, 1e5, ["quantum_gas"]),
        ("He", 20, 1e5, ["quantum_gas"]),
        ("H2", 77, 1e7, ["quantum_gas", "inexact_bulk"]),
        ("H2", 298, 1e7, []),
        ("N2", 77, 9e4, []),
        ("methane", 298, 6.5e6, []),
        ("water", 298.15, 3160, []),
        ("water", 298.15, 3200, ["bulk_liquid"]),
        ("SPC/E", 350, 15_700, []),  # NIST has it saturated at 15,990 Pa
        ("SPC/E", 350, 16_300, ["supersaturated_model"]),
        ("TIP4P/2005", 325, 3620, []),  # and this at 3,697 Pa
        ("TIP4P/2005", 325, 3770, ["supersaturated_model"]),
        ({"N2": 1, "TIP4P/2005": "20% RH"}, 298, 1e5, []),
        ({"N2": 1, "TIP4P/2005": "50% RH"}, 298, 1e5, ["supersaturated_model"]),
    ],
)
def test_doubts_about_a_state(library, gas, temperature, pressure, expected):
    assert flags(library(), gas, temperature, pressure) == expected


@pytest.mark.parametrize(
    ("name", "critical", "wrong"),
    [
        ("CH4", ("190.6 K", "46 bar", 0.011), False),
        ("CH4", ("190.6 K", "46 Pa", 0.011), True),
        ("CH4", ("304.13 K", "73.77 bar", 0.224), True),
        ("CH4", None, True),
        ("mine", ("304.13 K", "73.77 bar", 0.224), True),
        ("mine", ("250 K", "50 bar", 0.1), False),
    ],
)
def test_critical_constants_are_held_to_the_gas(library, name, critical, wrong):
    keys = ("temperature", "pressure", "acentric_factor")
    gas = {"atoms": ["CH4"], "critical": critical and dict(zip(keys, critical, strict=True))}
    assert ("critical_constants" in flags(library(gases={name: gas}), name, 400, 10)) == wrong
