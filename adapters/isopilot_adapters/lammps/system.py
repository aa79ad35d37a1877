"""A campaign's chemistry as a script, a data file and molecule files, in ``units real``."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from pathlib import Path

from isopilot import Adsorption, InputError
from isopilot.chemistry import ATMOSPHERE, BOLTZMANN, KELVIN_PER_KCAL_MOL, Cell, Framework, System
from isopilot_adapters.lammps.printed import ThermoColumns
from isopilot_adapters.orientations import Positions, for_axis_and_angle
from isopilot_adapters.points import framework_atoms

SCRIPT = "in.campaign"
_DISPLACEMENT = 1.0  # Å
_MOST_GASES = 9  # each takes three of LAMMPS's 32 groups
_DENSEST = 25.0  # Å³ a molecule, at which filling a pore stops


class SystemWriter:
    """Writes the input files of a campaign's system.

    Each gas has atom types of its own, after the framework's, so that types make its group.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.framework = _check(system)
        self.cell = self.framework.cell.repeated(system.unit_cells)
        self.gases = {f"gas{n}": each for n, each in enumerate(system.components, 1)}
        kinds = [("host", site) for site in self.framework.sites]
        kinds += [(group, s.name) for group, each in self.gases.items() for s in each.gas.sites]
        self.types = {kind: number for number, kind in enumerate(dict.fromkeys(kinds), 1)}
        self.molecular = [group for group, each in self.gases.items() if len(each.gas.sites) > 1]
        # With charges LAMMPS sums the energy of the whole box for every move.
        self.exchanges, self.moves = (14, 6) if system.charged else (70, 30)

    def selection(self) -> ThermoColumns:
        """The columns of the system's samples."""
        sizes = {group: len(each.gas.sites) for group, each in self.gases.items()}
        return ThermoColumns.of_adsorption(Adsorption.of(self.system), sizes, KELVIN_PER_KCAL_MOL)

    def files(self, seed: int, *, full: bool) -> dict[str, str]:
        """The text of each input file, by its name. With ``full`` the pore is packed first."""
        molecules = {
            f"molecules/{group}_{number}.mol": self._molecule(group, positions)
            for group in self.molecular
            for number, positions in enumerate(for_axis_and_angle(self.gases[group].gas))
        }
        # Atom IDs grow with every insertion, and so would the time to clear a plain map of them.
        style = ["atom_style full", "atom_modify map hash"] if molecules else ["atom_style charge"]
        lines = [
            *("echo none", "units real", *style, "read_data host.data"),
            *self._forces(),
            *self._groups(),
            *(f"molecule {Path(name).stem} {name}" for name in molecules),
            "compute_modify thermo_temp dynamic/dof yes",
            *(self._fill() if full else ()),
            *(self._fix(group, each.fugacity, "1", "0") for group, each in self.gases.items()),
            self._run(seed, len(molecules) // max(len(self.molecular), 1)),
        ]
        return {SCRIPT: "\n".join(lines), "host.data": self._data(), **molecules}

    def _forces(self) -> list[str]:
        forces = self.system.forcefield
        style = "lj/cut/coul/long" if self.system.charged else "lj/cut"
        lines = [f"pair_style {style} {forces.cutoff!r}"]
        for first, second in itertools.combinations_with_replacement(self.types, 2):
            kelvin, sigma = forces.pair(first[1], second[1])
            epsilon = 0.0 if second[0] == "host" else kelvin / KELVIN_PER_KCAL_MOL
            lines.append(
                f"pair_coeff {self.types[first]} {self.types[second]} {epsilon!r} {sigma!r}"
            )
        lines.append(f"pair_modify shift {'yes' if forces.shifted else 'no'}")
        if self.molecular:  # bonds of no energy, which keep a molecule from acting on itself
            lines += ["bond_style zero", "bond_coeff *", "special_bonds lj/coul 0 0 0"]
        if self.system.charged:
            lines += _ewald(self.cell, forces.cutoff, forces.ewald_precision)
        # Lists are built anew for each use, but a trial move must see all of its neighbours.
        return [*lines, "neighbor 0 bin", f"comm_modify cutoff {forces.cutoff + _DISPLACEMENT!r}"]

    def _groups(self) -> list[str]:
        members: dict[str, list[str]] = {}
        for (group, _), number in self.types.items():
            members.setdefault(group, []).append(str(number))
        lines = [f"group {group} type {' '.join(types)}" for group, types in members.items()]
        return [*lines, "neigh_modify exclude group host host"] if "host" in members else lines

    def _fix(self, group: str, fugacity: float, seed: str, copy: str) -> str:
        gas = self.gases[group].gas
        if group in self.molecular:
            kind, more = 0, f"mol {group}_{copy} maxangle 40"
        else:
            charge = gas.sites[0].charge
            kind = self.types[group, gas.sites[0].name]
            more = f"charge {charge!r}" if charge else ""
        full_energy = "full_energy" if self.system.charged else ""
        return (
            f"fix {group} {group} gcmc 1 {self.exchanges} {self.moves} {kind} {seed} "
            f"{self.system.temperature!r} 0 {_DISPLACEMENT} pressure {fugacity / ATMOSPHERE:.12g} "
            f"{more} {full_energy}"
        )

    def _fill(self) -> list[str]:
        """A short run at an activity of 0.05 Å⁻³, far above that of any liquid."""
        fugacity = 0.05e30 * BOLTZMANN * self.system.temperature
        most = self.cell.volume / _DENSEST
        fixes = [
            self._fix(group, max(fugacity * each.fraction, each.fugacity), "1", "0")
            + f" max {math.ceil(most * each.fraction) * len(each.gas.sites)}"
            for group, each in self.gases.items()
        ]
        return [*fixes, f"run {math.ceil(20 * most / self.exchanges)} post no"]

    def _run(self, seed: int, copies: int) -> str:
        """After each step, a molecule's fix is made anew with the next of its turned copies."""
        new_seed = f"$(floor(random(1,899999999,{seed % 899_999_999 + 1})))"
        fixes = [
            self._fix(group, self.gases[group].fugacity, new_seed, f"$(step%{copies})")
            for group in self.molecular
        ]
        quoted = " ".join(f'"{fix}"' for fix in fixes)
        return f"run 1 post no every 1 {quoted}" if fixes else "run 1"

    def _data(self) -> str:
        (x, _, _), (xy, y, _), (xz, yz, z) = self.cell.matrix.tolist()
        sites = self.system.forcefield.sites
        largest = max(len(each.gas.sites) for each in self.gases.values())
        atoms = self._atoms()
        lines = ["isopilot\n", f"{len(atoms)} atoms", f"{len(self.types)} atom types"]
        if self.molecular:
            lines += ["1 bond types", f"{largest} extra bond per atom"]
            lines += [f"{2 * largest} extra special per atom"]
        lines += [f"0 {x!r} xlo xhi", f"0 {y!r} ylo yhi", f"0 {z!r} zlo zhi"]
        lines += [f"{xy!r} {xz!r} {yz!r} xy xz yz"] if xy or xz or yz else []
        masses = [f"{n} {sites[site].mass or 1e-6!r}" for (_, site), n in self.types.items()]
        return "\n".join([*lines, *_section("Masses", masses), *_section("Atoms", atoms), ""])

    def _atoms(self) -> list[str]:
        molecule = "1 " if self.molecular else ""
        scale = 1 if self.system.charged else 0
        return _numbered(
            f"{molecule}{self.types['host', site]} {charge * scale:.12g} {_row(place)}"
            for site, place, charge in framework_atoms(self.system)
        )

    def _molecule(self, group: str, positions: Positions) -> str:
        gas = self.gases[group].gas
        count = len(gas.sites)
        lines = [
            *(f"{gas.name}\n", f"{count} atoms", f"{count - 1} bonds"),
            *_section("Coords", _numbered(map(_row, positions))),
            *_section("Types", _numbered([self.types[group, site.name] for site in gas.sites])),
            *_section("Charges", _numbered([site.charge for site in gas.sites])),
            *_section("Bonds", _numbered([f"1 1 {other}" for other in range(2, count + 1)])),
        ]
        return "\n".join([*lines, ""])


def _check(system: System) -> Framework:
    if system.framework is None:
        raise InputError("LAMMPS needs frameworks, or an empty box; or use engine raspa3")
    if any(component.pockets for component in system.components):
        raise InputError("LAMMPS cannot block pockets; use engine raspa3 or raspa2")
    if system.forcefield.tail_correction:
        raise InputError(
            "fix gcmc leaves the tail correction out of its deletions, which biases the loading; "
            "set tail_correction: false, or use another engine",
            key=("forcefield", "tail_correction"),
        )
    if len(system.components) > _MOST_GASES:
        raise InputError(f"LAMMPS has groups for {_MOST_GASES} gases; use raspa3", key=("gases",))
    return system.framework


def _ewald(cell: Cell, cutoff: float, precision: float) -> list[str]:
    """Fixed parameters, since those that LAMMPS chooses change with the number of molecules.

    Both sums fall off as exp(−s²), with s = α r in real space and s = k / 2α in reciprocal space.
    """
    reach = math.sqrt(-math.log(precision))
    alpha = reach / cutoff
    kmax = [math.ceil(alpha * reach * edge / math.pi) for edge in (cell.a, cell.b, cell.c)]
    return [
        f"kspace_style ewald {precision!r}",
        f"kspace_modify gewald {alpha!r} kmax/ewald {' '.join(map(str, kmax))}",
    ]


def _section(title: str, rows: list[str]) -> list[str]:
    return [f"\n{title}\n", *rows] if rows else []


def _numbered(rows: Iterable[object]) -> list[str]:
    return [f"{number} {row}" for number, row in enumerate(rows, 1)]


def _row(vector: Iterable[float]) -> str:
    return " ".join(f"{value:.10f}" for value in vector)
