"""The input of one segment: the point's own, with a length, a seed and a state to begin from."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from isopilot import InputError, Point, Segment
from isopilot_adapters.raspa.cycles import LEAST_MOVES, ample_moves
from isopilot_adapters.raspa.header import distinct
from isopilot_adapters.raspa.inputs import (
    NEVER,
    WRITE_EVERY,
    cycles_of,
    other_fractions,
    state_keywords,
    swept_keywords,
)
from isopilot_adapters.raspa2.directives import Directives
from isopilot_adapters.raspa2.inputs import MANAGED
from isopilot_adapters.raspa2.keywords import is_keyword, is_number
from isopilot_adapters.raspa2.restart import Restart, box_of, file_name, nameable

#: Some 30 MB of output; the supervisor removes it when the next segment has begun.
LONGEST_SEGMENT = 10_000
#: The keywords that choose atoms of the framework at random, and those that name them.
RANDOM_ATOMS = ("RandomlySubstitute", "RandomlyModify")
_NAMED_ATOMS = ("Substitute", "Modify")
#: The step sizes that a restart file gives back to RASPA2.
_RESTORED_STEPS = ("OptimizeTranslation", "OptimizeVolumeChange")
_WIDOM_MOVES = 100  # in a cycle, so that printing takes little of the time
_FILLING = 1e8  # Pa
_FRACTIONAL = re.compile(r"(CB)?CF\w*Probability|Probability\w*CF\w*", re.IGNORECASE)
_SWAP = re.compile(r"(CB)?(CF)?Swap(Lambda)?Probability", re.IGNORECASE)


def of_point(directives: Directives, point: Point) -> Directives:
    """The input with the point's state and swept values."""
    for name, value in swept_keywords(point, (*MANAGED, "RestartFile")).items():
        directives = directives.swept(name, value)
    directives = _with_fractions(directives, point)
    for keyword, value in state_keywords(point).items():
        directives = directives.in_each_system(keyword, value)
    if any(sum(map(is_number, each)) > 1 for each in directives.values("ExternalPressure")):
        raise InputError(
            "ExternalPressure has several values; list them under the campaign's pressures",
            key=("engine", "template"),
        )
    pressure = float(directives.value("ExternalPressure", "0"))
    if pressure != nameable(pressure):
        return directives.in_each_system("ExternalPressure", nameable(pressure))
    return directives


def _with_fractions(directives: Directives, point: Point) -> Directives:
    names = {name.rpartition(".")[0] for name in point.parameters if _is_fraction(name)}
    given = [
        float(each.value("MolFraction", "1")) if _has(each, _SWAP) else 0.0
        for each in directives.components
    ]
    swept = [place for place, name in enumerate(directives.molecules) if name in names]
    for place, fraction in other_fractions(given, swept).items():
        directives = directives.in_component(place, "MolFraction", fraction)
    return directives


def _is_fraction(name: str) -> bool:
    return name.lower().endswith(".molfraction")


def is_random(directives: Directives) -> bool:
    """Whether the framework depends on the seed."""
    return any(map(directives.values, RANDOM_ATOMS))


def with_substitutions(directives: Directives, atoms: Sequence[Sequence[str]]) -> Directives:
    """The input with the atoms that a trial chose, in place of all rules for choosing them."""
    others = directives.without(*RANDOM_ATOMS, *_NAMED_ATOMS).lines
    return Directives((*(("Substitute", *atom) for atom in atoms), *others))


def for_widom(directives: Directives) -> Directives:
    """A segment's input with the running means of its insertions printed in every cycle."""
    moves = max(least_moves(directives), _WIDOM_MOVES)
    return directives.first(PrintPropertiesEvery=1, MinimumInnerCycles=moves)


def states_in(
    folder: Path, directives: Directives, *, edited: bool = False
) -> list[Restart] | None:
    """Each system's whole restart from a folder like ``Restart``, whatever its state point."""
    states = []
    for index, system in enumerate(directives.systems):
        files = [*folder.glob(f"System_{index}/restart_*")]
        files = [each for each in files if each.name.startswith(f"restart_{box_of(system)}_")]
        files = [each for each in files if each.name == file_name(system)] or files
        state = Restart.read(files[0], edited=edited) if len(files) == 1 else None
        if state is None or not set(state.molecules) <= set(distinct(directives.molecules)):
            return None
        states.append(state)
    return states


def of_segment(
    directives: Directives, segment: Segment, states: Sequence[Restart] | None, *, fixed: bool
) -> Directives:
    """A point's input with the segment's length, seed and start.

    ``states`` are the restarts to begin from; ``fixed`` asks for cycles of equal length.
    """
    going_on = segment.start == "continue"
    if states or going_on:  # if they are lost, RASPA2 fails rather than begin again
        directives = directives.without("RestartStyle").first(RestartFile=True)
    if going_on or not _has(directives, _FRACTIONAL):  # Wang-Landau biasing needs the stage
        directives = directives.without("NumberOfEquilibrationCycles")
    if not directives.values("OptimizeAcceptenceEvery"):
        directives = directives.first(OptimizeAcceptenceEvery=NEVER if going_on else 100)
        if going_on:  # or cycle 0 would rescale them by its own few moves
            directives = directives.first(**dict.fromkeys(_RESTORED_STEPS, False))
    for line in directives.lines:
        every = re.sub("(?i)^Compute(.*)", r"Write\1Every", line[0])
        if every != line[0] and is_keyword(every) and "".join(line[1:2]).lower() == "yes":
            cycles = min(int(float(directives.value(every, str(NEVER)))), WRITE_EVERY)
            directives = directives.in_each_system(every, cycles)
    moves = _moves(directives, states)
    if fixed and moves > least_moves(directives):
        directives = directives.first(MinimumInnerCycles=moves)
    if segment.start == "full" and _has(directives, _SWAP):
        # RASPA2 runs the pressures in turn, each from the state that the one before has left.
        pressure = directives.value("ExternalPressure", "0")
        both = f"{max(_FILLING, 100 * float(pressure))} {pressure}"
        directives = directives.in_each_system("ExternalPressure", both)
    return directives.first(
        NumberOfCycles=cycles_of(segment, LONGEST_SEGMENT),
        NumberOfInitializationCycles=0,
        RandomSeed=segment.seed,
        PrintEvery=1,
        PrintPropertiesEvery=NEVER,
    )


def least_moves(directives: Directives) -> int:
    """The fewest moves that RASPA2 will make in a cycle of this input."""
    return int(float(directives.value("MinimumInnerCycles", str(LEAST_MOVES))))


def _moves(directives: Directives, states: Sequence[Restart] | None) -> int:
    """A number of moves in a cycle that the molecules of a box will not exceed."""
    created = (each for values in directives.values("CreateNumberOfMolecules") for each in values)
    molecules = sum(int(each) for each in created if each.isdecimal())
    molecules += sum(sum(state.molecules.values()) for state in states or ())
    return ample_moves(molecules) if _has(directives, _SWAP) else molecules


def _has(directives: Directives, move: re.Pattern[str]) -> bool:
    lines = (line for line in directives.lines if move.fullmatch(line[0]))
    return any(is_number(value) and float(value) > 0 for line in lines for value in line[1:2])
