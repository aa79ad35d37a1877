"""A framework's density, void fraction, diameters and area. An atom is a sphere of diameter σ."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy import float32, uint64

from isopilot.arrays import Floats
from isopilot.chemistry.elements import hill_formula
from isopilot.chemistry.system import Component, Gas, Site, System
from isopilot.native.compiled import Kernel, helper
from isopilot.native.grids import Grids
from isopilot.native.model import Model, Singles
from isopilot.porosity.periodic import channels, images
from isopilot.porosity.survey import ROOM_TEMPERATURE, Geometry
from isopilot.units.constants import AVOGADRO

_HELIUM = Site("helium probe", 10.9, 2.64)  # Talu and Myers, AIChE J. 47, 1160 (2001)
_HELIUM_SPACING = 0.5  # Å
_PROBE = 1.655  # Å, the radius of the nitrogen that measures the area
_SPACING = 0.35  # Å
_MOST_VOXELS = 3_000_000  # a larger cell gets a wider spacing
_TILE = 4  # voxels along each edge of a block that shares one list of near atoms
_BLOCK = 16.0  # Å, the edge of a cube whose tiles look through the same atoms
_CLIMBS = 4  # halvings of the step in the search of a voxel
_WAYS = 32  # the 27 steps of that search, padded to whole vectors
_SURFACE_POINTS = 100_000  # over all atoms


def measure(system: System) -> Geometry:
    """The pores of a system's framework, whatever its gases and its state."""
    framework = system.framework
    assert framework is not None
    cell, grams = framework.cell.matrix, framework.mass / AVOGADRO
    sites = [system.forcefield.sites[name] for name in framework.sites]
    radii = np.array([site.sigma / 2 for site in sites])
    room = widest_spheres(framework.fractional, radii, cell)
    area = _area(framework.fractional, radii, cell, room)
    return Geometry(
        formula=hill_formula(site.element or site.name for site in sites),
        density=round(grams / (framework.cell.volume * 1e-24), 5),
        void_fraction=round(_void_fraction(system), 4),
        largest_cavity=round(2 * max(float(room.max()), 0), 2),
        limiting_diameter=round(2 * limiting_radius(room), 2),
        surface_area=round(area * 1e-20 / grams, 0) if grams else 0.0,
    )


def widest_spheres(fractions: Floats, radii: Floats, cell: Floats) -> Singles:
    """For each voxel of the cell, the radius of the largest sphere whose centre can lie in it.

    Unlike the value at a voxel's middle, this has only a small error at a window.
    """
    parts = np.linalg.norm(cell, axis=1) / _SPACING
    tiles = np.ceil(parts / max(parts.prod() / _MOST_VOXELS, 1) ** (1 / 3) / _TILE).astype(int)
    steps, middle = cell / (_TILE * tiles[:, None]), (_TILE - 1) / 2
    points = (np.indices([_TILE] * 3).reshape(3, -1).T - middle) @ steps
    centres = (np.indices(tiles).reshape(3, -1).T * _TILE + middle) @ steps
    scales, beyond = np.ones(len(centres)), float(np.linalg.norm(_TILE * steps, axis=1).sum() / 2)
    margin = 8.0
    while True:  # the tiles' centres tell how far beyond the cell an atom can matter
        atoms = _atoms(fractions, radii, cell, margin)
        rough = _clearances(atoms, margin, centres, scales, np.zeros((1, 3)), 0 * steps)
        needed = float(rough.max() + radii.max()) + beyond
        if needed <= margin:
            break
        margin = min(needed, 2 * margin)
    room = _clearances(atoms, margin, centres, scales, points, steps)
    room = room.reshape(*tiles, _TILE, _TILE, _TILE).transpose(0, 3, 1, 4, 2, 5)
    return room.reshape(_TILE * tiles)


def limiting_radius(room: Singles) -> float:
    """That of the largest sphere that can pass through the crystal."""
    passes, sticks = 0.0, float(room.max())
    while sticks - passes > 0.002:
        radius = (passes + sticks) / 2
        if channels(room >= radius, diagonals=False).any():
            passes = radius
        else:
            sticks = radius
    return passes


def _void_fraction(system: System) -> float:
    """The mean of exp(−U/kT) for helium."""
    sites = {**system.forcefield.sites, _HELIUM.name: _HELIUM}
    helium = Component(Gas("helium", (_HELIUM,), ((0.0, 0.0, 0.0),)))
    forcefield = replace(system.forcefield, sites=sites)
    model = Model.of(replace(system, components=(helium,), forcefield=forcefield))
    energies = Grids.of(model, _HELIUM_SPACING).values[0, :-1, :-1, :-1] + model.constants[0]
    return float(np.exp(-energies / ROOM_TEMPERATURE).mean())


