"""Insertions beside a molecule of the same polar gas (Chen and Siepmann, 2000).

Water gathers in clusters, which grow and shrink only where a hydrogen bond can be made. The grids
know nothing of those places, so some insertions are drawn from a shell round a random molecule.
"""

from __future__ import annotations

import math

from isopilot.native.bias import density_at, draw_centre
from isopilot.native.compiled import helper
from isopilot.native.energy import NOBODY
from isopilot.native.poses import Vector, in_cube, pose_at, shifted, uniform
from isopilot.native.walker import Walker, any_member

_SHARE = 0.6  # of the insertions
_INNER = 0.72  # of the shell's outer radius


@helper
def draw(walker: Walker, gas: int) -> Vector:
    """Where to try an insertion."""
    box, random, reach = walker.box, walker.random, walker.mix.bonds[gas]
    if not (reach and box.counts[gas] and uniform(random) < _SHARE):
        return draw_centre(box.model, walker.bias, gas, random)
    anchor = pose_at(box.poses, any_member(walker, gas))[0]
    while True:
        step = in_cube(random, reach)
        if _in_shell(step, reach):
            return shifted(box.model, anchor, step)


@helper
def density(walker: Walker, gas: int, centre: Vector, without: int) -> float:
    """That of ``draw``, over its mean, if the molecule in the slot ``without`` were gone."""
    box, cell, reach = walker.box, walker.box.model.cell, walker.mix.bonds[gas]
    usual = density_at(box.model, walker.bias, gas, centre)
    anchors, near = box.counts[gas] - (without != NOBODY), 0
    if not (reach and anchors):
        return usual
    for member in range(box.counts[gas]):
        slot = box.members[gas, member]
        a, b = box.poses[slot, 0] - centre[0], box.poses[slot, 1] - centre[1]
        c = box.poses[slot, 2] - centre[2]
        a, b, c = a - math.floor(a + 0.5), b - math.floor(b + 0.5), c - math.floor(c + 0.5)
        x, y = a * cell[0, 0] + b * cell[1, 0] + c * cell[2, 0], b * cell[1, 1] + c * cell[2, 1]
        near += _in_shell((x, y, c * cell[2, 2]), reach)  # never its own centre
    shell = 4 / 3 * math.pi * reach**3 * (1 - _INNER**3) / (cell[0, 0] * cell[1, 1] * cell[2, 2])
    return float((1 - _SHARE) * usual + _SHARE * near / (anchors * shell))


@helper
def _in_shell(step: Vector, reach: float) -> bool:
    return (_INNER * reach) ** 2 < step[0] ** 2 + step[1] ** 2 + step[2] ** 2 < reach**2
