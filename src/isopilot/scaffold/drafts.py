"""The text of a first campaign file: short, with a comment wherever a newcomer has a choice."""

from __future__ import annotations

import glob
import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from isopilot.campaign.plan import Plan
from isopilot.chemistry import ForceFieldSettings, Library, parse_quantity
from isopilot.chemistry.cif import read_cif
from isopilot.chemistry.elements import SILICA, TRAPPE_ZEO
from isopilot.chemistry.eos import dew_pressure
from isopilot.chemistry.gas_labels import parse_gas
from isopilot.engine.discovery import usable_adapters
from isopilot.errors import InputError
from isopilot.files.yaml_source import Source

_PLAIN = re.compile(r"(?!(true|false|null|yes|no|on|off|[-+\d._e]+)$)[\w./][\w./ -]*(?<! )", re.I)
_HIGHEST = 30e5  # Pa
_BELOW_DEW = 0.9
_STOP = """\
stop:
  precision: {precision}  # half-width of the 95% interval{more}
  max_cycles: 1000000  # give up on a point after this many
seed: 1
"""
_COMMENTS = {
    "engine": "isopilot's own, and the fastest; or raspa3, raspa2 or lammps",
    "frameworks": 'relative to this file; a glob such as "cifs/*.cif" works too',
    "gases": "a mixture is written {CO2: 0.15, N2: 0.85}",
    "pressures": "a list, or a range",
    "forcefield": "`isopilot check` prints the whole model",
    "sweep": "add values, or other keywords of the input",
}


def from_cifs(
    cifs: Sequence[Path],
    gases: Sequence[str],
    temperatures: Sequence[str],
    pressures: Sequence[str],
    to: Path,
) -> tuple[str, list[str]]:
    """A campaign file for these CIFs, and its warnings. It has passed every check."""
    if not gases:
        raise InputError("name the gas to adsorb, as in --gas methane")
    entries = [parse_gas(each) for each in gases]
    temperatures = temperatures or ["298 K"]
    keys: dict[str, object] = {
        "engine": "native",
        "frameworks": [{"file": _relative(each, to), "block": "auto"} for each in cifs],
        "gases": entries,
        "temperatures": [*temperatures],
        "pressures": [*pressures] or _pressures(entries, temperatures),
        "forcefield": {"name": "UFF", "cutoff": "12.8 A"},
    }
    if all(map(_is_silica, cifs)):
        keys["forcefield"] = {"name": TRAPPE_ZEO, "cutoff": "14 A", "tail_correction": True}
    here = keys | {"frameworks": [str(each) for each in cifs]}  # the folder of `to` may be new
    try:
        warnings = Plan(Source(Path(to.name), here)).warnings
    except InputError as error:
        error.file = None if error.file == Path(to.name) else error.file
        raise
    stop = _STOP.format(precision="[2%, 0.001 mol/kg]", more="; either one is enough")
    return "# Isotherms by grand-canonical Monte Carlo.\n" + _lines(keys) + stop, warnings


def from_inputs(
    folder: Path, temperatures: Sequence[str], pressures: Sequence[str], to: Path
) -> str:
    """A campaign file for a folder of an engine's input. The engine need not be installed."""
    starters = {name: adapter.starter(folder) for name, adapter in usable_adapters()}
    found = {name: keys for name, keys in starters.items() if keys is not None}
    if not found:
        raise InputError(
            "no engine finds its input in this folder; name the one that holds the main input"
            ' file, or for CIFs name them, as in "cifs/*.cif"',
            file=folder,
        )
    if len(found) > 1:
        raise InputError(f"it holds input of {' and '.join(found)}; keep them apart", file=folder)
    ((name, restated),) = found.items()
    given = {"temperatures": [*temperatures], "pressures": [*pressures]}
    for value in temperatures:
        parse_quantity(value, "temperature")
    for value in pressures:
        parse_quantity(value, "pressure")
    state = {key: values for key, values in given.items() if values}
    kept = {key: value for key, value in restated.items() if key != "sweep" or not state}
    return (
        "# The engine's own input, with each run's length and seed left to isopilot.\n"
        f"engine:\n  name: {name}\n  template: {_flow(_relative(folder, to))}"
        "  # it is copied for each run, and never changed\n"
        "  # executable: PATH  # if the engine is not found by itself\n"
        + _lines(kept | state)
        + _STOP.format(precision="2%", more="")
    )


def _is_silica(cif: Path) -> bool:
    """Whether a CIF, or each that a glob matches, holds silicon and oxygen alone."""
    paths = [cif] if cif.exists() else map(Path, glob.glob(str(cif), recursive=True))  # noqa: PTH207
    found = False
    for path in paths:
        with suppress(InputError):  # the plan reports it
            if set(read_cif(path).elements) != SILICA.keys():
                return False
            found = True
    return found


def _pressures(gases: Sequence[str | Mapping[str, object]], temperatures: Sequence[str]) -> object:
    """A range up to 30 bar, or to just under the pressure at which the bulk would condense."""
    library = Library(ForceFieldSettings(), Path())
    coldest = min(parse_quantity(each, "temperature") for each in temperatures)
    if any(library.mixture(gas).vapour for gas in gases):
        return ["1 bar"]
    dews = (dew_pressure(library.mixture(gas).composition, coldest) for gas in gases)
    highest = min([_HIGHEST, *(_BELOW_DEW * dew for dew in dews if dew)])
    lowest = highest / (300 if highest == _HIGHEST else 10_000)
    ends = {"from": f"{lowest / 1e5:.2g} bar", "to": f"{highest / 1e5:.2g} bar"}
    return ends | {"points": 8, "spacing": "log"}


def _relative(path: Path, to: Path) -> str:
    """A path as the campaign file ``to`` must name it. An absolute one stays so."""
    if path.is_absolute():
        return str(path)
    return os.path.relpath(path.parent.resolve() / path.name, to.parent.resolve())


def _lines(keys: Mapping[str, object]) -> str:
    return "".join(
        f"{key}: {_flow(value)}" + (f"  # {_COMMENTS[key]}\n" if key in _COMMENTS else "\n")
        for key, value in keys.items()
    )


def _flow(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(k)}: {_flow(each)}" for k, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    plain = isinstance(value, str) and _PLAIN.fullmatch(value)
    return str(value) if plain else json.dumps(value, ensure_ascii=False)