def _area(fractions: Floats, radii: Floats, cell: Floats, room: Singles) -> float:
    """Of the surface that the probe's centre sweeps in the channels of one cell, in Å²."""
    reached = channels(room >= _PROBE, diagonals=False)
    count = max(_SURFACE_POINTS // len(radii), 100)
    heights, turns = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    rings = np.sqrt(1 - heights**2)
    directions = np.column_stack([rings * np.cos(turns), rings * np.sin(turns), heights])
    centres, spheres = fractions @ cell, radii + _PROBE
    margin = 2 * float(spheres.max())
    atoms = _atoms(fractions, radii, cell, margin)
    gaps = _clearances(atoms, margin, centres, spheres, directions, np.zeros((3, 3)))
    atom, point = np.nonzero(gaps > _PROBE - 1e-4)
    places = (centres[atom] + spheres[atom, None] * directions[point]) @ np.linalg.inv(cell)
    voxels = np.rint(places * room.shape).astype(int) % room.shape
    return float(4 * np.pi / count * (spheres[atom] ** 2 * reached[tuple(voxels.T)]).sum())


def _atoms(fractions: Floats, radii: Floats, cell: Floats, margin: float) -> Singles:
    """[x, y, z or radius, atom], of those within ``margin`` of the cell."""
    places, rows = images(fractions, cell, margin)
    return np.ascontiguousarray([*places.T, radii[rows]], float32)


def _clearances(
    atoms: Singles, margin: float, centres: Floats, scales: Floats, points: Floats, steps: Floats
) -> Singles:
    """[centre, point]: the most room in the voxel of edges ``steps`` at centre + scale × point.

    An atom that is over ``margin`` from a centre may be left out.
    """
    corners = np.indices([2] * 3).reshape(3, -1).T - 0.5
    slack = float(np.linalg.norm(corners @ steps, axis=1).max())
    reach = float(np.linalg.norm(points, axis=1).max())
    found = np.empty((len(centres), len(points)), float32)
    groups, ways = np.column_stack([centres, scales]), np.zeros((4, _WAYS), float32)
    ways[:3, :27] = steps.T @ (np.indices([3] * 3).reshape(3, -1) - 1)
    given = np.ascontiguousarray(points, float), ways, reach, slack
    blocks = ((centres - centres.min(axis=0)) // _BLOCK) @ (1, 2**10, 2**20)
    for block in np.unique(blocks):
        rows = np.flatnonzero(blocks == block)
        low, high = centres[rows].min(axis=0) - margin, centres[rows].max(axis=0) + margin
        inside = np.all((atoms[:3] >= low[:, None]) & (atoms[:3] <= high[:, None]), axis=0)
        near, part = np.ascontiguousarray(atoms[:, inside]), found[rows]
        _search_voxels(near, groups[rows], *given, np.empty((2, *near.shape), float32), part)
        found[rows] = part
    return found


@helper
def _gap(atoms: Singles, count: int, x: float, y: float, z: float) -> float:
    """From a point to the nearest surface of the first so many atoms."""
    least, i, j, k = float32(1e9), float32(x), float32(y), float32(z)
    for atom in range(uint64(count)):
        a, b, c = atoms[0, atom] - i, atoms[1, atom] - j, atoms[2, atom] - k
        gap = np.sqrt(a * a + b * b + c * c) - atoms[3, atom]
        least = gap if gap < least else least
    return float(least)


@helper
def _select(
    atoms: Singles, count: int, x: float, y: float, z: float, within: float, into: Singles
) -> int:
    """Copy the atoms whose surfaces are ``within`` a distance of a point, and count them."""
    kept = 0
    for atom in range(uint64(count)):
        a, b, c = atoms[0, atom] - x, atoms[1, atom] - y, atoms[2, atom] - z
        if a * a + b * b + c * c <= (within + atoms[3, atom] + 1e-3) ** 2:
            for row in range(4):
                into[row, kept] = atoms[row, atom]
            kept += 1
    return kept


@helper
def _climb(
    atoms: Singles, count: int, start: tuple[float, float, float], most: float, ways: Singles
) -> float:
    """The widest gap near a point, which is under ``most``.

    Three rows of ``ways`` hold steps, and the last their gaps.
    """
    x, y, z = start
    best, step = 0, float32(0.5 / (2 - 2 * 0.5**_CLIMBS))  # all steps together reach a face
    for _ in range(_CLIMBS):
        ways[3, :] = most
        for atom in range(count):
            a, b = float32(atoms[0, atom] - x), float32(atoms[1, atom] - y)
            c, radius = float32(atoms[2, atom] - z), atoms[3, atom]
            for way in range(uint64(ways.shape[1])):
                i, j, k = a - step * ways[0, way], b - step * ways[1, way], c - step * ways[2, way]
                gap = np.sqrt(i * i + j * j + k * k) - radius
                # A plain minimum would be compiled to a masked store, which is slow.
                ways[3, way] += min(gap - ways[3, way], float32(0))
        widest = ways[3, best]
        for way in range(27):
            best, widest = way if ways[3, way] > widest else best, max(widest, ways[3, way])
        x, y, z = x + step * ways[0, best], y + step * ways[1, best], z + step * ways[2, best]
        step *= float32(0.5)
    return float(ways[3, best])


@Kernel
def _search_voxels(
    atoms: Singles,
    groups: Floats,
    points: Floats,
    ways: Singles,
    reach: float,
    slack: float,
    lists: Singles,
    found: Singles,
) -> None:
    near, nearest, total = lists[0], lists[1], atoms.shape[1]
    for group in range(len(groups)):
        x0, y0, z0, scale = groups[group, 0], groups[group, 1], groups[group, 2], groups[group, 3]
        within = _gap(atoms, total, x0, y0, z0) + 2 * (scale * reach + slack)
        count = _select(atoms, total, x0, y0, z0, within, near)
        for point in range(len(points)):
            x, y = x0 + scale * points[point, 0], y0 + scale * points[point, 1]
            z = z0 + scale * points[point, 2]
            best = _gap(near, count, x, y, z)
            if slack > 0 and best > 0:
                most = best + 2 * slack
                few = _select(near, count, x, y, z, most, nearest)
                best = _climb(nearest, few, (x, y, z), most, ways)
            found[group, point] = best
