"""A state's configurations in extended XYZ, which ASE and OVITO read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from isopilot.chemistry import Cell, Site, System
from isopilot_adapters.points import framework_atoms
from isopilot_adapters.raspa3.child.protocol import BoxState, ChainState

CONFIGURATION = "configuration.xyz"
_PROPERTIES = "species:S:1:pos:R:3:site:S:1:molecule:I:1"


def as_xyz(system: System, state: ChainState) -> str:
    """A frame for each box of each configuration, the newest last. The framework is molecule 0."""
    sites = system.forcefield.sites
    host = [_line(sites[name], position, 0) for name, position, _ in framework_atoms(system)]
    lines = []
    for frame in (*state["earlier"], state):
        for number, box in enumerate(frame["boxes"]):
            atoms = [*host, *_gas_lines(system, box)]
            lattice = " ".join(f"{value:.6f}" for value in _cell(system, box).matrix.flat)
            title = f'Lattice="{lattice}" Properties={_PROPERTIES} pbc="T T T"'
            lines += [str(len(atoms)), f"{title} cycle={frame['cycle']} box={number}", *atoms]
    return "\n".join(lines) + "\n"


def _cell(system: System, box: BoxState) -> Cell:
    if system.framework is None:
        return Cell(*box["edges"])
    return system.framework.cell.repeated(system.unit_cells)


def _gas_lines(system: System, box: BoxState) -> Iterator[str]:
    """Each molecule whole, with its first atom inside the box."""
    matrix, numbers = _cell(system, box).matrix, count(1)
    for component, positions in zip(system.components, box["positions"], strict=True):
        sites = component.gas.sites
        molecules = np.reshape(positions, (-1, len(sites), 3))
        molecules = molecules - np.floor(molecules[:, :1] @ np.linalg.inv(matrix)) @ matrix
        for molecule, number in zip(molecules.tolist(), numbers, strict=False):
            yield from (_line(*atom, number) for atom in zip(sites, molecule, strict=True))


def _line(site: Site, position: Sequence[float], molecule: int) -> str:
    x, y, z = position
    return f"{site.element or 'X'} {x:.5f} {y:.5f} {z:.5f} {site.name} {molecule}"
