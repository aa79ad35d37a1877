"""The energy of a configuration, summed from the definitions with numpy."""

import shlex
from itertools import product

import numpy as np
from scipy.special import erf, erfc

COULOMB = 167100.95  # e²/(4πε₀k) in K Å


def read_xyz(path):
    """Each frame's title fields, sites, positions and molecule numbers."""
    lines, frames = path.read_text().splitlines(), []
    while lines:
        end = 2 + int(lines[0])
        title = dict(word.split("=") for word in shlex.split(lines[1]))
        rows = np.array([line.split() for line in lines[2:end]]).reshape(-1, 6)
        frames.append((title, rows[:, 4], rows[:, 1:4].astype(float), rows[:, 5].astype(int)))
        lines = lines[end:]
    return frames


def lattice(title):
    return np.array(title["Lattice"].split(), dtype=float).reshape(3, 3)


def distances(first, second, matrix):
    steps = (first[:, None] - second) @ np.linalg.inv(matrix)
    return np.linalg.norm((steps - steps.round()) @ matrix, axis=-1)


def energy(system, frame):
    """Of the gas with itself and with the framework, in K."""
    title, sites, positions, molecules = frame
    matrix, gas, forcefield = lattice(title), molecules > 0, system.forcefield
    pairs = np.array([[forcefield.pair(a, b) for b in sites] for a in sites[gas]])
    epsilon, sigma, cutoff = pairs[..., 0], pairs[..., 1], forcefield.cutoff
    once = np.where(gas, 0.5, 1.0)
    apart = molecules[gas, None] != molecules
    r = np.where(apart, distances(positions[gas], positions, matrix), np.inf)
    lennard_jones = 4 * epsilon * ((sigma / r) ** 12 - (sigma / r) ** 6)
    if forcefield.shifted:
        lennard_jones -= 4 * epsilon * ((sigma / cutoff) ** 12 - (sigma / cutoff) ** 6)
    total = np.sum(once * lennard_jones * (r < cutoff))
    if forcefield.tail_correction:
        tail = epsilon * sigma**3 * ((sigma / cutoff) ** 9 / 3 - (sigma / cutoff) ** 3)
        total += np.sum(once * tail) * 16 * np.pi / 3 / np.linalg.det(matrix)
    return total + (_ewald(system, frame, r, once) if system.charged else 0)


def _ewald(system, frame, r, once, alpha=0.25):
    title, sites, positions, molecules = frame
    matrix, gas = lattice(title), molecules > 0
    q = np.array([system.forcefield.sites[name].charge for name in sites])
    if system.framework is not None:
        q[~gas] = np.tile(system.framework.charges, np.prod(system.unit_cells))
    real = np.sum(once * np.outer(q[gas], q) * erfc(alpha * r) / r)
    inside = distances(positions[gas], positions[gas], matrix) + 1e-7
    same = molecules[gas, None] == molecules[gas]
    own = np.sum(same * np.outer(q[gas], q[gas]) * erf(alpha * inside) / inside)
    reach = np.ceil(np.linalg.norm(matrix, axis=1) * alpha * 3.2 / np.pi).astype(int)
    k = np.array(list(product(*(range(-n, n + 1) for n in reach)))) @ np.linalg.inv(matrix).T
    k2 = np.sum((2 * np.pi * k) ** 2, axis=1)
    keep = (k2 > 0) & (k2 < (6.4 * alpha) ** 2)
    waves, k2 = np.exp(2j * np.pi * k[keep] @ positions.T), k2[keep]
    power = abs(waves @ q) ** 2 - abs(waves[:, ~gas] @ q[~gas]) ** 2
    fourier = 2 * np.pi / np.linalg.det(matrix) * np.sum(np.exp(-k2 / 4 / alpha**2) / k2 * power)
    return COULOMB * (real + fourier - own / 2)
