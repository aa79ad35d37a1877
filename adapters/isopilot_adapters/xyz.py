"""Configurations in extended XYZ, which ASE and OVITO read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

import numpy as np
from numpy.typing import ArrayLike, NDArray

from isopilot.chemistry import Site, System
from isopilot_adapters.points import framework_atoms

CONFIGURATION = "configuration.xyz"
_PROPERTIES = "species:S:1:pos:R:3:site:S:1:molecule:I:1"

Matrix = NDArray[np.float64]
#: The cycle, the box's number, its edges as rows, and the positions of each gas's atoms, in Å.
Frame = tuple[int, int, Matrix, Sequence[ArrayLike]]


def as_xyz(system: System, frames: Iterable[Frame]) -> str:
    """The text of these frames. The framework is molecule 0."""
    sites = system.forcefield.sites
    host = [_line(sites[name], position, 0) for name, position, _ in framework_atoms(system)]
    lines = []
    for cycle, box, matrix, gases in frames:
        atoms = [*host, *_gas_lines(system, matrix, gases)]
        lattice = " ".join(f"{value:.6f}" for value in matrix.flat)
        title = f'Lattice="{lattice}" Properties={_PROPERTIES} pbc="T T T"'
        lines += [str(len(atoms)), f"{title} cycle={cycle} box={box}", *atoms]
    return "\n".join(lines) + "\n"


def _gas_lines(system: System, matrix: Matrix, gases: Sequence[ArrayLike]) -> Iterator[str]:
    """Each molecule whole, with its first atom inside the box."""
    numbers = count(1)
    for component, positions in zip(system.components, gases, strict=True):
        sites = component.gas.sites
        molecules = np.reshape(positions, (-1, len(sites), 3))
        molecules = molecules - np.floor(molecules[:, :1] @ np.linalg.inv(matrix)) @ matrix
        for molecule, number in zip(molecules.tolist(), numbers, strict=False):
            yield from (_line(*atom, number) for atom in zip(sites, molecule, strict=True))


def _line(site: Site, position: Sequence[float], molecule: int) -> str:
    x, y, z = position
    return f"{site.element or 'X'} {x:.5f} {y:.5f} {z:.5f} {site.name} {molecule}"
