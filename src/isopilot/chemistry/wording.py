"""The whole model in a few lines, as ``check`` prints it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from isopilot.chemistry.settings import ForceFieldSettings
from isopilot.chemistry.system import Gas, System

_CHARGES = {
    "cif": "the framework's from its CIF",
    "sites": "the framework's from the force field",
    "eqeq": "the framework's by EQeq",
    "none": "none on the framework",
}
_BULKS = {
    "peng-robinson": "Peng–Robinson",
    "ideal": "ideal, so the pressure is the fugacity",
    "coolprop": "CoolProp",
}


def model_lines(
    settings: ForceFieldSettings, system: System, gases: Sequence[Gas], has_crystal: bool
) -> Iterator[tuple[str, str]]:
    """Headings and their lines. The rules are those of ``system``, since files may set them."""
    rules = system.forcefield
    shift = "shifted" if rules.shifted else "not shifted"
    tail = "with a tail correction" if rules.tail_correction else "no tail correction"
    yield "force field", f"{rules.name}, cut off at {rules.cutoff:g} Å, {shift}, {tail}"
    yield "", "unlike sites mix by the Lorentz–Berthelot rule"
    if settings.files:
        yield "", f"values from {', '.join(settings.files)}"
    if changed := [*settings.sites, *settings.pairs]:
        yield "", f"your own values for {', '.join(changed)}"
    for index, gas in enumerate(gases):
        yield "" if index else "molecules", f"{gas.name}, rigid, from {gas.source}"
    if any(gas.charged for gas in gases):
        source = _CHARGES.get(settings.charges, f"the framework's from {settings.charges}")
        ewald = f"Ewald sum to {rules.ewald_precision:g}"
        yield "charges", f"{source}; {ewald}" if has_crystal else ewald
    if system.pressure is not None:
        ideal = [gas.name for gas in gases if not gas.critical and system.bulk == "peng-robinson"]
        but = f"; ideal for {', '.join(ideal)}, with no critical point" if ideal else ""
        yield "bulk", _BULKS[system.bulk] + but
