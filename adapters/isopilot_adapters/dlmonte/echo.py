"""The state that DL_MONTE says it runs, from the tops of OUTPUT and YAMLDATA."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from isopilot.formats.dlmonte import KATM, unit_fugacity
from isopilot_adapters.dlmonte.inputs import Inputs
from isopilot_adapters.dlmonte.output import OUTPUT

_END_OF_ECHO = "initial energies"
_TOP = 1 << 22  # bytes
_KATM = 6.10193  # in DL_MONTE's internal unit of pressure
_REAL = r"(-?\d*\.\d+(?:E[+-]\d+)?)"
_VALUES = {
    "temperature": r"system temperature \(Kelvin\) +=",
    "cutoff": r"global cutoff for interactions \(Angstroms\) +=",
    "vdw_cutoff": r"cutoff for vdw interactions \(Angstroms\) +=",
}
_ATOM = re.compile(r"^ *(\S+) +(\d+\.\d{4}) +(-?\d+\.\d{4}) *$", re.MULTILINE)
_ENSEMBLE = re.compile(r"^ensemblemols:.*\n((?: +- .*\n)+)", re.MULTILINE)


def read_echo(folder: Path, inputs: Inputs, *, reservoir: bool) -> dict[str, object]:
    """The echo of the run in a folder; nothing until OUTPUT holds all of it.

    The ``reservoir`` is that of each species, so it is left out where several make up one gas.
    """
    text, whole, _ = _top(folder / OUTPUT).partition(_END_OF_ECHO)
    if not whole:
        return {}
    echo: dict[str, object] = {}
    for name, words in _VALUES.items():
        if found := _numbers(words, text):
            echo[name] = found[0]
    atoms = _ATOM.findall(text.partition("atom data :")[2].partition("molecule data :")[0])
    echo["masses"] = {name: float(mass) for name, mass, _ in atoms}
    echo["charges"] = {name: float(charge) for name, _, charge in atoms}
    control = inputs.control
    if not control.moves("vol"):  # else the sum follows the box
        if alphas := _numbers(r"\beta +:", text):
            vectors = re.findall(r"kmax3 +: +(\d+) +(\d+) +(\d+)", text)
            echo["ewald"] = [*alphas, *(int(each) for box in vectors for each in box)]
    elif not control.exchanged and inputs.field.boxes == 1:
        for katm in _numbers(r"system pressure \(katms\) +=", text):
            echo["pressure"] = katm * KATM
    if reservoir and isinstance(kelvin := echo.get("temperature"), float):
        for name, activity in _activities(folder, inputs, text, kelvin):
            fugacity = activity * unit_fugacity(kelvin)
            echo |= {f"activity:{name}": activity, f"fugacity:{name}": fugacity}
    return echo


def _activities(
    folder: Path, inputs: Inputs, output: str, kelvin: float
) -> Iterator[tuple[str, float]]:
    """Each exchanged molecule's activity in Å⁻³. OUTPUT says what kind, but prints few digits."""
    listed = _ENSEMBLE.search(_top(folder / "YAMLDATA.000", 1 << 14))
    lines = listed[1].splitlines() if listed else []
    for molecule, line in zip(inputs.field.molecules, lines, strict=False):
        for value in _numbers("activity:", line):
            if "scheme using partial pressure" in output:
                yield molecule.name, value / _KATM * KATM / unit_fugacity(kelvin)
            elif "scheme using chemical potential (kT)" in output:
                yield molecule.name, math.exp(min(value, 700))
            elif "scheme using chemical activity" in output:
                yield molecule.name, value


def _numbers(words: str, text: str) -> list[float]:
    return [float(each) for each in re.findall(rf"{words} *{_REAL}\s", text + "\n")]


def _top(path: Path, size: int = _TOP) -> str:
    with suppress(OSError), path.open("rb") as file:
        return file.read(size).decode(errors="replace")
    return ""
