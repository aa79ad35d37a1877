"""Where a model misleads: the doubts about a force field, a gas, and the state that it is in."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from isopilot.chemistry.bulk import DEFAULT_BULK
from isopilot.chemistry.elements import SILICA, TRAPPE_ZEO
from isopilot.chemistry.eos import dew_pressure, exceeds
from isopilot.chemistry.fluids import fluid_of, same_critical_point
from isopilot.chemistry.gases import GASES, gas_key
from isopilot.chemistry.mixture import Mixture
from isopilot.chemistry.system import ForceField, Framework, Gas, Site
from isopilot.chemistry.unknown_gases import CATIONS_EXAMPLE
from isopilot.errors import InputError
from isopilot.flags import Notice
from isopilot.units.constants import BAR

_TETRAHEDRAL = ("Si", "Al", "P", "Ge", "Ga", "B")
_CATIONS = ("Li", "Na", "K", "Rb", "Cs", "Mg", "Ca", "Sr", "Ba", "Ag")
_WAVELENGTH = 17.458  # Å: the thermal de Broglie wavelength at 1 g/mol and 1 K
_QUANTUM = 0.9  # Å: hydrogen's under 187 K, helium's under 94 K and neon's under 19 K
_DENSE = 2.5e7  # Pa: above this, Peng–Robinson is 5% low for methane and nearly so for N2
_GENUINE = {gas_key(gas.name): gas for gas in GASES}
#: Saturation pressures over the measured one, at 300 K and 400 K, from NIST's SAT-TMMC tables.
_OWN_SATURATION = {"water-SPCE": (0.2875, 0.4708), "water-TIP4P2005": (0.2267, 0.4029)}


def is_silica(sites: Mapping[str, Site]) -> bool:
    """Whether a framework with these sites is of silicon and oxygen alone."""
    return {site.element for site in sites.values()} == SILICA.keys()


def forcefield_notices(
    framework: Framework, sites: Mapping[str, Site], name: str, unset: Callable[[Site], bool]
) -> Iterator[Notice]:
    """Doubts about the force field ``name`` in a framework; ``unset`` sites have its own values.

    Raises:
        InputError: The force field has no values for an element.
    """
    default = sorted({site.element for site in sites.values() if unset(site)})
    if name == TRAPPE_ZEO and (foreign := [each for each in default if each not in SILICA]):
        pointer = f"; {CATIONS_EXAMPLE}" if "Al" in foreign else ""
        raise InputError(
            f"{TRAPPE_ZEO} is for silica, and {framework.name} has {', '.join(foreign)}; give their"
            f" values in forcefield.sites, or choose UFF{pointer}"
        )
    counts = Counter(sites[site].element for site in framework.sites)
    centres = sum(counts[each] for each in _TETRAHEDRAL)
    has_network = counts["Si"] or (counts["Al"] and counts["P"])
    if not has_network or counts["C"] or counts["O"] < 1.9 * centres:
        return
    if name != TRAPPE_ZEO and {"O", *_TETRAHEDRAL}.intersection(default):
        cure = f"set forcefield: {TRAPPE_ZEO}" if is_silica(sites) else "give a zeolite's values"
        yield Notice(
            "generic_forcefield",
            f"{framework.name} is a zeolite, in which {name} can make a loading 100 times too high;"
            f" {cure}",
        )
    if counts["Al"] > counts["P"] and (ions := [each for each in _CATIONS if counts[each]]):
        yield Notice(
            "fixed_cations",
            f"the {' and '.join(ions)} of {framework.name} will be held in place, although cations"
            f" move when a gas is adsorbed; {CATIONS_EXAMPLE}",
        )


def truncation_notices(rules: ForceField) -> Iterator[Notice]:
    """Doubts about how the potential ends."""
    if rules.shifted and rules.tail_correction:
        yield Notice(
            "shifted_tail",
            "a tail correction does not make up for a shift, so the result depends on the cutoff;"
            " set shifted: false",
            key=("forcefield",),
        )


def state_notices(
    mixture: Mixture, bulk: str, temperature: float, pressure: float | None
) -> Iterator[Notice]:
    """Doubts about gases at a temperature in K and a pressure in Pa, with this model of the bulk.

    No message names the pressure, so that an isotherm has each once.
    """
    for gas in mixture.gases:
        if _WAVELENGTH / math.sqrt(gas.molar_mass * temperature) > _QUANTUM and _is_real(gas):
            yield Notice(
                "quantum_gas",
                f"{gas.name} at {temperature:g} K is simulated classically, although quantum"
                " effects lower its loading there; take the result as too high",
            )
    if not pressure:
        return
    mixture = mixture.at(temperature, pressure)
    for gas, fraction in zip(mixture.gases, mixture.fractions, strict=True):
        yield from _supersaturation(gas, temperature, fraction * pressure)
    if bulk == "ideal":
        return
    for gas in mixture.gases:
        if fault := _wrong_constants(gas):
            yield Notice("critical_constants", f"{fault}; correct them in {gas.source}")
    dew = dew_pressure(mixture.composition, temperature)
    if dew is not None and exceeds(pressure, dew):
        verb = "is liquid" if len(mixture.gases) == 1 else "may condense"
        where = "" if mixture.vapour else f" above about {dew / BAR:.3g} bar"
        yield Notice(
            "bulk_liquid",
            f"bulk {mixture.label} {verb}{where} at {temperature:g} K; lower the pressures if a gas"
            " is meant",
        )
    limit = _trusted_pressure(mixture, temperature)
    if bulk == DEFAULT_BULK and pressure > limit:
        yield Notice(
            "inexact_bulk",
            f"above about {limit / BAR:.2g} bar at {temperature:g} K, Peng–Robinson's fugacity of"
            f" {mixture.label} is some 5% or more too low; set bulk: coolprop",
        )


def _supersaturation(gas: Gas, temperature: float, partial_pressure: float) -> Iterator[Notice]:
    """The doubt about a model that condenses far below the measured saturation pressure."""
    shares, fluid = _OWN_SATURATION.get(gas.name), fluid_of(gas.critical)
    measured = fluid and fluid.saturation_pressure(temperature)
    if not shares or not measured or gas.sites != _GENUINE[gas_key(gas.name)].sites:
        return
    cold, hot = shares
    share = cold * (hot / cold) ** ((1 / 300 - 1 / temperature) / (1 / 300 - 1 / 400))
    if partial_pressure > share * measured:
        yield Notice(
            "supersaturated_model",
            f"the model {gas.name} condenses at {share:.2f} of the measured saturation pressure at"
            f" {temperature:g} K, so beyond that it may fill pores that water does not; to compare"
            f" with a measurement at the same humidity, multiply its pressure by {share:.2f}",
        )


def _is_real(gas: Gas) -> bool:
    """Whether it is a substance, and not a model fluid with a token mass or ε of 1."""
    return gas.molar_mass > 1.5 and max(site.epsilon for site in gas.sites) > 1.5


def _trusted_pressure(mixture: Mixture, temperature: float) -> float:
    """The pressure in Pa at which Peng–Robinson's fugacity is about 5% under CoolProp's."""
    main = mixture.fractions.index(max(mixture.fractions))
    fluid = fluid_of(mixture.gases[main].critical)
    if fluid is None or temperature < fluid.critical_temperature:
        return math.inf
    if fluid.name in ("Hydrogen", "Helium"):
        return 2.7e6 * math.pow(temperature / 77, 1.48)  # 27 bar at 77 K, and 200 bar at 298 K
    return _DENSE if fluid.name in ("Methane", "Nitrogen") else math.inf


def _wrong_constants(gas: Gas) -> str | None:
    """What is wrong with a gas's critical point, judged by its name or else by its mass."""
    genuine, own = _GENUINE.get(gas_key(gas.name)), gas.critical
    if genuine and (true := genuine.critical):
        if own is None:
            return f"{gas.name} is defined with no critical constants, so it is taken as ideal"
        near = abs(own.acentric_factor - true.acentric_factor) < 0.05
        if near and same_critical_point(own, true.temperature, true.pressure):
            return None
        found, right = (
            f"{each.temperature:g} K, {each.pressure / BAR:.4g} bar and ω {each.acentric_factor:g}"
            for each in (own, true)
        )
        return f"the critical constants of {gas.name} are given as {found}, and are {right}"
    for other in GASES if own else ():
        copied = fluid_of(other.critical) == fluid_of(own)
        if copied and abs(gas.molar_mass / other.molar_mass - 1) > 0.1 and _is_real(gas):
            return f"{gas.name} has the critical constants of {other.name}, but not its mass"
    return None
