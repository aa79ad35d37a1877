"""Turned copies of a rigid molecule, for engines that do not insert it in a uniform orientation.

LAMMPS turns the molecule by a uniform angle about a uniform axis, and DL_MONTE by three uniform
Euler angles. Neither is a uniform rotation, although their acceptance rules take it for one, so
the loading of an anisotropic pore depends on how the molecule happens to be written down. An equal
mix of the copies below cancels that through spherical harmonics of order 5, or 9 if it is linear.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import scipy  # which imports its subpackages on first use
from numpy.typing import NDArray

from isopilot.chemistry import Gas

Positions = NDArray[np.float64]  # one row per site, in Å from their centre


def for_axis_and_angle(gas: Gas) -> list[Positions]:
    """Copies of the molecule for LAMMPS: one for each of the 60 rotations of an icosahedron."""
    positions = _aligned(gas)
    return [turn.apply(positions) for turn in _icosahedral()]


def for_euler_angles(gas: Gas) -> list[Positions]:
    """Six copies of the molecule for DL_MONTE.

    Only the x axis is favoured there, so each fivefold axis takes its turn as x.
    """
    positions = _aligned(gas)
    return [_turn(axis, (1, 0, 0)).apply(positions) for axis in _fivefold_axes()]


@lru_cache(maxsize=32)
def _aligned(gas: Gas) -> Positions:
    """The molecule with its long axis where the icosahedron's harmonic of order 6 is zero."""
    axes = _fivefold_axes()

    def on_edge(share: float) -> Positions:
        point = (1 - share) * axes[0] + share * np.sign(axes[0] @ axes[1]) * axes[1]
        return np.asarray(point / np.linalg.norm(point))

    def harmonic(share: float) -> float:
        return float(scipy.special.eval_legendre(6, axes @ on_edge(share)).sum())

    node = on_edge(scipy.optimize.brentq(harmonic, 0, 0.5))
    positions = np.array(gas.positions, dtype=np.float64)
    positions -= positions.mean(axis=0)
    return np.asarray(_turn(np.linalg.svd(positions)[2][0], node).apply(positions))


def _fivefold_axes() -> Positions:
    vectors = _icosahedral().as_rotvec(degrees=True) / 72
    axes = vectors[np.isclose(np.linalg.norm(vectors, axis=1), 1)]
    return np.asarray(axes[axes @ (1, 0.1, 0.01) > 0])  # one end of each


@lru_cache(maxsize=1)
def _icosahedral() -> Any:
    return scipy.spatial.transform.Rotation.create_group("I")


def _turn(start: object, end: object) -> Any:
    return scipy.spatial.transform.Rotation.align_vectors([end], [start])[0]
