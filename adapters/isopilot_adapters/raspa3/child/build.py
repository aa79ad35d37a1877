"""A job's values as raspalib's objects, and the positions back again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice, product
from typing import Any

from isopilot_adapters.raspa3.child import memory
from isopilot_adapters.raspa3.child.library import raspalib
from isopilot_adapters.raspa3.child.moves import TRIALS, chosen_swap
from isopilot_adapters.raspa3.child.protocol import (
    AtomSpec,
    BoxState,
    HostSpec,
    JobSpec,
    Mix,
    Position,
    Weights,
)

_PROBABILITIES = {
    "translation": "translation_probability",
    "rotation": "rotation_probability",
    "reinsertion": "reinsertion_cbmc_probability",
    "swap": "swap_cbmc_probability",
    **dict.fromkeys(TRIALS, "swap_cbmc_probability"),
    "plain_swap": "swap_probability",
    "transfer": "gibbs_swap_cbmc_probability",
    "volume": "gibbs_volume_change_probability",
    "idle": "widom_probability",  # does nothing in the initialization stage, which is never left
}
_P1 = 1  # Hall number
# raspalib wants an equation of state, whose result is not used: the fugacity is given.
_PRESSURE = 1.0
_CRITICAL_POINT = (1.0, 1e6, 0.0)


class SystemBuilder:
    """Makes any number of simulations of one job."""

    def __init__(self, job: JobSpec) -> None:
        self._job = job
        self._forcefield = self._whole_forcefield()
        self._framework: Any = None
        self._framework_atoms: list[Any] = []
        if host := job["host"]:
            self._framework_atoms = _atoms(host["atoms"])
            needs_cell = any(gas["pockets"] for gas in job["gases"])
            self._framework = _stand_in(host, self._forcefield, needs_cell=needs_cell)

    def system(self, box: BoxState, moves: Mix, *, boost: float = 1.0, scatter: int = 0) -> Any:
        """One box with the ``moves`` of each gas, at ``boost`` times the job's fugacities.

        It gets ``scatter`` more molecules of each gas, wherever raspalib finds room.
        """
        gases = self._job["gases"]
        forcefield = self._forcefield
        if swap := chosen_swap(moves):
            forcefield = self._whole_forcefield()
            memory.set_trials(forcefield, *TRIALS[swap])
        system = raspalib.System(
            forcefield,
            None if self._framework else raspalib.SimulationBox(*box["edges"]),
            external_temperature=self._job["temperature"],
            external_pressure=_PRESSURE,
            framework_components=self._framework,
            components=[self._component(index, each, boost) for index, each in enumerate(moves)],
            initial_positions=box["positions"],
            initial_number_of_molecules=[scatter] * len(gases),
        )
        system.atom_data = self._framework_atoms + system.atom_data[len(self._framework_atoms) :]
        return system

    def padding_box(self) -> Any:
        """A box of one molecule, in which nothing ever happens."""
        return self._still_box([(0.0, 0.0, 0.0)])

    def energy_offset(self) -> int | None:
        """Where any system keeps its running energy, if that can be found."""
        simulation = monte_carlo([self._still_box([(0.0, 0.0, 0.0), (0.0, 0.0, 0.9)])], seed=0)
        return memory.energy_offset(simulation.systems[0])

    def read(self, system: Any) -> BoxState:
        """Where the molecules of ``system`` are now."""
        atoms, positions = system.atom_data[len(self._framework_atoms) :], []
        counts = system.number_of_molecules_per_component
        for gas, count in zip(self._job["gases"], counts, strict=True):
            size = count * len(gas["atoms"])
            positions.append([atom.position for atom in atoms[:size]])
            del atoms[:size]
        if self._framework:
            return {"edges": self._job["boxes"][0]["edges"], "positions": positions}
        box = system.simulation_box
        return {"edges": [box.length_a, box.length_b, box.length_c], "positions": positions}

    def _still_box(self, positions: Sequence[Position]) -> Any:
        forcefield = self._lennard_jones([(1.0, 1.0)])
        forcefield.use_charge = False
        atoms, idle = _atoms([(0, (0.0, 0.0, 0.0), 0.0)]), _probabilities({"idle": 1.0})
        gases = len(self._job["gases"])
        gas = raspalib.Component(
            forcefield, "still", *_CRITICAL_POINT, atoms, particle_probabilities=idle
        )
        return raspalib.System(
            forcefield,
            raspalib.SimulationBox(*[2 * self._job["cutoff"]] * 3),
            components=[gas] * gases,
            initial_positions=[positions],
            initial_number_of_molecules=[0] * gases,
        )

    def _whole_forcefield(self) -> Any:
        forcefield = self._lennard_jones(self._job["sites"])
        for first, second, epsilon, sigma in self._job["pairs"]:
            model = self._lennard_jones([(epsilon, sigma)] * 2)
            memory.set_pair(forcefield, first, second, model, epsilon)
        return forcefield

    def _lennard_jones(self, sites: Sequence[tuple[float, float]]) -> Any:
        job = self._job
        return raspalib.ForceField(
            # A mass only sets the centre that a molecule turns about.
            [raspalib.PseudoAtom(f"S{index}", False, 1.0, 0.0) for index in range(len(sites))],
            [raspalib.VDWParameters(*site) for site in sites],
            cutoff_framework_vdw=job["cutoff"],
            cutoff_molecule_vdw=job["cutoff"],
            cutoff_coulomb=job["cutoff"],
            shifted=job["shifted"],
            tail_corrections=job["tail_correction"],
            use_charge=job["charged"],
        )

    def _component(self, index: int, moves: Weights, boost: float) -> Any:
        gas = self._job["gases"][index]
        mole_fraction = 1 / len(self._job["gases"])  # raspalib knows no other composition
        return raspalib.Component(
            self._forcefield,
            gas["name"],
            *_CRITICAL_POINT,
            _atoms(gas["atoms"], index),  # CBMC tells molecules apart by it
            particle_probabilities=_probabilities(moves),
            fugacity_coefficient=boost * gas["fugacity"] / (mole_fraction * _PRESSURE),
            blocking_pockets=gas["pockets"],
        )


def monte_carlo(systems: Sequence[Any], seed: int) -> Any:
    """A simulation of copies of ``systems``, ready for ``cycle``. Its step sizes never change."""
    simulation = raspalib.MonteCarlo(0, 0, systems=list(systems), random_seed=seed)
    simulation.setup()
    simulation.initialize()
    return simulation


def _stand_in(host: HostSpec, forcefield: Any, *, needs_cell: bool) -> Any:
    """A framework with the right box and number of atoms, which are then put in by hand.

    Every move copies the framework, with three lists of the unit cell's atoms: over a third of the
    time of a plain swap. So the unit cell is a slice with one atom, unless pockets refer to it.
    """
    edges, cells, atoms = host["cell"][:3], host["unit_cells"], len(host["atoms"])
    if atoms and not needs_cell:
        a, b, c = (edge * count for edge, count in zip(edges, cells, strict=True))
        edges, cells = [a / atoms, b, c], (atoms, 1, 1)
    cell = raspalib.SimulationBox(*edges, *map(math.radians, host["cell"][3:]))
    in_cell = atoms // math.prod(cells)
    rows = math.ceil(in_cell ** (1 / 3))  # a lattice, since raspalib merges atoms that are close
    lattice = ((i / rows, j / rows, k / rows) for i, j, k in product(range(rows), repeat=3))
    blanks = _atoms([(0, place, 0.0) for place in islice(lattice, in_cell)])
    return raspalib.Framework(forcefield, "host", cell, _P1, blanks, cells)


def _atoms(atoms: Sequence[AtomSpec], gas: int = 0) -> list[Any]:
    return [
        raspalib.Atom(position, charge, type=site, component_id=gas)
        for site, position, charge in atoms
    ]


def _probabilities(moves: Weights) -> Any:
    return raspalib.MCMoveProbabilities(**{_PROBABILITIES[name]: moves[name] for name in moves})
