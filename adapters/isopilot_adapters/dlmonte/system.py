"""A campaign's chemistry as CONTROL, FIELD and CONFIG."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from isopilot import InputError
from isopilot.chemistry import Framework, System
from isopilot.formats.dlmonte import unit_fugacity
from isopilot_adapters.dlmonte.inputs import Inputs
from isopilot_adapters.dlmonte.launch import NEVER
from isopilot_adapters.orientations import Positions, for_euler_angles

#: An atom type: its site, its charge, and whether it belongs to the framework.
_Type = tuple[str, float, bool]

_DENSEST = 20.0  # Å³ a molecule; liquid water has 30
_NO_CAP = 1e12  # DL_MONTE's own cap on repulsion is low enough for opposite charges to collapse
_LONGEST_LINE = 100  # characters that DL_MONTE reads


@dataclass(frozen=True, eq=False)
class TurnedCopy:
    """One of the turned copies of a gas. They share its activity, and their numbers add up."""

    name: str
    component: int
    positions: Positions
    activity: float  # Å⁻³
    share: float  # of its gas


def species_of(system: System) -> list[TurnedCopy]:
    """The species that stand for the system's gases: one for a single site, else six."""
    found = []
    for index, component in enumerate(system.components):
        gas = component.gas
        copies = for_euler_angles(gas) if len(gas.sites) > 1 else [np.zeros((1, 3))]
        activity = component.fugacity / unit_fugacity(system.temperature) / len(copies)
        found += [
            TurnedCopy(f"gas{index + 1}{letter}", index, positions, activity, 1 / len(copies))
            for letter, positions in zip("abcdef", copies, strict=False)
        ]
    return found


def check(system: System) -> Framework:
    """The system's framework, after refusing what DL_MONTE cannot simulate."""
    if system.framework is None:
        raise InputError("DL_MONTE needs frameworks, or an empty box; or use engine raspa3")
    if any(component.pockets for component in system.components):
        raise InputError("DL_MONTE cannot block pockets; use engine raspa3 or raspa2")
    if system.forcefield.shifted and system.forcefield.tail_correction:
        raise InputError(
            "DL_MONTE has no tail correction for a shifted potential; add shifted: false",
            key=("forcefield", "tail_correction"),
        )
    if len(_nummol(system, system.framework, species_of(system), 99_999)) > _LONGEST_LINE:
        raise InputError(
            "DL_MONTE's input has no room for so many gases in a box of this size; use raspa3",
            key=("gases",),
        )
    return system.framework


def inputs_of(system: System) -> Inputs:
    """The inputs of a grand-canonical run of this system, with no gas in the box."""
    framework, species = check(system), species_of(system)
    charges = framework.charges if system.charged else np.zeros(len(framework.sites))
    host = [(s, round(float(q), 10), True) for s, q in zip(framework.sites, charges, strict=True)]
    gases = [[(s.name, s.charge, False) for s in each.gas.sites] for each in system.components]
    types = dict.fromkeys(itertools.chain(host, *gases))
    names = {kind: f"A{number}" for number, kind in enumerate(types, 1)}  # 8 letters at most
    return Inputs.parse(
        _control(system, species),
        _field(system, species, names, gases),
        _config(system, framework, species, [names[kind] for kind in host]),
    )


def _control(system: System, species: list[TurnedCopy]) -> str:
    turning = [each.name for each in species if len(each.positions) > 1]
    precision = system.forcefield.ewald_precision
    lines = [
        "isopilot",
        "finish",
        f"temperature {system.temperature!r}",
        f"ewald prec {precision!r}" if system.charged else "noewald all",
        "check 100000",
        # Steps that go on adapting would break detailed balance.
        *("maxmoldist 0.5", f"acceptmolmoveupdate {NEVER}"),
        *("maxmolrot 20", f"acceptmolrotupdate {NEVER}"),
        *(f"move molecule {len(species)} 20", *(each.name for each in species)),
        *((f"move rotatemol {len(turning)} 20", *turning) if turning else ()),
        f"move gcinsertmol {len(species)} 60 0.0",
        *(f"{each.name} {each.activity:.12g}" for each in species),
        "start",
    ]
    return "\n".join(lines)


def _field(
    system: System, species: list[TurnedCopy], names: dict[_Type, str], gases: list[list[_Type]]
) -> str:
    forces = system.forcefield
    atoms = _host_atoms(system)
    lines = [
        "isopilot",
        f"CUTOFF {forces.cutoff!r}",
        "UNITS K",
        "NCONFIGS 1",
        f"ATOMS {len(names)}",
    ]
    for (site, charge, _), name in names.items():
        lines.append(f"{name} core {forces.sites[site].mass or 1e-6!r} {charge!r}")
    lines.append(f"MOLTYPES {len(species) + bool(atoms)}")
    lines += ["host", f"MAXATOM {atoms}"] if atoms else []
    for each in species:
        sites = gases[each.component]
        lines += [each.name, f"ATOMS {len(sites)} {len(sites)}"]
        for kind, position in zip(sites, each.positions, strict=True):
            lines.append(f"{names[kind]} core {_row(position)}")
        lines += ["RIGID", "EXCLUDE", "FINISH"] if len(sites) > 1 else ["FINISH"]
    pairs = _pairs(system, names)
    lines.append(f"VDW {len(pairs)} {'shift' if forces.shifted else ''} ecap {_NO_CAP:g}")
    return "\n".join([*lines, *pairs, "CLOSE"])


def _pairs(system: System, names: dict[_Type, str]) -> list[str]:
    style = "+lj" if system.forcefield.tail_correction else "lj"
    lines = []
    for first, second in itertools.combinations_with_replacement(names, 2):
        epsilon, sigma = system.forcefield.pair(first[0], second[0])
        if epsilon and sigma and not (first[2] and second[2]):
            lines.append(f"{names[first]} core {names[second]} core {style} {epsilon!r} {sigma!r}")
    return lines


def _config(
    system: System, framework: Framework, species: list[TurnedCopy], host: list[str]
) -> str:
    cell = framework.cell.repeated(system.unit_cells)
    lines = ["isopilot", "0 1", *map(_row, cell.matrix)]
    lines.append(_nummol(system, framework, species, present=int(bool(host))))
    if atoms := _host_atoms(system):
        lines.append(f"MOLECULE host {atoms} {atoms}")
    for shift in np.ndindex(*system.unit_cells):
        fractional = (framework.fractional + shift) / system.unit_cells - 0.5
        for name, position in zip(host, fractional @ cell.matrix, strict=True):
            lines += [f"{name} core", f"{_row(position)} 0"]
    return "\n".join(lines)


def _nummol(system: System, framework: Framework, species: list[TurnedCopy], present: int) -> str:
    """The NUMMOL line, with room for a liquid of each species, or for its ideal gas if more."""
    volume = framework.cell.repeated(system.unit_cells).volume
    means = (volume * max(each.share / _DENSEST, each.activity) for each in species)
    most = (round(mean + 8 * mean**0.5) + 30 for mean in means)
    host = [1] if framework.sites else []
    return " ".join(map(str, ["NUMMOL", present, *host, *most]))


def _host_atoms(system: System) -> int:
    return len(system.framework.sites) * int(np.prod(system.unit_cells)) if system.framework else 0


def _row(vector: Positions) -> str:
    return " ".join(f"{value:.10f}" for value in vector)
