"""The chain against exact results, with every move and with grids that are wrong."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from isopilot.chemistry import Cell, Framework
from isopilot.native import mix
from isopilot.native.chain import Chain
from isopilot.native.energy import lone_energies, total_energy
from isopilot.native.grids import Grids
from isopilot.native.model import Model
from isopilot.native.poses import random_poses
from isopilot.stats import estimate
from tests.adapters.raspa3.runs import system_of
from tests.adapters.raspa3.test_physics import BOLTZMANN, agrees, ideal_gas

MOVES = {
    "swaps": [mix.SWAP],
    "blind swaps": [mix.BLIND_SWAP],
    "displacements": [mix.SWAP, *[mix.DISPLACE] * 4],
    "blind displacements": [mix.SWAP, *[mix.BLIND_DISPLACE] * 4],
    "changes of identity": [mix.SWAP, *[mix.CHANGE] * 4],
}


def chain_of(system, seed=1, grids=None):
    fugacities = [each.fugacity for each in system.components]
    return Chain(Model.of(system), system.temperature, fugacities, seed, grids)


def held_to(chain, moves):
    """The chain with only these moves, and with settings that it would never choose."""
    usual = chain.walker.mix
    counts = np.zeros_like(usual.counts)
    np.add.at(counts, moves, 4.0)
    odd = np.linspace(1.5, 2.5, len(usual.steps))
    settings = {"steps": odd, "skews": odd, "offsets": odd - 1.9, "bonds": odd + 2.4}
    haunts = np.random.default_rng(0).exponential(10, usual.haunts.shape)
    chain.use(replace(usual, counts=counts, haunts=haunts, **settings))
    chain.cycle = 2**30
    return chain


def spoilt(model):
    """Grids that are coarse, too shallow, and noisy."""
    values = Grids.of(model, spacing=0.6).values
    noise = np.random.default_rng(0).normal(0, 120, values.shape)
    return Grids(np.float32(0.85 * values + noise))


def small_host(gas, pressure, charges=(0, 0, 0), **forcefield):
    """Three large atoms in a skewed cell, at 300 K."""
    sites = {"W": {"epsilon": "1000 K", "sigma": "3 A", "mass": 100}}
    sites |= {"A": {"epsilon": "300 K", "sigma": "3.4 A", "mass": 1}}
    sites |= {"B": {"epsilon": "150 K", "sigma": "2.6 A", "mass": 1}}
    gases = {name: {"atoms": [name]} for name in "ABW"}
    forcefield |= {"cutoff": "5 A", "sites": sites, "gases": gases}
    system = system_of(gas, {"box": "12 A"}, 300.0, pressure, **forcefield)
    wall = system_of("W", {"box": "12 A"}, **forcefield).forcefield.sites
    places = np.array([[0.1, 0.1, 0.1], [0.6, 0.2, 0.15], [0.3, 0.55, 0.3]])
    host = Framework(
        "host", Cell(11, 12, 13, 80, 100, 105), ("W",) * 3, places, np.array(charges), 1
    )
    both = replace(system.forcefield, sites={**system.forcefield.sites, **wall})
    return replace(system, framework=host, forcefield=both)


def weights_by_quadrature(system, points=48):
    """The weight of each state of one or two atoms, over that of the empty box."""
    cell, names = system.framework.cell, [each.gas.name for each in system.components]
    grid = np.indices([points] * 3).transpose(1, 2, 3, 0) / points

    def factor(first, second, origin):
        steps = grid - origin
        r = np.linalg.norm((steps - steps.round()) @ cell.matrix, axis=-1).clip(0.5, 5)
        epsilon, sigma = system.forcefield.pair(first, second)
        shifted = (sigma / r) ** 12 - (sigma / r) ** 6 - (sigma / 5) ** 12 + (sigma / 5) ** 6
        return np.exp(-4 * epsilon * shifted / 300)

    alone = [
        np.prod([factor(name, "W", place) for place in system.framework.fractional], axis=0)
        * (each.fugacity / (BOLTZMANN * 300) * cell.volume / points**3)
        for name, each in zip(names, system.components, strict=True)
    ]

    def pair(a, b):
        spectrum = np.fft.fftn(alone[b]) * np.fft.fftn(factor(names[a], names[b], 0))
        return np.sum(alone[a] * np.fft.ifftn(spectrum).real)

    ones = {(1, 0): alone[0].sum(), (0, 1): alone[1].sum()}
    return ones | {(2, 0): pair(0, 0) / 2, (1, 1): pair(0, 1), (0, 2): pair(1, 1) / 2}


def assert_weights(counts, weights, within):
    """Each state is seen as often as its weight says, among these and the empty box."""
    weights = {(0, 0): 1, **weights}
    seen = {state: (counts == state).all(axis=1) for state in weights}
    known = sum(seen.values())
    for state, weight in weights.items():
        share = weight / sum(weights.values())
        assert agrees((seen[state] / share - known) / known.mean(), 0, within=within), state


@pytest.mark.parametrize("molecules", [0.02, 3, 400])
def test_an_ideal_gas_holds_fV_over_kT(molecules):
    counts = chain_of(ideal_gas("A", molecules)).run(30_000)[:, 0]
    assert agrees(counts, molecules, within=0.05 * molecules**0.5)
    assert counts[len(counts) // 10 :].var() == pytest.approx(molecules, rel=0.15)


def test_a_trace_gas_has_its_share_of_an_ideal_mixture():
    samples = chain_of(ideal_gas({"A": 4e-4, "B": 1 - 4e-4}, 50)).run(30_000)
    assert agrees(samples[:, 0], 0.02, within=0.0015)
    assert agrees(samples[:, 1], 49.98, within=0.5)


def test_a_pocket_is_blocked_to_its_own_gas_alone(tmp_path):
    (tmp_path / "A.block").write_text("1\n0.0 0.5 0.9 14\n")
    system = ideal_gas({"A": 0.5, "B": 0.5}, 10, block={"A": str(tmp_path / "A.block")})
    samples = chain_of(system).run(10_000)
    assert agrees(samples[:, 0], 5 * (1 - 4 / 3 * np.pi * 14**3 / 30**3), within=0.03)
    assert agrees(samples[:, 1], 5, within=0.05)


@pytest.mark.parametrize("bad", [False, True], ids=["good grids", "bad grids"])
@pytest.mark.parametrize("moves", MOVES)
def test_each_move_gives_the_weights_found_by_quadrature(moves, bad):
    system = small_host({"A": 0.45, "B": 0.55}, 2.5e6)
    chain = chain_of(system, grids=spoilt(Model.of(system)) if bad else None)
    counts = held_to(chain, MOVES[moves]).run(40_000)[:, :2]
    assert_weights(counts, weights_by_quadrature(system), within=0.07)


def test_charged_molecules_have_the_weights_of_their_widom_integrals():
    system = small_host({"water": 0.5, "CO2": 0.5}, 1e3, (0.1, -0.2, 0.1), ewald_precision=1e-3)
    gases = zip(system.components, (1e5, 1e5), strict=True)
    system = replace(system, components=tuple(replace(each, fugacity=f) for each, f in gases))
    model, weights = Model.of(system), {}
    poses = random_poses(300_000, np.random.default_rng(1))
    for gas, state in enumerate([(1, 0), (0, 1)]):
        factors = np.exp(-lone_energies(model, gas, poses) / 300)
        assert factors.std() / factors.mean() / len(factors) ** 0.5 < 0.016
        ideal = system.components[gas].fugacity * model.volume / (BOLTZMANN * 300)
        weights[state] = factors.mean() * ideal
    for grids in (None, spoilt(model)):
        chain = held_to(chain_of(system, grids=grids), [mix.SWAP, mix.DISPLACE, mix.CHANGE])
        assert_weights(chain.run(20_000)[:, :2], weights, within=0.08)


def test_a_bad_grid_gives_the_same_loading_and_energy(data):
    system = system_of("N2", {"file": str(data / "crafted/DAXHIV.cif")}, pressure=1e5)
    good = chain_of(system).run(2000)
    bad = chain_of(system, 2, spoilt(Model.of(system))).run(3000)
    for ours, theirs in zip(good[200:].T, bad[200:].T, strict=True):
        a, b = estimate(ours), estimate(theirs)
        assert abs(a.mean - b.mean) < 3.5 * np.hypot(a.uSE, b.uSE) < 0.1 * abs(a.mean)


@pytest.mark.parametrize(("ln_z", "cycles"), [(-3.5, 20_000), (-2.6, 20_000), (-1.568214, 2000)])
def test_nists_lennard_jones_isotherm(data, ln_z, cycles):
    """At T* = 1.5, in a box of 8σ with a cutoff of 3σ and the tail correction."""
    n, energy, ln_pi = np.loadtxt(data / "nist_lj/stat150.csv", delimiter=",", skiprows=1).T[:3]
    chances = softmax(ln_pi + (ln_z + 1.568214) * n)
    fluid = {"sites": {"X": {"epsilon": "100 K", "sigma": "3 A", "mass": 1}}, "cutoff": "9 A"}
    fluid |= {"gases": {"A": {"atoms": ["X"]}}, "shifted": False, "tail_correction": True}
    system = system_of("A", {"box": "24 A"}, 150.0, np.exp(ln_z) / 27 * BOLTZMANN * 150, **fluid)
    counts, energies = chain_of(system).run(cycles).T
    assert agrees(counts, chances @ n, within=0.012 * chances @ n)
    assert agrees(energies / 100, chances @ energy, within=0.025 * -chances @ energy)


def test_the_samples_do_not_depend_on_how_the_cycles_are_split():
    """The box outgrows its slots on the way."""
    system = system_of({"methane": 0.5, "CO2": 0.5}, {"box": "32 A"}, 298.0, 2e8, cutoff="9 A")
    whole, split = chain_of(system), chain_of(system)
    samples = whole.run(40)
    assert np.array_equal(samples, np.vstack([split.run(n) for n in (1, 0, 6, 20, 13)]))
    assert samples[-1, :2].sum() > 256
    box = whole.walker.box
    assert samples[-1, 2] == pytest.approx(total_energy(box.model, box.poses_by_gas()), rel=1e-5)


def test_only_a_polar_gas_is_inserted_beside_its_own_molecules():
    system = small_host({"water": 0.4, "CO2": 0.3, "N2": 0.3}, 1e3, ewald_precision=1e-3)
    names = [each.gas.name for each in system.components]
    bonds = dict(zip(names, chain_of(system).walker.mix.bonds, strict=True))
    assert 2.9 < bonds.pop("water") < 3.6  # the first shell of liquid water
    assert set(bonds.values()) == {0}
