"""What a report says was run, under the names by which the core compares it with a point."""

from __future__ import annotations

import re

from isopilot import Point
from isopilot_adapters.points import swept
from isopilot_adapters.raspa.header import Header

#: The name in the echo of each keyword's value, by the keyword in lower case.
_ECHOED_AS = {
    "externaltemperature": "temperature",
    "externalpressure": "pressure",
    "cutoff": "cutoff_vdw",
    "cutoffvdw": "cutoff_vdw",
    "cutoffframeworkvdw": "cutoff_vdw",
    "cutoffmoleculevdw": "cutoff_molecules",
    "cutoffcoulomb": "cutoff_coulomb",
    "cutoffchargecharge": "cutoff_coulomb",
    "molfraction": "fraction",
}
#: Keywords whose effect, if they have any, shows in the echo or in the molecules' definitions.
_SHOWN = re.compile(
    r"forcefield|moleculedefinition|ewaldprecision|fugacitycoefficient"
    r"|(swap|translation|rotation|reinsertion|widom)probability"
)
_CAUSES = {
    r"cutoffcoulomb|cutoffchargecharge|ewaldprecision": "the run has no such electrostatics",
    r"(external)?pressure": "no move swaps molecules or changes the volume; take the pressures out",
    r"molfraction|fugacitycoefficient": "RASPA uses it only for gases that are swapped, and scales"
    " their mole fractions to a sum of 1",
    r"forcefield|moleculedefinition": "the template's own files override it, or both choices hold"
    " the same; take those files out of the template",
    r"\w+probability": "RASPA scales each component's probabilities to a sum of 1; sweep one of"
    " several moves",
}


def of_report(header: Header) -> dict[str, object]:
    """The state and the model. None of it may differ between the segments of a point."""
    echo: dict[str, object] = {"temperature": header.box.temperature, **header.model}
    if header.box.mass:
        echo["framework_mass"] = header.box.mass
    if header.pressure and (header.open or header.resizes or header.moves.any("barostat")):
        echo["pressure"] = header.pressure
    if header.resizes or header.gibbs:  # RASPA suits the sum to the box that it begins with
        echo.pop("ewald", None)
    for gas in header.adsorption.adsorbates if header.open else ():
        echo |= {f"fugacity:{gas.name}": gas.fugacity, f"fraction:{gas.name}": gas.fraction}
    return echo


def of_trial(header: Header, point: Point) -> dict[str, object]:
    """The echo, with each swept keyword at the value that ran, where the report tells it."""
    echo = of_report(header) | {"molecules": header.definitions}
    guests = [header.species[index].gas.name for index in header.guests]
    for name, value in swept(point).items():
        molecule, _, keyword = name.rpartition(".")
        if echoed := _ECHOED_AS.get(keyword.lower()):
            gas = f":{molecule or guests[0]}" if echoed == "fraction" and guests else ""
            if echoed + gas in echo:
                echo[name] = echo[echoed + gas]
        elif not (_SHOWN.fullmatch(keyword.lower()) and "force_field" in echo):
            echo[name] = value
    return echo


def why_idle(name: str, stated: list[str]) -> str:
    """Why a swept keyword has no effect in an input that has the keywords ``stated``."""
    keyword = name.rpartition(".")[2].lower()
    rivals = [
        each
        for each in dict.fromkeys(stated)
        if each.lower() != keyword and _ECHOED_AS.get(each.lower(), "") == _ECHOED_AS.get(keyword)
    ]
    if rivals:
        return f"{' or '.join(rivals)} overrides it; sweep that, or take it out of the template"
    return next((cause for words, cause in _CAUSES.items() if re.fullmatch(words, keyword)), "")
