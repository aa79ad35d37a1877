"""Where to try insertions: a density over the unit cell that follows the molecules."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from isopilot.arrays import Floats
from isopilot.native.compiled import Struct, helper
from isopilot.native.grids import Grids
from isopilot.native.model import Ints, Model
from isopilot.native.poses import Random, Vector, below, uniform
from isopilot.native.voxels import appeals, in_voxel, voxel_at

BANDS = 32
_HOPELESS = 7.0  # kT; voxels that repel by more share the last band
_NARROWEST = 0.4  # kT, of a band
# A molecule lingers wherever the density is too low, so some draws go by a flatter power of appeal.
_POWERS = {1.0: 0.6, 0.5: 0.37, 0.0: 0.03}
_FOLLOWING = 0.8  # of the draws; the rest still reach a band in which no molecule has been seen
_PRIOR = 30.0  # molecules seen, which count for as much as the empty host's density


@dataclass(frozen=True, eq=False)
class Bias(Struct):
    """A density for each gas. Voxels of like appeal make a *band*, within which it is constant.

    Attributes:
        parts: The voxels along each edge of the unit cell.
        bands: [gas, voxel]: its band. The deepest is the first.
        voxels: [gas, rank]: all of them, band by band.
        starts: [gas, band]: the rank at which it begins, and then the number of voxels.
        usual: [gas, band]: its share of the draws in an empty host.
        bounds: [gas, band]: the share of the draws that go to the bands before it, and then 1.
    """

    parts: Ints
    bands: NDArray[np.uint8]
    voxels: NDArray[np.int32]
    starts: Ints
    usual: Floats
    bounds: Floats

    @classmethod
    def of(cls, model: Model, grids: Grids, temperature: float) -> Bias:
        """The densities for an empty host, at a temperature in K."""
        cubes = appeals(model, grids, temperature)
        appeal = cubes.reshape(len(cubes), -1)
        best = appeal.max(axis=1, keepdims=True)
        width = np.maximum((best + _HOPELESS) / (BANDS - 1), _NARROWEST)
        bands = np.minimum((best - appeal) / width, BANDS - 1).astype(np.uint8)
        sizes = np.array([np.bincount(each, minlength=BANDS) for each in bands])
        factors = np.exp(-width.astype(float) * np.arange(BANDS))
        usual = np.sum([_POWERS[n] * _shares(sizes * factors**n) for n in _POWERS], axis=0)
        voxels = np.argsort(bands, kind="stable").astype(np.int32)
        return cls(np.array(cubes.shape[1:]), bands, voxels, _totals(sizes), usual, _bounds(usual))

    def following(self, haunts: Floats) -> Bias:
        """The densities for a host in whose bands so many molecules were seen: [gas, band].

        Once the deep sites are full, most molecules come and go in the shallow ones.
        """
        learnt = _shares(haunts.clip(0) * (self.usual > 0) + _PRIOR * self.usual)
        shares = _FOLLOWING * learnt + (1 - _FOLLOWING) * self.usual
        return replace(self, bounds=_bounds(shares))


@helper
def draw_centre(model: Model, bias: Bias, gas: int, random: Random) -> Vector:
    """A point of the box, drawn from a gas's density."""
    drawn, band = uniform(random), 0
    for each in range(uint64(BANDS)):
        band += bias.bounds[gas, each + uint64(1)] <= drawn
    first = bias.starts[gas, band]
    rank = first + below(random, bias.starts[gas, band + 1] - first)
    return in_voxel(model, bias.parts, bias.voxels[gas, rank], random)


@helper
def band_at(model: Model, bias: Bias, gas: int, centre: Vector) -> int:
    """The band that a point lies in."""
    return int(bias.bands[gas, voxel_at(model, bias.parts, centre)])


@helper
def density_at(model: Model, bias: Bias, gas: int, centre: Vector) -> float:
    """A gas's density at a point, over its mean."""
    band, starts = band_at(model, bias, gas, centre), bias.starts
    share = bias.bounds[gas, band + 1] - bias.bounds[gas, band]
    return float(share * starts[gas, BANDS] / (starts[gas, band + 1] - starts[gas, band]))


def _shares(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _totals(values: NDArray[Any]) -> NDArray[Any]:
    return np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))


def _bounds(shares: Floats) -> Floats:
    totals = _totals(shares)
    return np.asarray(totals / totals[:, -1:])  # so the last band with a voxel ends at 1 exactly
