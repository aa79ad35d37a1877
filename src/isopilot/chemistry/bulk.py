"""The gas outside the framework: its fugacities and its density, by each of three models."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, Literal

from isopilot.chemistry.eos import Bulk, Composition, bulk, dew_pressure, exceeds
from isopilot.chemistry.fluids import fluid_of
from isopilot.errors import InputError
from isopilot.units.constants import GAS_CONSTANT

BulkModel = Literal["peng-robinson", "ideal", "coolprop"]
DEFAULT_BULK: BulkModel = "peng-robinson"


def fugacities_and_density(
    model: str,
    names: Sequence[str],
    composition: Composition,
    temperature: float,
    pressure: float,
) -> tuple[list[float], float]:
    """Each gas's fugacity in Pa and the density in mol/m³, at a state in K and Pa.

    Raises:
        InputError: The model has no value for these gases at this state.
    """
    try:
        if model == "ideal":
            phase = Bulk((1.0,) * len(composition), pressure / (GAS_CONSTANT * temperature))
        elif model == "coolprop":
            phase = _coolprop(tuple(names), composition, temperature, pressure)
        else:
            phase = bulk(composition, temperature, pressure)
    except (OverflowError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        other = ", or leave out bulk: coolprop" if model == "coolprop" else ""
        raise InputError(
            f"{' + '.join(names)} has no fugacity at {temperature:g} K and {pressure:g} Pa;"
            f" check their units{other}"
        ) from None
    shares = zip(composition, phase.fugacity_coefficients, strict=True)
    return [fraction * phi * pressure for (_, fraction), phi in shares], phase.density


@lru_cache(maxsize=4096)
def _coolprop(
    names: tuple[str, ...], composition: Composition, temperature: float, pressure: float
) -> Bulk:
    library = _library()
    fluids = [
        _coolprop_name(name, fluid.name if (fluid := fluid_of(critical)) else name)
        for name, (critical, _) in zip(names, composition, strict=True)
    ]
    shares = dict.fromkeys(fluids, 0.0)  # two models of one substance are one fluid
    for name, (_, fraction) in zip(fluids, composition, strict=True):
        shares[name] += fraction
    for pair in combinations(shares, 2):
        _make_known(*pair)
    state = library.AbstractState("HEOS", "&".join(shares))
    if len(shares) > 1:
        state.set_mole_fractions([*shares.values()])
        state.specify_phase(library.iphase_gas)
    elif temperature < state.T_critical():
        dew = dew_pressure(composition, temperature) if fluid_of(composition[0][0]) else None
        if dew is not None:  # left to itself, CoolProp refuses a state at saturation
            liquid = exceeds(pressure, dew)
            state.specify_phase(library.iphase_liquid if liquid else library.iphase_gas)
    state.update(library.PT_INPUTS, pressure, temperature)
    coefficients = [state.fugacity_coefficient([*shares].index(name)) for name in fluids]
    if not all(0 < each < math.inf for each in (*coefficients, state.rhomolar())):
        raise ValueError
    return Bulk(tuple(coefficients), state.rhomolar())


def _library() -> Any:
    try:
        from CoolProp import CoolProp
    except ImportError:
        raise InputError(
            'CoolProp is not installed; run pip install "isopilot[coolprop]", or leave out'
            " bulk: coolprop",
            key=("bulk",),
        ) from None
    return CoolProp


def _coolprop_name(gas: str, name: str) -> str:
    for spelling in (name, name.upper(), f"n-{name.capitalize()}"):
        try:
            return str(_library().get_fluid_param_string(spelling, "name"))
        except (ValueError, RuntimeError) as error:
            if isinstance(error, InputError):
                raise
    raise InputError(
        f'CoolProp knows no fluid "{gas}"; name the gas as CoolProp does, or leave out'
        " bulk: coolprop",
        key=("bulk",),
    )


def _make_known(first: str, second: str) -> None:
    """Give a pair for which CoolProp has no fit, such as Xe and Kr, the usual mixing rule."""
    library = _library()
    try:
        library.AbstractState("HEOS", f"{first}&{second}")
    except ValueError:
        numbers = (library.get_fluid_param_string(each, "CAS") for each in (first, second))
        library.apply_simple_mixing_rule(*numbers, "Lorentz-Berthelot")
