"""The embedded engine against exact results and RASPA2's."""

import json

import numpy as np
import pytest
from scipy.integrate import quad

from isopilot.stats import estimate
from tests.adapters.raspa3.exact import distances, energy, read_xyz
from tests.adapters.raspa3.runs import run, system_of

pytestmark = pytest.mark.engine

BOLTZMANN = 1.380649e7  # Pa Å³/K
IDEAL = {
    "sites": {"X": {"epsilon": 0, "sigma": "1 A", "mass": 16}},
    "gases": {"A": {"atoms": ["X"]}, "B": {"atoms": ["X"]}},
}


def ideal_gas(gas, molecules, **framework):
    """A 30 Å box at the pressure where it holds so many."""
    pressure = molecules * BOLTZMANN * 298 / 30**3
    return system_of(gas, {"box": "30 A", **framework}, pressure=pressure, **IDEAL)


def agrees(series, expected, *, within):
    """Within 3.5 standard errors, which are small enough for that to mean something."""
    found = estimate(series[len(series) // 10 :])
    assert found.uSE < within
    return abs(found.mean - expected) < 3.5 * found.uSE


@pytest.mark.parametrize(("molecules", "cycles"), [(0.02, 20_000), (3, 5000), (40, 15_000)])
def test_an_ideal_gas_holds_fV_over_kT(tmp_path, molecules, cycles):
    counts = run(tmp_path, ideal_gas("A", molecules), cycles).samples[:, 0]
    assert agrees(counts, molecules, within=0.025 * molecules**0.5)
    assert counts[cycles // 10 :].var() == pytest.approx(molecules, rel=0.15)


def test_an_ideal_mixture_has_the_composition_of_the_bulk(tmp_path):
    samples = run(tmp_path, ideal_gas({"A": 0.15, "B": 0.85}, 40), 10_000).samples
    assert agrees(samples[:, 0], 6, within=0.06)
    assert agrees(samples[:, 1], 34, within=0.2)


def test_only_raspas_cycle_is_biased(tmp_path):
    system, moves = ideal_gas("A", 30), {"plain_swap": 1}
    fixed, raspa = (
        run(tmp_path, system, 25_000, cycle=cycle, moves=moves).samples[:, 0]
        for cycle in ("fixed", "raspa")
    )
    assert agrees(fixed, 30, within=0.1)
    assert not agrees(raspa, 30, within=0.1)
    assert raspa[100:].mean() == pytest.approx(29.2, abs=0.3)


@pytest.mark.parametrize("moves", [None, {"swap": 2, "reinsertion": 1, "translation": 1}])
def test_a_pocket_is_blocked_to_its_own_gas_alone(tmp_path, moves):
    (tmp_path / "A.block").write_text("1\n0.0 0.5 0.9 14\n")
    block = {"A": str(tmp_path / "A.block")}
    system = ideal_gas({"A": 0.5, "B": 0.5}, 10, block=block)
    samples = run(tmp_path, system, 2500, moves=moves).samples
    assert agrees(samples[:, 0], 5 * (1 - 4 / 3 * np.pi * 14**3 / 30**3), within=0.08)
    assert agrees(samples[:, 1], 5, within=0.1)


def test_a_dilute_gas_follows_its_second_virial_coefficient(tmp_path):
    """With an override that makes it eight times as bulky as its site says."""
    pairs = {"X-X": {"epsilon": "5 K", "sigma": "6 A"}}
    system = system_of("A", {"box": "30 A"}, pressure=1e6, pairs=pairs, shifted=False, **IDEAL)
    mayer = quad(lambda r: r**2 * np.expm1(-20 / 298 * ((6 / r) ** 12 - (6 / r) ** 6)), 1e-3, 12.8)
    activity, second = 1e6 / (BOLTZMANN * 298), -2 * np.pi * mayer[0]
    density = activity
    for _ in range(20):
        density = activity * np.exp(-2 * second * density)
    assert density < 0.93 * activity
    assert agrees(run(tmp_path, system, 8000).samples[:, 0], density * 30**3, within=0.05)


def test_a_gas_under_two_names_is_the_pure_gas_by_either_swap(tmp_path):
    """A crowded box, where a molecule that CBMC failed to see would show at once."""
    dumbbell = {"atoms": [["CH4", 0, 0, 0], ["CH4", 0, 0, 1.5]]}
    fluid = {"cutoff": "6 A", "shifted": False, "tail_correction": True, "pressure": 3e7}
    fluid |= {"temperature": 800.0, "gases": {"A": dumbbell, "B": dumbbell}}
    pure, mixed = (system_of(gas, {"box": "12 A"}, **fluid) for gas in ("A", {"A": 0.3, "B": 0.7}))
    plain = estimate(run(tmp_path, pure, 15_000, moves={"plain_swap": 1}).samples[200:, 0])
    a, b, energies = (
        run(tmp_path, mixed, 2500, moves={"swap": 3, "reinsertion": 1, "translation": 1})
        .samples[50:]
        .T
    )
    for counts, share in ((a + b, 1), (a, 0.3)):
        biased = estimate(counts / share)
        assert (
            abs(biased.mean - plain.mean) < 3 * np.hypot(biased.uSE, plain.uSE) < 0.1 * plain.mean
        )
    assert energies.max() < 20_000


@pytest.mark.parametrize(("pressure", "swap"), [(3e6, "swap:1"), (3e7, "swap:3")])
def test_swaps_with_few_trials_agree_with_plain_ones(tmp_path, pressure, swap):
    """A bent molecule, so that an orientation matters, and a count of each kind of trial."""
    bent = {"atoms": [["CH4", 0, 0, 0], ["CH4", 0, 0, 1.5], ["CH4", 0, 1.4, 2]]}
    fluid = {"cutoff": "6 A", "temperature": 800.0, "pressure": pressure, "gases": {"A": bent}}
    system = system_of("A", {"box": "12 A"}, **fluid)
    chosen, plain = run(tmp_path, system, 40_000), {"plain_swap": 4, "rotation": 1}
    assert swap in json.loads((chosen.segment.folder / "state.json").read_text())["mix"][0]
    expected = run(tmp_path, system, 40_000, moves=plain).samples[200:].T
    for ours, theirs in zip(chosen.samples[200:].T, expected, strict=True):
        a, b = estimate(ours), estimate(theirs)
        assert abs(a.mean - b.mean) < 3.5 * np.hypot(a.uSE, b.uSE) < 0.1 * theirs.std()


OVERRIDES = {
    "Zn-CH4": {"epsilon": "300 K", "sigma": "3 A"},
    "CH4-CH4": {"epsilon": "90 K", "sigma": "4 A"},
}


@pytest.mark.parametrize(
    ("gas", "cif", "forcefield"),
    [
        ("methane", "MFI_SI", {"shifted": False, "tail_correction": True}),
        ({"methane": 0.5, "Xe": 0.5}, "IRMOF-1", {"pairs": OVERRIDES}),
        ("methane", "IRMOF-1", {"pairs": OVERRIDES, "shifted": False, "tail_correction": True}),
        ({"CO2": 0.15, "N2": 0.85}, "Cu-BTC", {}),
        ("CO2", "Co-DOBDC", {}),  # trigonal
    ],
)
def test_the_energy_is_that_of_the_saved_configuration(tmp_path, data, gas, cif, forcefield):
    framework = {"file": str(data / "structures" / f"{cif}.cif")}
    system = system_of(gas, framework, **forcefield)
    done = run(tmp_path, system, 15)
    (frame,) = read_xyz(done.checkpoint()[0] / "configuration.xyz")
    *counts, reported = done.samples[-1]
    assert frame[3].max() == sum(counts) > 3
    assert reported == pytest.approx(energy(system, frame), rel=2e-4)


def test_pockets_change_no_energy_and_hold_no_molecule(tmp_path, data):
    (tmp_path / "pockets").write_text("1\n0.5 0.5 0.5 5.5\n")
    cif = str(data / "structures" / "MFI_SI.cif")
    system = system_of("methane", {"file": cif, "block": {"methane": str(tmp_path / "pockets")}})
    done = run(tmp_path, system, 30)
    (frame,) = read_xyz(done.checkpoint()[0] / "configuration.xyz")
    assert done.samples[-1, -1] == pytest.approx(energy(system, frame), rel=1e-4)
    cell = system.framework.cell.matrix
    assert 5.5 <= distances(frame[2][frame[3] > 0], np.full((1, 3), 0.5) @ cell, cell).min() < 7


@pytest.mark.parametrize("gas", ["CO2", "water"])
def test_a_molecule_keeps_its_orientation_through_a_restart(tmp_path, gas):
    system = system_of(gas, {"box": "26 A"}, 700.0, 5e6)
    before = run(tmp_path, system, 20).checkpoint()[0]
    moves = {"translation": 1e9, "swap": 1e-9}
    after = run(tmp_path, system, 5, start="continue", previous=before, moves=moves).checkpoint()[0]
    size = len(system.components[0].gas.sites)
    old, new = (
        read_xyz(each / "configuration.xyz")[0][2].reshape(-1, size, 3) for each in (before, after)
    )
    assert abs(new - old).max() > 0.5
    assert new - new[:, :1] == pytest.approx(old - old[:, :1], abs=1e-4)


def test_a_full_start_packs_the_pore_whatever_the_pressure(tmp_path):
    done = run(tmp_path, system_of("methane", temperature=100.0, pressure=1.0), 0, start="full")
    ((*_, molecules),) = read_xyz(done.checkpoint()[0] / "configuration.xyz")
    pore = 0.8 * 25.832**3  # Å³
    assert molecules.max() > 0.88 * pore * 0.0165  # liquid methane at 100 K, in Å⁻³


@pytest.mark.parametrize(
    ("gas", "cif", "pressure", "cycles", "loading", "enthalpy"),
    [
        ("methane", "IRMOF-1", 1e6, 4000, (3.792, 0.039), (-10.71, 0.03)),
        ("CO2", "Cu-BTC", 3e4, 1800, (1.38, 0.10), (-24.6, 0.2)),
    ],
)
def test_raspas_cycle_gives_raspa2s_results(
    tmp_path, data, gas, cif, pressure, cycles, loading, enthalpy
):
    """The references are of RASPA2 2.0.42, with 95% intervals, in mol/kg and kJ/mol."""
    system = system_of(gas, {"file": str(data / "structures" / f"{cif}.cif")}, pressure=pressure)
    counts, energies = run(tmp_path, system, cycles, cycle="raspa").samples[100:].T
    found = estimate(1000 * counts / system.framework.mass)
    assert abs(found.mean - loading[0]) < np.hypot(found.half_width, loading[1]) < 0.2 * loading[0]
    # The slope of U against N, with an error from each sample's influence on it.
    spread = counts - counts.mean()
    slope = np.polyfit(counts, energies, 1)[0]
    influence = spread * (energies - energies.mean() - slope * spread) / spread.var()
    found = estimate((slope + influence - 298) * 8.314462618e-3)
    assert (
        abs(found.mean - enthalpy[0])
        < np.hypot(found.half_width, enthalpy[1])
        < 0.15 * -enthalpy[0]
    )
