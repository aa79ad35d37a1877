"""Random numbers, and the poses of rigid molecules."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy import int32, int64, uint64
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.native.cache import fingerprint
from isopilot.native.compiled import helper
from isopilot.native.ewald import TURN
from isopilot.native.model import Model
from isopilot.native.pairs import Place

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
#: The one word of state of a stream of random numbers.
Random = NDArray[np.uint64]

UNTURNED = 1.0, 0.0, 0.0, 0.0


def seeded(seed: int) -> Random:
    """The stream of a seed."""
    return np.array([int(fingerprint(int(seed))[:16], 16)], uint64)


@helper
def uniform(random: Random) -> float:
    """A number in [0, 1), by SplitMix64 (Steele, Lea and Flood, 2014)."""
    random[0] += uint64(0x9E3779B97F4A7C15)
    word = random[0]
    word = (word ^ (word >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> uint64(27))) * uint64(0x94D049BB133111EB)
    return float(int64((word ^ (word >> uint64(31))) >> uint64(11)) * 2.0**-53)


@helper
def below(random: Random, count: int) -> int:
    """A whole number from 0 to ``count`` − 1."""
    return min(int(uniform(random) * count), count - 1)


@helper
def in_cube(random: Random, reach: float) -> Vector:
    """A vector with each part between ± ``reach``."""
    x, y, z = uniform(random), uniform(random), uniform(random)
    return reach * (2 * x - 1), reach * (2 * y - 1), reach * (2 * z - 1)


@helper
def any_orientation(random: Random) -> Quaternion:
    """A uniform orientation, by Marsaglia's method (1972)."""
    w, x, first = _in_disc(random)
    y, z, second = _in_disc(random)
    scale = math.sqrt((1 - first) / second)
    return w, x, y * scale, z * scale


@helper
def turned(orientation: Quaternion, by: Vector) -> Quaternion:
    """An orientation turned about the axis ``by``, through twice the arctangent of its length."""
    (w, x, y, z), (i, j, k) = orientation, by
    a, b = w - i * x - j * y - k * z, x + i * w + j * z - k * y
    c, d = y - i * z + j * w + k * x, z + i * y - j * x + k * w
    scale = 1 / math.sqrt(a * a + b * b + c * c + d * d)
    return a * scale, b * scale, c * scale, d * scale


@helper
def shifted(model: Model, centre: Vector, by: Vector) -> Vector:
    """Fractions of the box, moved by a vector in Å."""
    (x, y, z), inverse = by, model.inverse
    a = centre[0] + x * inverse[0, 0] + y * inverse[1, 0] + z * inverse[2, 0]
    return a, centre[1] + y * inverse[1, 1] + z * inverse[2, 1], centre[2] + z * inverse[2, 2]


@helper
def as_place(point: Vector) -> Place:
    """Fractions of the box as integers, which wraps them into it."""
    a, b, c = point
    return int32(int64(a * TURN)), int32(int64(b * TURN)), int32(int64(c * TURN))


@helper
def atom_place(model: Model, gas: int, atom: int, centre: Vector, orientation: Quaternion) -> Place:
    """Where one atom of a molecule is."""
    w, i, j, k = orientation
    x, y, z = model.bodies[gas, atom, 0], model.bodies[gas, atom, 1], model.bodies[gas, atom, 2]
    u, v, t = 2 * (j * z - k * y), 2 * (k * x - i * z), 2 * (i * y - j * x)
    arm = x + w * u + j * t - k * v, y + w * v + k * u - i * t, z + w * t + i * v - j * u
    return as_place(shifted(model, centre, arm))


@helper
def pose_at(poses: Any, row: int) -> tuple[Vector, Quaternion]:
    """The centre and the orientation in one row of an array of poses."""
    centre = poses[row, 0], poses[row, 1], poses[row, 2]
    return centre, (poses[row, 3], poses[row, 4], poses[row, 5], poses[row, 6])


def random_poses(count: int, generator: np.random.Generator) -> Floats:
    """Poses that are uniform in the box and in orientation."""
    turns = generator.normal(size=(count, 4))
    return np.hstack([generator.random((count, 3)), turns / np.linalg.norm(turns, axis=1)[:, None]])


def positions(model: Model, gas: int, poses: Floats) -> Floats:
    """The atoms of molecules in these poses, in Å: [molecule, atom, axis]."""
    body, axes = model.bodies[gas, : model.sizes[gas]], poses[:, None, 4:]
    twice = 2 * np.cross(axes, body)
    arms = body + poses[:, None, 3:4] * twice + np.cross(axes, twice)
    return np.asarray((poses[:, :3] % 1 @ model.cell)[:, None] + arms)


@helper
def _in_disc(random: Random) -> Vector:
    while True:
        x, y = 2 * uniform(random) - 1, 2 * uniform(random) - 1
        if 0 < x * x + y * y < 1:
            return x, y, x * x + y * y
