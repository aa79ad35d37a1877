"""Small systems whose energy and loading can be worked out here, with no engine."""

import itertools

import numpy as np
from scipy.special import erf, erfc
from scipy.stats import qmc

from isopilot import Point
from isopilot.chemistry.system import Cell, Component, ForceField, Framework, Gas, Site, System

BOLTZMANN = 1.380649e7  # Pa Å³/K
COULOMB = 167100.95  # K Å/e²
SITES = {
    site.name: site
    for site in (
        Site("Wall", 120.0, 3.0, 30.0),
        Site("Ball", 148.0, 3.7, 16.0),
        Site("Ghost", 0.0, 1.0, 16.0),
        Site("End", 60.0, 3.0, 14.0),
        Site("Core", 78.0, 3.15, 16.0),
        Site("Plus", 0.0, 0.0, 1.0, 0.4),
        Site("Minus", 0.0, 0.0, 0.0, -0.8),
    )
}


def gas(name, *atoms):
    return Gas(name, tuple(SITES[each[0]] for each in atoms), tuple(each[1:] for each in atoms))


BALL = gas("ball", ("Ball", 0, 0, 0))
GHOST = gas("ghost", ("Ghost", 0, 0, 0))
GHOST_ROD = gas("ghostrod", ("Ghost", 0, 0, 0), ("Ghost", 0, 0, 1.2))
ROD = gas("rod", ("End", 0, 0, -1.4), ("End", 0, 0, 1.4))
POLAR = gas(
    "polar",
    ("Core", 0, 0, 0),
    ("Plus", 0.76, 0.59, 0),
    ("Plus", -0.76, 0.59, 0),
    ("Minus", 0, 0.15, 0),
)


def point(framework, cells, activities, *, observables=(), **forces):
    """At 300 K, with the activity of each gas in Å⁻³."""
    total = sum(activities.values())
    components = [Component(each, z / total, z * BOLTZMANN * 300) for each, z in activities.items()]
    forcefield = ForceField("test", SITES, **{"cutoff": 6.0, **forces})
    system = System(framework, cells, tuple(components), forcefield, 300.0, total * BOLTZMANN * 300)
    return Point("point", {"temperature": 300.0, "pressure": system.pressure}, system, observables)


def host(cell, fractional=(), charges=None):
    count = len(fractional)
    charges = np.zeros(count) if charges is None else np.array(charges)
    return Framework(
        "host", cell, ("Wall",) * count, np.reshape(fractional, (-1, 3)), charges, 30.0 * count
    )


def slit(activity):
    """Rods that must lie flat between two sheets, and that do not see one another."""
    sheets = host(Cell(3.1, 3.1, 6.2), [(0, 0, 0)])
    return point(sheets, (4, 4, 2), {ROD: activity}, pairs={frozenset({"End"}): (0.0, 3.0)})


def henry_count(system, trials=2**15):
    """N = z V ⟨exp(−U/kT)⟩ over uniform positions and directions of one rod."""
    cube = qmc.Sobol(5, seed=1).random(trials)
    cosine, angle = 2 * cube[:, 3] - 1, 2 * np.pi * cube[:, 4]
    sine = np.sqrt(1 - cosine**2)
    half = 1.4 * np.transpose([sine * np.cos(angle), sine * np.sin(angle), cosine])
    matrix = system.framework.cell.matrix
    walls = np.array(list(itertools.product(range(-3, 5), range(-3, 5), range(-1, 3)))) @ matrix
    energy = np.zeros(trials)
    for end, wall in itertools.product((half, -half), walls):
        distance = np.linalg.norm(cube[:, :3] @ matrix + end - wall, axis=1)
        energy += lennard_jones(distance, *system.forcefield.pair("End", "Wall"), system.forcefield)
    activity = system.components[0].fugacity / (BOLTZMANN * 300)
    volume = system.framework.cell.repeated(system.unit_cells).volume
    return activity * volume * np.exp(-energy / 300).mean()


def lennard_jones(distance, epsilon, sigma, forces):
    def plain(r):
        return 4 * epsilon * ((sigma / r) ** 12 - (sigma / r) ** 6)

    return np.where(
        distance < forces.cutoff, plain(distance) - forces.shifted * plain(forces.cutoff), 0
    )


def energy(system, names, charges, positions, molecules):
    """Lennard-Jones and Ewald sums over all that involves a gas; molecule 0 is the framework."""
    matrix = system.framework.cell.repeated(system.unit_cells).matrix
    images = np.array(list(itertools.product((-1, 0, 1), repeat=3))) @ matrix
    alpha, total = 0.55, 0.0
    for i, j in itertools.combinations(range(len(names)), 2):
        step = (positions[i] - positions[j]) @ np.linalg.inv(matrix)
        r = np.linalg.norm((step - np.round(step)) @ matrix + images, axis=1).min()
        if molecules[i] != molecules[j]:
            total += lennard_jones(
                r, *system.forcefield.pair(names[i], names[j]), system.forcefield
            )
            total += COULOMB * charges[i] * charges[j] * erfc(alpha * r) / r
        elif molecules[i]:
            total -= COULOMB * charges[i] * charges[j] * erf(alpha * r) / r
    waves = np.array([each for each in itertools.product(range(-12, 13), repeat=3) if any(each)])
    waves = 2 * np.pi * waves @ np.linalg.inv(matrix).T
    squares, guest = (waves**2).sum(axis=1), np.array(molecules) > 0
    phases = np.exp(1j * waves @ positions.T) * charges
    structure = abs(phases.sum(axis=1)) ** 2 - abs(phases[:, ~guest].sum(axis=1)) ** 2
    weights = 2 * np.pi / np.linalg.det(matrix) * np.exp(-squares / (4 * alpha**2)) / squares
    return total + COULOMB * (
        weights @ structure - alpha / np.sqrt(np.pi) * (charges[guest] ** 2).sum()
    )
