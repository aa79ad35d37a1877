"""Finds the pockets that a gas cannot reach, by energy barrier, and spheres that close them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isopilot.arrays import Mask
from isopilot.chemistry.system import Component, Gas, System
from isopilot.porosity.landscape import Landscape
from isopilot.porosity.periodic import channels, distances, images
from isopilot.porosity.survey import BARRIER, WATER_BARRIER, Pockets
from isopilot.units.constants import KELVIN_PER_KJ_MOL

_BORDER = 0.15  # a window within this share of the threshold is borderline
_VISITED = 2500.0  # K above the free gas, or the channels' floor: what is higher stays empty
_LARGEST = 8.0  # Å, a sphere's radius
_CANDIDATES = 200  # places that are tried for each sphere
_SAMPLES = 1_000_000  # poses from which the shares come


def usual_barrier(gas: Gas) -> float:
    """The most energy with which a gas passes a window, in K above the free gas."""
    is_water = gas.charged and abs(gas.molar_mass - 18.015) < 0.02  # by any model and name
    return KELVIN_PER_KJ_MOL * (WATER_BARRIER if is_water else BARRIER)


def find_pockets(
    system: System, component: Component, barrier: float | None, temperatures: Sequence[float]
) -> Pockets:
    """The pockets that a gas could enter only with more energy than ``barrier``.

    Args:
        system: It gives the framework and the force field.
        component: The gas. What its own spheres block already has no part in the shares.
        barrier: In K above the free gas, or None for the gas's usual one.
        temperatures: Where to work out the shares, in K.
    """
    barrier = barrier or usual_barrier(component.gas)
    landscape = Landscape(system, component)
    levels = [barrier * (1 + side * _BORDER) for side in (-1, 0, 1)]
    lowest = landscape.lowest(min(_VISITED / 2, levels[0]), levels[2])
    surely, reached, perhaps = (channels(lowest < level, diagonals=True) for level in levels)
    closed = not reached.any()
    floor = float(lowest.min() if closed else lowest[reached].min())
    visited = lowest < max(floor, 0) + _VISITED
    sealed = visited & ~reached

    points = np.flatnonzero(visited)
    for pocket in component.pockets:
        apart = distances(landscape.fractions(points), np.array(pocket.centre), landscape.cell)
        points = points[apart > pocket.radius]
    parts = [sealed.ravel()[points], (perhaps & ~surely).ravel()[points]]
    shares, room = np.zeros((2, len(temperatures))), 0.0
    if any(part.any() for part in parts):
        energies = landscape.sampled(points, _SAMPLES)
        for column, temperature in enumerate(temperatures):
            weights = np.exp((energies.min() - energies) / temperature).sum(axis=0)
            shares[:, column] = [weights[part].sum() / weights.sum() for part in parts]
        bound = (energies < 0).sum(axis=0)
        room = float(bound[parts[0]].sum() / max(bound.sum(), 1))
    if closed:  # one sphere holds the whole cell
        spheres = [
            [0.5, 0.5, 0.5, float(np.ceil(np.linalg.norm(landscape.cell, axis=1).sum() / 2))]
        ]
    else:
        spheres = _spheres(landscape, sealed & (lowest < barrier), visited & reached)
    sealed_shares, borderline = shares.round(5).tolist()
    return Pockets(spheres, closed, list(temperatures), sealed_shares, borderline, round(room, 5))


def _spheres(landscape: Landscape, sealed: Mask, kept: Mask) -> list[list[float]]:
    """Few spheres that hold a site of each ``sealed`` molecule, and none of a ``kept`` one."""
    if not sealed.any():
        return []
    from scipy.ndimage import minimum_filter  # these take longer to import than many a survey
    from scipy.spatial import KDTree

    cell, arms = landscape.cell, landscape.arms
    spacing = float(np.linalg.norm(cell / np.array(landscape.shape)[:, None], axis=1).max())
    rim = kept & ~minimum_filter(kept, size=3, mode="wrap")
    rim_places, _ = images(landscape.fractions(np.flatnonzero(rim)), cell, _LARGEST)
    tree = KDTree(rim_places, balanced_tree=False, compact_nodes=False)
    left, spheres = landscape.fractions(np.flatnonzero(sealed)), []
    while len(left):
        tried = left[:: len(left) // _CANDIDATES + 1]
        gaps = np.minimum(tree.query(tried @ cell, distance_upper_bound=_LARGEST)[0], _LARGEST)
        centre = tried[gaps.argmax()]
        radius = max(gaps.max() - arms.max() - spacing / 2, arms.min() + spacing)
        spheres.append([*centre.round(5).tolist(), round(float(radius), 3)])
        left = left[distances(left, centre, cell) > radius - arms.min() - spacing / 2]
    return spheres
