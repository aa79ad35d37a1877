"""The files and exit codes by which the adapter and its child talk. Units are Å, K, Pa and e."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Literal, TypedDict

JOB = "job.json"
START = "start.json"  # the state to begin from, if there is one
STATE = "state.json"
SAMPLES = "samples.txt"
FORMAT = 1

Position = tuple[float, float, float]
#: A site's index in ``JobSpec.sites``, the position and the charge.
AtomSpec = tuple[int, Position, float]
#: The relative frequency of each move, by its name in the ``moves`` option.
Weights = dict[str, float]
#: What a cycle is made of: for each gas, the mean number of each move.
Mix = list[Weights]


class Refusal(Exception):
    """The child cannot do this job, and would not at a second try."""

    exit_code = 3


class BadState(Refusal):
    """The state to go on from is damaged, or belongs to some other system."""

    exit_code = 4


class HostSpec(TypedDict):
    """The rigid framework."""

    cell: list[float]  # of the unit cell: three edges, then three angles in degrees
    unit_cells: tuple[int, int, int]
    atoms: list[AtomSpec]  # of the whole box


class GuestSpec(TypedDict):
    """One gas: its rigid molecule, its fugacity and the pockets that it may not enter."""

    name: str
    atoms: list[AtomSpec]
    fugacity: float
    pockets: list[tuple[float, float, float, float]]  # a fractional centre, and the radius


class BoxState(TypedDict):
    """A box's edges, and where its molecules are."""

    edges: list[float]
    positions: list[list[Position]]  # for each gas, of its molecules' atoms in turn


class JobSpec(TypedDict):
    """All that the child needs to run one segment; the content of ``JOB``."""

    seed: int
    cycles: int
    start: Literal["empty", "full", "continue", "warm"]
    temperature: float
    sites: list[tuple[float, float]]  # ε and σ
    pairs: list[tuple[int, int, float, float]]  # two sites, and the ε and σ between them
    cutoff: float
    shifted: bool
    tail_correction: bool
    charged: bool
    gases: list[GuestSpec]
    host: HostSpec | None  # None in the Gibbs ensemble
    boxes: list[BoxState]  # a fresh start
    cycle: Literal["fixed", "raspa"]
    moves: Weights | None
    configurations: int


class ChainSnapshot(TypedDict):
    """The boxes after one cycle."""

    cycle: int  # counted from the start of the chain
    boxes: list[BoxState]


class ChainState(ChainSnapshot):
    """A checkpoint: the last snapshot, and what else the chain needs to go on."""

    format: int
    samples: int  # how many of the segment's samples come before it
    gases: list[tuple[str, int]]  # each one's name and number of atoms
    energy: float
    mix: Mix | None
    earlier: list[ChainSnapshot]


def read_state(path: Path) -> ChainState:
    """A state that is whole, and holds whole molecules."""
    try:
        state: ChainState = json.loads(path.read_bytes())
        if state["format"] != FORMAT or ChainState.__required_keys__ - state.keys():
            raise BadState(f"{path.name} is not in format {FORMAT}")
        for box in state["boxes"]:
            for (name, size), positions in zip(state["gases"], box["positions"], strict=True):
                if len(positions) % size or any(len(each) != 3 for each in positions):
                    raise BadState(f"{path.name} holds part of a molecule of {name}")
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise BadState(f"{path.name} cannot be read: {error}") from None
    return state
