"""How the gases' fugacities follow what an isotherm sweeps, learnt from the points that ran.

A template may hold its own fugacity coefficient, or sweep a chemical potential in any unit. So no
law is assumed: the one that fits the simulated states is taken, and is pinned to them.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from isopilot.arrays import Floats
from isopilot.chemistry.bulk import fugacities_and_density
from isopilot.chemistry.relative import Relative
from isopilot.chemistry.system import CriticalPoint
from isopilot.engine.layout import Adsorption
from isopilot.errors import InputError
from isopilot.phases.pore import Pore, Sampled
from isopilot.units.constants import BOLTZMANN_PA_A3

#: ln f less a constant, at a value of the axis and a temperature in K; for each gas, or for all.
_Law = Callable[[float, float], Floats | float]

_FITS = 1e-3  # in ln f; engines print few figures, and their constants differ

#: The laws that an axis's name implies, with f in Pa and z in Å⁻³.
NAMED_LAWS: dict[str, _Law] = {
    "pressure": lambda pressure, _: math.log(pressure),
    "fugacity": lambda fugacity, _: math.log(fugacity),
    "activity": lambda z, kelvin: math.log(z * BOLTZMANN_PA_A3 * kelvin),
    "ln_z": lambda ln_z, kelvin: ln_z + math.log(BOLTZMANN_PA_A3 * kelvin),
}


def bulk_fugacities(box: Adsorption, temperature: float, pressure: float) -> list[float]:
    """The fugacity of each of the box's gases in Pa at another state, by the box's own bulk."""
    gases = box.adsorbates
    critical = (gas.critical and CriticalPoint(*gas.critical) for gas in gases)
    composition = tuple(zip(critical, (gas.fraction for gas in gases), strict=True))
    names = [gas.name for gas in gases]
    if box.vapour:
        index, share = box.vapour
        humid = Relative(share).fractions(names[index], composition, index, temperature, pressure)
        composition = tuple(zip((each for each, _ in composition), humid, strict=True))
    found, _ = fugacities_and_density(box.bulk, names, composition, temperature, pressure)
    if not all(1e-200 < each < 1e200 for each in found):
        raise InputError(
            f"the gas has no fugacity at {temperature:g} K and {pressure:g} Pa; check their units"
        )
    return found


def is_logarithmic(axis: str) -> bool:
    """Whether the axis is above zero, and is best spaced evenly in its logarithm."""
    return axis.partition(":")[0] in ("pressure", "fugacity", "activity")


class Reservoir:
    """The fugacities at any value of the axis, at one temperature.

    Attributes:
        refusal: Why they cannot be known, if they cannot.
        interpolated: Whether no law fits, so that they are interpolated between the points.
    """

    def __init__(self, pore: Pore, axis: str, temperature: float) -> None:
        own = pore.at(temperature)
        self._temperature, self._points = temperature, own or pore.points
        self._values = np.array([each.value for each in self._points])
        self._laws: list[_Law] = []
        self._offsets = np.empty((0, 0))
        self.refusal: str | None = None
        self.interpolated = False
        laws = self._candidates(pore, axis, is_simulated=bool(own))
        if not laws:
            cure = "a second value" if own else "this temperature"
            self.refusal = f"how the fugacity follows {axis} is not known here; simulate {cure}"
            return
        offsets = np.array([[_offset(law, each) for each in self._points] for law in laws])
        misfits = np.ptp(offsets, axis=1)  # law, gas
        if axis == "pressure" and pore.box:  # the equation of state has no constant to spare
            misfits[0] = np.abs(offsets[0]).max(axis=0) - _FITS
        best = np.round(misfits, 7).argmin(axis=0)
        self._laws = [laws[index] for index in best]
        self._offsets = offsets[best, :, np.arange(len(best))]  # gas, point
        self.interpolated = bool((misfits.min(axis=0) > _FITS).any())
        if self.interpolated and not own:
            self.refusal = "the fugacities that ran follow no one law; simulate this temperature"

    def fugacities(self, value: float) -> Floats:
        """Each gas's, in Pa."""
        order, count = np.argsort(self._values), len(self._laws)
        ln_f = [
            np.broadcast_to(law(value, self._temperature), count)[gas]
            + np.interp(value, self._values[order], self._offsets[gas, order])
            for gas, law in enumerate(self._laws)
        ]
        return np.asarray(np.exp(np.clip(ln_f, -600, 600)))

    def _candidates(self, pore: Pore, axis: str, *, is_simulated: bool) -> list[_Law]:
        laws = [NAMED_LAWS[axis]] if axis in NAMED_LAWS else []
        if axis == "pressure" and (box := pore.box):
            return [lambda value, kelvin: np.log(bulk_fugacities(box, kelvin, value)), *laws]
        if laws or not is_simulated or not np.ptp(self._values):
            return laws
        first, last = (self._points[index] for index in np.argsort(self._values)[[0, -1]])
        slopes = np.log(last.fugacities / first.fugacities) / (last.value - first.value)
        proportional = [NAMED_LAWS["fugacity"]] if first.value > 0 else []
        return [*proportional, lambda value, _: slopes * value]


def _offset(law: _Law, point: Sampled) -> Floats:
    return np.asarray(np.log(point.fugacities) - law(point.value, point.temperature))
