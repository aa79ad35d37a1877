"""Pressures written against the measured saturation pressure: 0.5 p/p0, or 50% RH."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from isopilot.chemistry.eos import Composition, dew_pressure
from isopilot.chemistry.fluids import fluid_of, is_water
from isopilot.chemistry.system import CriticalPoint
from isopilot.errors import InputError
from isopilot.units.numbers import parse_number, plain_text
from isopilot.units.quantities import normalised

_UNIT = r"(?:(?P<humid>r\.?h\.?|(?:rel(?:ative|\.)? *)?humidity)|(?:p */ *)?p_?(?:0|o|°|sat|s))"
_NUMBER = r"(?P<number>[-+]?[\d.,]+(?:e[-+]?\d+)?) *(?P<percent>%)?"
_FORMS = [re.compile(form, re.I) for form in (f"{_NUMBER} *{_UNIT}", f"{_UNIT} *[=:]? *{_NUMBER}")]
_MOST = 10  # p/p0; more is a percentage without its sign
_NEAR_TRIPLE = 1.0  # K, so that water has a p0 at 0 °C
_CURE = "give the pressure with a unit"


@dataclass(frozen=True)
class Relative:
    """A share of a saturation pressure: of water's, if it is a ``humidity``."""

    share: float
    humidity: bool = False

    def __str__(self) -> str:
        return f"{100 * self.share:.10g}% RH" if self.humidity else f"{self.share:.10g} p/p0"

    def partial_pressure(
        self, name: str, critical: CriticalPoint | None, temperature: float
    ) -> float:
        """The pressure in Pa that this is for one gas, at a temperature in K."""
        if self.humidity and not is_water(critical):
            raise InputError(f"{self} is a humidity, and {name} is not water; write p/p0")
        fluid = fluid_of(critical)
        if fluid is None:
            raise InputError(f"no measured saturation pressure of {name} is known; {_CURE}")
        if temperature >= fluid.critical_temperature:
            raise InputError(
                f"{name} has no saturation pressure at {temperature:g} K, above its critical"
                f" temperature of {fluid.critical_temperature:g} K; {_CURE}"
            )
        saturated = fluid.saturation_pressure(temperature)
        frozen = temperature < fluid.triple_temperature - _NEAR_TRIPLE
        if saturated is None or (frozen and not self.humidity):  # a humidity is over the liquid
            raise InputError(
                f"{name} freezes at {fluid.triple_temperature:g} K, so at {temperature:g} K p0 may"
                f" be the solid's or the supercooled liquid's; {_CURE}"
            )
        return self.share * saturated

    def pressure(self, names: Sequence[str], composition: Composition, temperature: float) -> float:
        """The total pressure in Pa. A mixture's p0 is its dew point."""
        gases = list(zip(names, composition, strict=True))
        if self.humidity:
            vapours = [gas for gas in gases if is_water(gas[1][0])]
        else:
            vapours = [gas for gas in gases if gas[1][0] and temperature < gas[1][0].temperature]
        for name, (critical, _) in vapours or gases:
            self.partial_pressure(name, critical, temperature)  # refuses a gas with no p0
        dew = dew_pressure(tuple(part for _, part in vapours or gases), temperature)
        assert dew is not None
        return float(f"{self.share * dew:.10g}")

    def fractions(
        self, name: str, dry: Composition, index: int, temperature: float, pressure: float
    ) -> tuple[float, ...]:
        """The mole fractions once the gas ``name``, at ``index`` of ``dry``, has this share."""
        partial = self.partial_pressure(name, dry[index][0], temperature)
        if partial >= pressure:
            raise InputError(
                f"{name} at {self} and {temperature:g} K is {partial:.4g} Pa, more than the total"
                f" pressure of {pressure:g} Pa; raise the pressure"
            )
        scale = (1 - partial / pressure) / (1 - dry[index][1])
        return tuple(
            partial / pressure if place == index else fraction * scale
            for place, (_, fraction) in enumerate(dry)
        )


def parse_relative(written: object) -> Relative | None:
    """Read ``0.5 p/p0`` or ``50% RH``; None if the value is neither."""
    if not isinstance(written, str):
        return None
    text = plain_text(written).replace("₀", "0").replace("⁰", "0")
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if found is None:
        return None
    share = parse_number(found["number"]) / (100 if found["percent"] else 1)
    if found["humid"] and not found["percent"] and share > 1:
        raise InputError(f'"{text}" is ambiguous; write {found["number"]}% RH')
    if not 0 <= share <= _MOST:
        raise InputError(f'"{text}" is not from 0 to {_MOST} times saturation; write like 0.5 p/p0')
    return Relative(normalised(share), bool(found["humid"]))
