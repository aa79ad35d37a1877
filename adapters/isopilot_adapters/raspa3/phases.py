"""The two boxes that a Gibbs run begins with, from an estimate of the coexisting densities."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from isopilot import InputError
from isopilot.chemistry import BOLTZMANN_PA_A3, Gas, System
from isopilot_adapters.raspa3.child.protocol import BoxState
from isopilot_adapters.raspa3.options import GibbsOptions

_LEEWAY = 1.1  # a box begins this much wider than twice the cutoff, so that it can shrink
_VAPOUR_MOLECULES = 40  # fewer would sample the vapour's density poorly
_MOST_MOLECULES = 20_000


def first_boxes(system: System, options: GibbsOptions) -> list[BoxState]:
    """The liquid box and the vapour box, each with its molecules on a lattice."""
    gas = system.components[0].gas
    (liquid, in_liquid), (vapour, in_vapour) = share_out(system, options)
    return [_lattice(gas, in_liquid, liquid), _lattice(gas, in_vapour, vapour)]


def share_out(system: System, options: GibbsOptions) -> list[tuple[float, int]]:
    """The density in Å⁻³ and the molecules of the liquid box, then of the vapour box."""
    liquid, vapour = _densities(system)
    smallest = (2 * system.forcefield.cutoff * _LEEWAY) ** 3
    # The closer the two densities, the more an error in them moves the boxes' volumes.
    room = smallest * (1 + 1.5 * vapour / liquid)
    in_liquid, in_vapour = max(liquid * room, 100), max(vapour * room, _VAPOUR_MOLECULES)
    usual = in_liquid + in_vapour
    scale = (options.molecules or usual) / usual
    fewest = math.ceil(usual * smallest / _LEEWAY**3 / min(in_liquid / liquid, in_vapour / vapour))
    if scale * usual < fewest:
        raise InputError(
            f"{options.molecules} molecules of {system.components[0].gas.name} would make a box "
            f"narrower than twice the cutoff at {system.temperature:g} K; give at least {fewest}",
            key=("engine", "gibbs", "molecules"),
        )
    if scale * usual > _MOST_MOLECULES:
        raise InputError(
            f"the Gibbs boxes would need over {_MOST_MOLECULES:,} molecules; shorten the cutoff",
            key=("forcefield", "cutoff"),
        )
    total, in_vapour = round(scale * usual), max(round(scale * in_vapour), 1)
    return [(liquid, total - in_vapour), (vapour, in_vapour)]


def _densities(system: System) -> tuple[float, float]:
    """Estimates of the liquid's and the vapour's density, in Å⁻³.

    They follow Guggenheim's law of corresponding states, but far below the critical point the
    vapour is an ideal gas at Wilson's vapour pressure.
    """
    temperature, density, acentric_factor = _critical_point(system)
    reduced = min(max(system.temperature / temperature, 0.4), 0.97)
    middle, half_gap = 1 + 0.75 * (1 - reduced), 1.75 * (1 - reduced) ** (1 / 3)
    ideal = 0.29 * math.exp(5.373 * (1 + acentric_factor) * (1 - 1 / reduced)) / reduced
    return density * (middle + half_gap), density * max(middle - half_gap, ideal)


def _critical_point(system: System) -> tuple[float, float, float]:
    """The temperature in K, the density in Å⁻³ and the acentric factor."""
    gas, forcefield = system.components[0].gas, system.forcefield
    epsilon, sigma = forcefield.pair(gas.sites[0].name, gas.sites[0].name)
    if len(gas.sites) == 1 and epsilon and sigma:
        # The Lennard-Jones fluid: 1.31 in full, and about 1.08 if cut at 2.5 σ and shifted.
        truncation = 3.6 if forcefield.shifted else 1.9
        missing = 0 if forcefield.tail_correction else truncation
        cut = min(sigma / forcefield.cutoff, 0.5)
        return (1.31 - missing * cut**3) * epsilon, 0.31 / sigma**3, -0.03
    critical = gas.critical
    if critical is None:
        raise InputError(
            f"the Gibbs boxes are sized from a critical point, and {gas.name} has none; "
            "give it one under forcefield.gases, where a rough one will do",
            key=("gases",),
        )
    compressibility = 0.291 - 0.08 * critical.acentric_factor  # Pitzer's correlation
    density = critical.pressure / (compressibility * BOLTZMANN_PA_A3 * critical.temperature)
    return critical.temperature, density, critical.acentric_factor


def _lattice(gas: Gas, molecules: int, density: float) -> BoxState:
    """A cube with the molecules spread over a face-centred lattice, their long axes along z."""
    edge = (molecules / density) ** (1 / 3)
    rows = 2 * math.ceil((molecules / 4) ** (1 / 3))
    points = np.array([each for each in product(range(rows), repeat=3) if sum(each) % 2 == 0])
    centres = points[np.arange(molecules) * len(points) // molecules] * edge / rows
    shape = np.array(gas.positions) - np.mean(gas.positions, axis=0)
    axes = np.linalg.eigh(shape.T @ shape).eigenvectors
    shape = shape @ (axes * np.linalg.det(axes))  # a rotation, never a reflection
    return {"edges": [edge] * 3, "positions": [(centres[:, None] + shape).reshape(-1, 3).tolist()]}
