"""A framework made ready to simulate: its atoms typed, its box sized, its content hashed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from isopilot.chemistry.cif import read_cif
from isopilot.chemistry.crystal import MAX_ATOMS, fill_cell
from isopilot.chemistry.digest import digest, on_grid
from isopilot.chemistry.elements import element_site
from isopilot.chemistry.sites import SiteTable
from isopilot.chemistry.structure_notices import geometry_notices
from isopilot.chemistry.system import Cell, Framework, Pocket, Site
from isopilot.errors import InputError, blame_file
from isopilot.flags import Notice

Counts = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Host:
    """One entry of ``frameworks``, ready to simulate. ``Library.framework`` makes it.

    Attributes:
        framework: One unit cell.
        sites: The sites of its atoms, by name.
        unit_cells: The copies of the cell along each edge of the simulation box.
        void_fraction: The share of its volume that is pore, if the user gave it.
        pockets: The blocked spheres, by the name of the gas.
        digest: A hash of its physics, which leaves out its name and its void fraction.
        warnings: What the user should check, such as a net charge.
        notices: The same, each with its flag.
        charge_columns: The columns of its CIF that hold charges.
        auto_block: Whether a job finds the sealed pockets, and blocks them.
        auto_void_fraction: Whether a job measures the void fraction.
        barrier: The most energy with which a gas passes a window, in K, if the user gave it.
    """

    framework: Framework
    sites: Mapping[str, Site]
    unit_cells: Counts
    void_fraction: float | None
    pockets: Mapping[str, tuple[Pocket, ...]]
    digest: str
    warnings: tuple[str, ...]
    notices: tuple[Notice, ...] = ()
    charge_columns: tuple[str, ...] = ()
    auto_block: bool = False
    auto_void_fraction: bool = False
    barrier: float | None = None

    @property
    def name(self) -> str:
        """The framework's name in results."""
        return self.framework.name


@dataclass(frozen=True)
class Structure:
    """A unit cell with its sites, and a hash of the two."""

    framework: Framework
    sites: Mapping[str, Site]
    digest: str
    notices: tuple[Notice, ...] = ()  # about the file itself
    charge_columns: tuple[str, ...] = ()


def empty_box(name: str, edges: tuple[float, float, float]) -> Structure:
    """Make a structure with no atoms and these ``edges``, in Å."""
    if not all(1 <= edge <= 10_000 for edge in edges):
        raise InputError("a box's edges must be from 1 to 10,000 Å; 30 A is usual")
    framework = Framework(name, Cell(*edges), (), np.empty((0, 3)), np.empty(0), 0.0)
    return Structure(framework, {}, digest(edges))


def read_structure(name: str, path: Path, table: SiteTable) -> Structure:
    """Read a CIF, fill its cell, and give each atom its site and its charge.

    The atoms are sorted, so that every spelling of a crystal gives the same simulation.
    """
    with blame_file(path):
        listing = read_cif(path, table.charge_column, lambda word: bool(table.site_word(word, "")))
        rows, fractional = fill_cell(listing)
    words = map(table.site_word, listing.labels, listing.types)
    atoms = list(zip(words, listing.elements, strict=True))
    typed = {atom: (table.of_framework(*atom), table.charge(*atom)) for atom in set(atoms)}
    sites = _by_name([site for site, _ in typed.values()], path)
    given = np.array([typed[atom][1] for atom in atoms], dtype=np.float64)  # None becomes NaN
    charges = np.where(np.isnan(given), listing.charges, given)[rows]

    kinds = {name: _kind(site, table) for name, site in sites.items()}
    ranks = {kind: rank for rank, kind in enumerate(sorted(set(kinds.values())))}
    names = [typed[atom][0].name for atom in atoms]
    kind_of = np.array([ranks[kinds[name]] for name in names])[rows]
    content = np.column_stack([kind_of, on_grid(fractional), np.rint(charges * 1e6)])
    order = np.lexsort(content.T[::-1])
    in_order = tuple(names[row] for row in rows[order].tolist())
    mass = round(math.fsum(sites[name].mass for name in in_order), 6)
    framework = Framework(name, listing.cell, in_order, fractional[order], charges[order], mass)
    cell = [round(value, 4) for value in astuple(listing.cell)]
    notices = tuple(geometry_notices(name, listing, rows, fractional))
    hashed = digest(cell, list(ranks), content[order])
    return Structure(framework, sites, hashed, notices, listing.charge_columns)


def _by_name(sites: list[Site], path: Path) -> dict[str, Site]:
    named: dict[str, Site] = {}
    for site in sorted(sites, key=lambda site: (site.name, site.element)):
        first = named.setdefault(site.name, site)
        if first is not site:
            raise InputError(
                f"atoms of {first.element} and of {site.element} share the site {site.name};"
                " label them apart",
                file=path,
            )
    return named


def _kind(site: Site, table: SiteTable) -> str:
    # Standard atomic weights are revised now and then, which must not change a point's id.
    mass = None if site.mass == element_site(site.element, "UFF").mass else site.mass
    return f"{site.element} {digest(table.content(site, in_framework=True), mass)}"


def unit_cells(framework: Framework, cutoff: float, written: Counts | None) -> Counts:
    """The fewest cells that make the box twice the cutoff across, unless more are written."""
    widths = framework.cell.widths
    a, b, c = (math.ceil(2 * cutoff / width - 1e-9) for width in widths)
    counts = written or (a, b, c)
    if any(count < least for count, least in zip(counts, (a, b, c), strict=True)):
        raise InputError(
            f"unit_cells {list(counts)} make {framework.name} {min(widths * counts):.2f} Å across,"
            f" under twice the cutoff of {cutoff:g} Å; use {[a, b, c]}, or a shorter cutoff"
        )
    atoms = math.prod(counts) * len(framework.sites)
    if atoms > MAX_ATOMS:
        raise InputError(
            f"{list(counts)} cells of {framework.name} hold {atoms:,} atoms, over the limit of"
            f" {MAX_ATOMS:,}; use fewer cells, or a shorter cutoff"
        )
    return counts
