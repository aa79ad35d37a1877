"""A segment as the plain values that the child reads."""

from __future__ import annotations

from dataclasses import astuple
from itertools import combinations_with_replacement

from isopilot import Segment
from isopilot.chemistry import Component, System
from isopilot_adapters.points import framework_atoms
from isopilot_adapters.raspa3.child.protocol import BoxState, GuestSpec, HostSpec, JobSpec, Position
from isopilot_adapters.raspa3.options import Raspa3Options
from isopilot_adapters.raspa3.phases import first_boxes

_COLUMN = 5.0  # Å


def job_of(segment: Segment, system: System, options: Raspa3Options) -> JobSpec:
    """The job that makes the child run this segment."""
    forcefield = system.forcefield
    index = {name: number for number, name in enumerate(forcefield.sites)}
    return {
        "seed": segment.seed,
        "cycles": segment.cycles,
        "start": segment.start,
        "temperature": system.temperature,
        "sites": [(site.epsilon, site.sigma) for site in forcefield.sites.values()],
        "pairs": [
            (index[first], index[second], *forcefield.pair(first, second))
            for first, second in combinations_with_replacement(index, 2)
            if frozenset((first, second)) in forcefield.pairs
        ],
        "cutoff": forcefield.cutoff,
        "shifted": forcefield.shifted,
        "tail_correction": forcefield.tail_correction,
        "charged": system.charged,
        "gases": [_guest(component, index) for component in system.components],
        "host": _host(system, index),
        "boxes": first_boxes(system, options.gibbs) if options.gibbs else [_empty_box(system)],
        "cycle": options.cycle,
        "moves": options.moves.weights if options.moves else None,
        "configurations": options.configurations,
    }


def _guest(component: Component, index: dict[str, int]) -> GuestSpec:
    gas = component.gas
    atoms = zip(gas.sites, gas.positions, strict=True)
    return {
        "name": gas.name,
        "atoms": [(index[site.name], position, site.charge) for site, position in atoms],
        "fugacity": component.fugacity,
        "pockets": [(*pocket.centre, pocket.radius) for pocket in component.pockets],
    }


def _host(system: System, index: dict[str, int]) -> HostSpec | None:
    framework = system.framework
    if framework is None:
        return None
    atoms = sorted(framework_atoms(system), key=lambda atom: _along_a_winding_path(*atom[1]))
    return {
        "cell": list(astuple(framework.cell)),
        "unit_cells": system.unit_cells,
        "atoms": [(index[site], place, charge) for site, place, charge in atoms],
    }


def _along_a_winding_path(x: float, y: float, z: float) -> Position:
    """A key that sorts neighbouring atoms together.

    The processor then foresees which lie within the cutoff, which saves a tenth of a move's time.
    """
    row, column = x // _COLUMN, y // _COLUMN
    return row, -column if row % 2 else column, -z if (row + column) % 2 else z


def _empty_box(system: System) -> BoxState:
    assert system.framework is not None
    cell = system.framework.cell.repeated(system.unit_cells)
    return {"edges": [cell.a, cell.b, cell.c], "positions": [[] for _ in system.components]}
