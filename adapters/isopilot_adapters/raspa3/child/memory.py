"""The values that raspalib 3.1.0 keeps from Python, reached through ctypes.

Nothing is written until the memory has been seen to hold what raspalib says it does, so another
build gives a refusal and not a wrong result.
"""

from __future__ import annotations

import ctypes
import struct
from collections.abc import Sequence
from math import isclose
from typing import Any

from isopilot_adapters.raspa3.child.library import KELVIN, raspalib
from isopilot_adapters.raspa3.child.protocol import Refusal

_WORD = 8
_HEADER_BYTES = 64  # the most that nanobind adds to an object, with its padding
_PAIR_BYTES = 64  # VDWParameters: four parameters, the shift, two tail terms and the type
# In ForceField: the energy of an overlap, then CBMC's orientations, torsions, positions and moves.
_CBMC_DEFAULTS = struct.pack("d4Q", 1e6, 10, 100, 10, 150)
_ENERGY_TERMS = 25  # of the potential energy, which follow the version number in RunningEnergy


def set_pair(forcefield: Any, first: int, second: int, model: Any, epsilon: float) -> None:
    """Make two sites interact as do the two equal sites of the force field ``model``."""
    table, sites = forcefield.vdw_parameters, len(forcefield.pseudo_atoms)
    source, following = map(_address, model.vdw_parameters[:2])
    if following - source != _PAIR_BYTES or not isclose(
        ctypes.c_double.from_address(source).value * KELVIN, epsilon, rel_tol=1e-5
    ):
        raise _unknown_build("take out the force field's pair overrides")
    for index in (first * sites + second, second * sites + first):
        ctypes.memmove(_address(table[index]), source, _PAIR_BYTES)


def set_trials(forcefield: Any, positions: int, orientations: int) -> None:
    """Set how many of each a CBMC move tries, in a force field that still has RASPA's ten."""
    offset = _find(_CBMC_DEFAULTS, forcefield)
    if offset is None:
        raise _unknown_build("give your own `moves`")
    members = (ctypes.c_uint64 * 5).from_address(_address(forcefield) + offset)
    members[1], members[3] = orientations, positions


def energy_offset(system: Any) -> int | None:
    """Where a system keeps the terms of its running energy, as seen in one that has some."""
    total = system.compute_total_energies()
    return _find(ctypes.string_at(_address(total) + _WORD, _ENERGY_TERMS * _WORD), system)


def energy_terms(system: Any, offset: int) -> Sequence[float]:
    """A live view of the terms of a system's running energy, which must not outlive it."""
    terms: Any = (ctypes.c_double * _ENERGY_TERMS).from_address(_address(system) + offset)
    view: Sequence[float] = memoryview(terms).cast("B").cast("d")
    return view


def molecule_count(system: Any) -> ctypes.c_uint64:
    """The number of molecules that ``system`` reports of its first gas, as a variable.

    The system must have some, and make no move that would look for them.
    """
    counts = system.number_of_molecules_per_component
    members = (ctypes.c_uint64 * 48).from_address(_address(system.loadings))  # and those after it
    for begin, end, capacity in zip(members, members[1:], members[2:], strict=False):
        is_vector = begin > 2**16 and end == capacity == begin + _WORD * len(counts)
        if is_vector and (count := ctypes.c_uint64.from_address(begin)).value == counts[0]:
            count.value += 1
            if system.number_of_molecules_per_component[0] == count.value:
                return count
            count.value -= 1
    raise _unknown_build("set `cycle: raspa`")


def _find(content: bytes, instance: object) -> int | None:
    """The offset of ``content`` in the C++ object, if it is there just once."""
    size = type(instance).__basicsize__ - _HEADER_BYTES
    whole = ctypes.string_at(_address(instance), size)
    return whole.find(content) if whole.count(content) == 1 else None


def _address(instance: object) -> int:
    """Where the C++ object lies, after ``nb_inst`` in nanobind's nb_internals.h."""
    offset, flags = (ctypes.c_int32 * 2).from_address(id(instance) + object.__basicsize__)
    place: int = id(instance) + offset
    is_direct = flags & 0b100
    return place if is_direct else ctypes.c_size_t.from_address(place).value


def _unknown_build(cure: str) -> Refusal:
    version = raspalib.__version__
    return Refusal(f"this build of raspalib {version} is not the one on PyPI; use that, or {cure}")
