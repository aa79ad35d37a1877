"""The gas that each ``fix gcmc`` stands for: its temperature, fugacity and activity."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from isopilot.chemistry import BOLTZMANN, ELEMENTARY_CHARGE, KELVIN_PER_KCAL_MOL
from isopilot_adapters.lammps.commands import ScriptCommand
from isopilot_adapters.lammps.log import ECHO, Echoes
from isopilot_adapters.lammps.script import Gcmc, Script
from isopilot_adapters.lammps.sweep import PASCALS

#: K in the unit of energy, for the styles that have Å and g/mol.
KELVIN = {"real": KELVIN_PER_KCAL_MOL, "metal": ELEMENTARY_CHARGE / BOLTZMANN}
_WAVELENGTH = 17.458_218  # Å: the thermal wavelength h / √(2π m k T) of 1 g/mol at 1 K
_PA_A3 = BOLTZMANN * 1e30  # Pa Å³/K
_MASSES = "masses"


@dataclass(frozen=True)
class Reservoir:
    """The numbers of one ``fix gcmc``, in the script's units. A pressure overrides ``mu``."""

    temperature: float
    mu: float
    pressure: float | None = None
    coefficient: float = 1.0

    def activity(self, units: str, molar_mass: float | None) -> float | None:
        """The number of molecules that a unit of volume would hold of the ideal gas."""
        if self.temperature <= 0 or (units != "lj" and units not in KELVIN):
            return None
        if self.pressure is not None:
            scale = 1.0 if units == "lj" else PASCALS[units] / _PA_A3
            return self.pressure * self.coefficient * scale / self.temperature
        exponent = min(self.mu * KELVIN.get(units, 1.0) / self.temperature, 600.0)
        if units == "lj":
            return math.exp(exponent)
        if not molar_mass:
            return None
        return math.exp(exponent) * (math.sqrt(molar_mass * self.temperature) / _WAVELENGTH) ** 3

    def fugacity(self, units: str, molar_mass: float | None) -> float | None:
        """In Pa, or in reduced units."""
        if self.pressure is not None:
            return self.pressure * self.coefficient * PASCALS.get(units, 1.0)
        activity = self.activity(units, molar_mass)
        return activity and activity * self.temperature * (1.0 if units == "lj" else _PA_A3)


def echo_of(fix: Gcmc) -> ScriptCommand:
    """A command that prints the numbers which a fix gets, once LAMMPS has worked them out."""
    return ScriptCommand.of(f'print "{ECHO} {_name(fix.command)} {" ".join(_words(fix))}"')


def echo_of_masses(script: Script) -> str:
    """A command that prints the mass of all the atoms, and then that of each gas."""
    groups = ["all", *dict.fromkeys(fix.group for fix in script.gcmc)]
    return f'print "{ECHO} {_MASSES} {" ".join(f"$(mass({each}))" for each in groups)}"'


def host_mass(echoes: Echoes) -> float:
    """The mass of all that is no gas."""
    whole, *gases = echoes[_MASSES]
    mass = round(whole - sum(gases), 6)
    return mass if mass > 1e-9 * whole else 0.0


def reservoirs(script: Script, echoes: Echoes | None = None) -> dict[str, Reservoir] | None:
    """Each group's reservoir, by the ``echoes`` or else by the script; None if one is not known."""
    found: dict[str, Reservoir] = {}
    for fix in script.exchanging:
        words = _words(fix)
        written = [n for n in map(fix.variables.number, words) if n is not None]
        numbers = written if echoes is None else echoes.get(_name(script.expanded(fix.command)), [])
        if len(numbers) != len(words):
            return None
        reservoir = Reservoir(*numbers)
        if found.setdefault(fix.group, reservoir) != reservoir:
            return None  # a gradient, and no one state
    return found


def state_of(
    gases: Mapping[str, Reservoir], units: str, molar_masses: Mapping[str, float]
) -> dict[str, float]:
    """The state of the bulk gas, by the names of ``Parser.ran``."""
    state: dict[str, float | None] = {}
    if len(temperatures := {gas.temperature for gas in gases.values()}) == 1:
        state["temperature"] = temperatures.pop()
    pressures = [gas.pressure for gas in gases.values() if gas.pressure is not None]
    total = sum(pressures) if len(pressures) == len(gases) else 0
    state["pressure"] = total * PASCALS.get(units, 1.0) or None
    for name, gas in gases.items():
        state[f"fugacity:{name}"] = gas.fugacity(units, molar_masses.get(name))
        state[f"activity:{name}"] = gas.activity(units, molar_masses.get(name))
        state[f"fraction:{name}"] = (gas.pressure or 0) / total if total else None
    return {name: value for name, value in state.items() if value is not None}


def _name(fix: ScriptCommand) -> str:
    return ":".join(fix.words[1:3])


def _words(fix: Gcmc) -> list[str]:
    words = [fix.command.words[place].strip("\"'") for place in (Gcmc.TEMPERATURE, Gcmc.MU)]
    pressure = fix.value_of("pressure")
    return [*words, pressure, fix.value_of("fugacity_coeff") or "1"] if pressure else words
